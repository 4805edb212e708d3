"""Results as a user's program gets them: the data, together with its words."""

from dataclasses import dataclass
from typing import Any

from kexcheck.verify.report.conditions import conditions
from kexcheck.verify.report.notes import say, worded
from kexcheck.verify.report.stories import story
from kexcheck.verify.report.wording import SHRUNK, is_shrunk
from kexcheck.verify.spec import Note, Scope, result


@dataclass(frozen=True)
class Told:
    """A counterexample or another answer, with all its attributes, and sentences in the place of notes."""

    data: Any

    def story(self) -> list[str]:
        return story(self.data)

    def to_json(self) -> dict[str, Any]:
        return dict(worded(self.data.to_json()))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "data":
            raise AttributeError(name)
        value = getattr(self.data, name)
        return say(value) if isinstance(value, Note | Scope) else value


class Counterexample(Told):
    def _repr_html_(self) -> str:
        from kexcheck.verify.report.notebook import notebook_html

        return notebook_html(self.data)


class Result(result.Result):
    @property
    def scope(self) -> str:
        return say(self.whole_scope)

    @property
    def counterexample(self) -> Counterexample | None:
        return Counterexample(self.witness) if self.witness else None

    def to_json(self) -> dict[str, Any]:
        return dict(worded(super().to_json()))

    def _repr_html_(self) -> str:
        from kexcheck.verify.report.notebook import notebook_html

        return notebook_html(self)

    def __str__(self) -> str:
        headline = f"{self.claim.name} for {self.mechanism}: {self.verdict}"
        listed = [f"- {item}" for item in conditions(*self.scopes.values())]
        told = [*[SHRUNK] * is_shrunk(self), *story(self.witness)] if self.witness else []
        return "\n".join([headline, *listed, *told])
