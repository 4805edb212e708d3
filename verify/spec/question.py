"""What a check is asked: of which mechanism, within which bounds, and with which budget."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Literal

from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.credit import CREDIT
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.model.market import Market
from kexcheck.mechanism.model.pool import Caps, Center, Count, Pool

Engine = Literal["auto", "hypothesis", "exhaustive", "z3"]

DEFAULT_KS = (Fraction(1), Fraction(3, 2), Fraction(2))
MAX_CENTERS = 6


@dataclass(frozen=True, kw_only=True)
class Question:
    """`None` leaves a bound or a budget to the engine, which states the one that it used."""

    mechanism: Mechanism = CREDIT
    # A pool or market to check in place of generated ones. It brings its own caps, centers and k.
    subject: Pool | Market | None = None
    engine: Engine = "auto"
    caps: Caps = Caps()
    count: Count = "vertices"
    k: Fraction | None = None
    centers: int = 2
    max_vertices: int | None = None
    max_exchanges: int | None = None
    recourse: bool = False
    samples: int | None = None
    seed: int = 0
    deadline: Deadline = Deadline()
    # For claims about markets: the play after a deviation, what a best response sees, and a population.
    afterwards: Literal["truthful", "stay-out"] = "truthful"
    sees: Literal["all", "own"] = "all"
    population: str | None = None
    # The periods in each run, where `theorem-1` is simulated.
    horizon: int | None = None
    # Worker processes, and the address of a Dask scheduler to use in their place.
    jobs: int = 1
    cluster: str | None = None
    # Where an exhaustive search keeps its finished parts, so that a killed one resumes.
    keep: Path | None = None

    def __post_init__(self) -> None:
        if self.k is not None and self.k <= 0:
            raise InputError(f"k must be positive, not {self.k}")
        if not 1 <= self.centers <= MAX_CENTERS:
            raise InputError(f"a search takes 1 to {MAX_CENTERS} centers, not {self.centers}")
        for name in ("max_vertices", "max_exchanges", "samples", "horizon", "jobs"):
            if getattr(self, name) is not None and getattr(self, name) < 1:
                raise InputError(f"{name.replace('_', '-')} must be at least 1, not {getattr(self, name)}")

    @property
    def ks(self) -> tuple[Fraction, ...]:
        """The deviator's mean arrivals that a search tries: those at which λ is not negative."""
        asked, multiplier = DEFAULT_KS if self.k is None else (Fraction(self.k),), self.mechanism.multiplier
        kept = tuple(k for k in asked if multiplier is None or multiplier.at(k) >= 0)
        if not kept:
            raise InputError(f"the multiplier {multiplier} is negative at k = {', '.join(map(str, asked))}")
        return kept

    def describe_setting(self) -> str:
        """The part of a scope that all searches over generated pools share."""
        parts = [
            f"{self.centers} center{'s' * (self.centers != 1)}",
            f"k = {', '.join(map(str, self.ks))} for one and the others' k set to fit",
            str(self.caps),
        ]
        parts += ["with and without altruists"] * (self.caps.chain != 0)
        parts += ["patients counted"] * (self.count == "patients") + ["with recourse"] * self.recourse
        return "; ".join(parts)


def fitted_center(center_id: str, vertices: int) -> Center:
    """A center whose k is the least, from 1 up, with room for this many vertices."""
    return Center(center_id, max(Fraction(1), Fraction(vertices, 2)))
