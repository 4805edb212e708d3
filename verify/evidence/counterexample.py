"""What every counterexample holds, whether it is a pool or a market."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import WithJsonSchema

from kexcheck.mechanism.base.exact import exact_json
from kexcheck.mechanism.formats.native import Document
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.model.multiplier import Multiplier
from kexcheck.verify.spec.claim import Claim

VERSION = 1


class Minimality(NamedTuple):
    """`global`: no smaller one exists. `local`: none exists inside this one. `none`: not established."""

    level: Literal["global", "local", "none"] = "none"
    statement: str = "It has not been minimized."


class Origin(NamedTuple):
    """How a counterexample was found, and the command that finds it again."""

    engine: str = "unknown"
    command: str | None = None


class MinimalityDocument(Document):
    level: Literal["global", "local", "none"]
    statement: str


class OriginDocument(Document):
    engine: str
    command: str | None = None


class HeaderDocument(Document):
    """The keys that the files of all counterexamples share."""

    version: Literal[1] = 1
    claim: str
    mechanism: str
    multiplier: Annotated[str, WithJsonSchema({"type": ["string", "number"]})] | None = None
    found: OriginDocument | None = None
    minimal: MinimalityDocument | None = None

    def provenance(self) -> dict[str, Any]:
        return {
            "origin": Origin(**dict(self.found)) if self.found else Origin(),
            "minimality": Minimality(**dict(self.minimal)) if self.minimal else Minimality(),
        }


@dataclass(frozen=True, kw_only=True)
class Counterexample(ABC):
    """A violation that has been recomputed on the mechanism, ready to be told and stored."""

    claim: Claim
    mechanism: Mechanism
    origin: Origin = field(default_factory=Origin)
    minimality: Minimality = field(default_factory=Minimality)

    @abstractmethod
    def story(self) -> list[str]:
        """A few short paragraphs: who does what, what each side gets, and why the claim fails."""

    @abstractmethod
    def evidence_json(self) -> dict[str, Any]:
        """The inputs that replay it, and the values that show the violation."""

    def _repr_html_(self) -> str:
        from kexcheck.verify.report.notebook import notebook_html

        return notebook_html(self)

    def to_json(self) -> dict[str, Any]:
        return {
            "version": VERSION,
            "claim": self.claim.name,
            "mechanism": self.mechanism.name,
            "multiplier": multiplier_json(self.mechanism.multiplier),
            **self.evidence_json(),
            "found": self.origin._asdict(),
            "minimal": self.minimality._asdict(),
        }


class Replay(NamedTuple):
    """`counterexample` is `None` where the claim now holds. `mismatch` names a stored value that is off."""

    counterexample: Counterexample | None
    mismatch: str | None = None


def multiplier_json(multiplier: Multiplier | None) -> int | str | None:
    if multiplier is None:
        return None
    return str(multiplier) if multiplier.slope else exact_json(multiplier.offset)
