"""A question once it is resolved: the model, the bounds and the budget that an engine is handed."""

from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

from kexcheck.mechanism import Balances, Caps, Center, InputError, Market, Mechanism, Pool
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.model.pool import Count
from kexcheck.verify.spec.scenario import Signs
from kexcheck.verify.spec.scope import Scope, covered

Method = Literal["auto", "hypothesis", "exhaustive", "z3"]
Afterwards = Literal["truthful", "stay-out"]
Sees = Literal["all", "own"]

DEFAULT_KS = (Fraction(1), Fraction(3, 2), Fraction(2))


@dataclass(frozen=True)
class Model:
    """What the claim is about. A `subject` brings its own centers and k; without one, pools are generated."""

    mechanism: Mechanism
    subject: Pool | Market | None = None
    caps: Caps = Caps()
    count: Count = "vertices"
    centers: int = 2
    # The deviator's mean arrivals, where the claim is asked of one k alone.
    k: Fraction | None = None
    recourse: bool = False
    signs: Signs = "auto"
    afterwards: Afterwards = "truthful"
    sees: Sees = "all"
    population: str | None = None
    # The balances at which play in the subject starts, where they are not all 0.
    credits: Balances | None = None

    @property
    def ks(self) -> tuple[Fraction, ...]:
        """The deviator's mean arrivals that a search tries: those at which λ is not negative."""
        asked, multiplier = DEFAULT_KS if self.k is None else (self.k,), self.mechanism.multiplier
        kept = tuple(k for k in asked if multiplier is None or multiplier.at(k) >= 0)
        if not kept:
            raise InputError(f"the multiplier {multiplier} is negative at k = {', '.join(map(str, asked))}")
        return kept

    @property
    def rules(self) -> Scope:
        return rules_of(self.caps, self.count, self.recourse)

    @property
    def generated(self) -> Scope:
        """The part of a scope that all searches over generated pools share."""
        return Scope.of(
            covered("centers", centers=self.centers),
            covered("ks", ks=self.ks),
            self.caps.chain != 0 and covered("altruists"),
            self.rules,
        )


@dataclass(frozen=True)
class Bounds:
    """How far a search reaches. `max_exchanges` is `None` where a pool may have any number."""

    max_vertices: int = 8
    max_exchanges: int | None = None
    horizon: int = 50


@dataclass(frozen=True)
class Budget:
    """How the work is done, and how much of it."""

    engine: Method = "auto"
    samples: int = 500
    seed: int = 0
    deadline: Deadline = Deadline()
    jobs: int = 1
    cluster: str | None = None
    keep: Path | None = None


@dataclass(frozen=True)
class Inquiry:
    """`stated` names the settings that the user or the claim chose. An engine may change the others."""

    model: Model
    bounds: Bounds = Bounds()
    budget: Budget = Budget()
    stated: frozenset[str] = frozenset()

    def within(self, **settings: Any) -> "Inquiry":
        """The same with these fields of the model, the bounds or the budget stated anew."""
        return replace(self._changed(settings), stated=self.stated.union(settings))

    def defaulting(self, **settings: Any) -> "Inquiry":
        """The same with an engine's own defaults for whatever was not stated."""
        return self._changed({name: value for name, value in settings.items() if name not in self.stated})

    def _changed(self, settings: dict[str, Any]) -> "Inquiry":
        left, parts = dict(settings), {}
        for name in ("model", "bounds", "budget"):
            part = getattr(self, name)
            parts[name] = replace(part, **{key: left.pop(key) for key in settings if key in vars(part)})
        return replace(self, **parts, **left)


def rules_of(caps: Caps, count: Count, recourse: bool = False) -> Scope:
    return Scope.of(
        covered("caps", caps=caps),
        count == "patients" and covered("patients"),
        recourse and covered("recourse"),
    )


def fitted_center(center_id: str, vertices: int) -> Center:
    """A center whose k is the least, from 1 up, with room for this many vertices."""
    return Center(center_id, max(Fraction(1), Fraction(vertices, 2)))
