"""What every counterexample holds, whether it is a pool or a market."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from kexcheck.mechanism import Mechanism, Multiplier
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.verify.spec.claim import Claim
from kexcheck.verify.spec.scope import Note, found

VERSION = 1


class Minimality(NamedTuple):
    """`global`: no smaller one exists. `local`: none exists inside this one. `none`: not established."""

    level: Literal["global", "local", "none"] = "none"
    # A stored counterexample brings its own sentence.
    statement: Note | str = found("not-minimized")


class Origin(NamedTuple):
    """How a counterexample was found, and the command that finds it again."""

    engine: str = "unknown"
    command: str | None = None


@dataclass(frozen=True, kw_only=True)
class Counterexample(ABC):
    """A violation that has been recomputed on the mechanism, ready to be told and stored."""

    claim: Claim
    mechanism: Mechanism
    origin: Origin = field(default_factory=Origin)
    minimality: Minimality = field(default_factory=Minimality)

    @abstractmethod
    def evidence_json(self) -> dict[str, Any]:
        """The inputs that replay it, and the values that show the violation."""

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


def multiplier_json(multiplier: Multiplier | None) -> int | str | None:
    if multiplier is None:
        return None
    return str(multiplier) if multiplier.slope else exact_json(multiplier.offset)
