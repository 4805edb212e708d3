"""A tiered policy: each tier chooses among the matchings that the tiers before it have left equal."""

from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import gcd
from typing import Any, NamedTuple

from kexcheck.mechanism.base.deadline import keep_time
from kexcheck.mechanism.base.errors import LimitError
from kexcheck.mechanism.interface import Decision, Mechanism
from kexcheck.mechanism.matching.candidates import Bound, Candidates
from kexcheck.mechanism.matching.score import Score, count
from kexcheck.mechanism.model.chance import ORDER, Chance
from kexcheck.mechanism.model.exchange import Matching
from kexcheck.mechanism.model.pool import Caps, Pool
from kexcheck.mechanism.tiers.criteria import CRITERIA, Judge, Path

# Each takes about 1 kB.
MAX_EXCHANGES = 2_000_000


class Tier(NamedTuple):
    """The most of one of the `CRITERIA`, or the fewest where `sign` is -1."""

    criterion: str
    sign: int = 1

    def __str__(self) -> str:
        return f"{'most' if self.sign > 0 else 'fewest'} {self.criterion}"


@dataclass(frozen=True, kw_only=True)
class TieredPolicy(Mechanism):
    """It has no state. Ties after the last tier go to the centers in a random order."""

    tiers: tuple[Tier, ...]
    # Without lots the ties stay candidates, for credits to settle.
    lots: bool = True
    ignores_ids: bool = True

    def __post_init__(self) -> None:
        reads = {feature for tier in self.tiers for feature in CRITERIA[tier.criterion].reads}
        vars(self).update(uses_weights="weights" in reads, reads=tuple(sorted(reads - {"weights"})))

    def run(self, pool: Pool, matchings: Candidates, state: Hashable, chance: Chance) -> Decision:
        return Decision(self.drawn(self.best(matchings), chance))

    def best(self, matchings: Candidates) -> Candidates:
        return matchings.remembered(("tiers", self.tiers), lambda: self._best(matchings))

    def drawn(self, tied: Candidates, chance: Chance) -> Candidates:
        """Left open, every tie would go to a check's deviator, also when truthful, and hide its gains."""
        centers = tied.pool.center_ids
        # Scores seldom tie, and without a draw a check has one path to follow, not one for each order.
        if self.lots and centers[1:] and any(tied.least(count(c)) < tied.most(count(c)) for c in centers):
            for center in chance.shuffle(ORDER, centers):
                tied = tied.maximize(count(center))
        return tied

    def _best(self, candidates: Candidates) -> Candidates:
        judge = Judge(candidates.pool)
        for tier in self.tiers:
            candidates = candidates.maximize(_score(tier, judge, candidates))
        chooses = "donors" in self.reads and any(vertex.donors[1:] for vertex in judge.pool.vertices)
        return _WithDonors(candidates, judge) if chooses else candidates

    def values(self, matching: Matching, pool: Pool) -> list[Fraction]:
        """What a matching comes to in each tier."""
        judge, values = Judge(pool), []
        paths = list(map(judge.path, matching))
        parts: dict[str, Sequence[Path]] = {
            "vertices": [(vertex,) for path in paths for vertex in path],
            "edges": [arc for path in paths for arc in judge.arcs(path)],
            "exchanges": paths,
        }
        for on, points, _, unit in (CRITERIA[tier.criterion] for tier in self.tiers):
            values.append(Fraction(sum(points(judge, part) for part in parts[on]), unit))
        return values


def _score(tier: Tier, judge: Judge, candidates: Candidates) -> Score:
    (on, points, _, _), index = CRITERIA[tier.criterion], judge.pool.index
    table: dict[Any, int] = {}
    if on == "vertices":
        table = {vertex: points(judge, (place,)) for vertex, place in index.items()}
    elif on == "edges":
        table = {(u, v): points(judge, (index[u], index[v])) for u, v in judge.pool.edges}
    else:
        # Each tier rules out most exchanges, so the costly ones further down have few to judge.
        for number, exchange in enumerate(candidates.possible_exchanges()):
            if not number % 1024:
                keep_time()
            if number == MAX_EXCHANGES:
                raise LimitError(
                    f"the tier {tier.criterion} needs a list of all exchanges, and there are over "
                    f"{MAX_EXCHANGES:,}; lower the caps"
                )
            if value := points(judge, judge.path(exchange)):
                table[exchange] = value
    # In lowest terms, a bound that misses the best total by under one step proves it.
    step = tier.sign * (gcd(*table.values()) or 1)
    tables: dict[str, Any] = {on: {part: value // step for part, value in table.items() if value}}
    return Score(**tables)


class _WithDonors(Candidates):
    """The same candidates, whose exchanges name the donors who give them their score."""

    def __init__(self, plain: Candidates, judge: Judge) -> None:
        super().__init__(plain.pool)
        self._plain, self._judge = plain, judge

    def take(self) -> Matching:
        judge = self._judge
        return tuple(replace(e, donors=judge.best_donors(judge.path(e))[1]) for e in self._plain.take())

    def is_empty(self) -> bool:
        return self._plain.is_empty()

    def covers(self, vertex_ids: Collection[str]) -> Iterator[frozenset[str]]:
        return self._plain.covers(vertex_ids)

    def _extreme(self, score: Score, highest: bool) -> int | None:
        if self.is_empty():
            return None
        return self._plain.most(score) if highest else self._plain.least(score)

    def _bound(self, bound: Bound) -> Candidates:
        return _WithDonors(self._plain.bound(*bound), self._judge)

    def _among(self, part: Pool) -> Candidates:
        return _WithDonors(self._plain.among(part.index), self._judge)


def tiered_part(mechanism: Mechanism) -> TieredPolicy | None:
    """The tiers that a mechanism has, under whatever was added to them."""
    return next((part for part in mechanism.layers if isinstance(part, TieredPolicy)), None)


# As kep_solver 4.0.2 computes the tiers of the UK Living Kidney Sharing Scheme.
UK = TieredPolicy(
    name="uk",
    caps=Caps(3, 2),
    tiers=(
        Tier("effective-two-ways"),
        Tier("patients"),
        Tier("three-ways", -1),
        Tier("back-arcs"),
        Tier("uk-score"),
    ),
)
