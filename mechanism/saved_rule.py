"""A rule that `design` computed: an automaton with a lottery for each pool that it can be shown."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.interface import Decision, Mechanism
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.matching.listed import ListedCandidates
from kexcheck.mechanism.model.chance import Chance
from kexcheck.mechanism.model.exchange import Matching
from kexcheck.mechanism.model.pool import Center, Edge, Pool, Vertex

# Places in a list, each with its probability.
Lottery = tuple[tuple[int, Fraction], ...]
# A number for each center, in the centers' order.
Promise = tuple[Fraction, ...]

SHOWN = 12


class Play(NamedTuple):
    """Two independent lotteries: over a report's matchings, and over the next states."""

    matching: Lottery
    # Empty in the last period of a rule that ends.
    following: Lottery = ()


class State(NamedTuple):
    """A play for each report. From here, truthful centers expect between `low` and `high` matches."""

    plays: tuple[Play, ...]
    low: Promise
    high: Promise
    # How many periods are left, this one included. `None` is for ever.
    periods: int | None = 1


class KnownReport(NamedTuple):
    pool: Pool
    matchings: tuple[Matching, ...]


class Rule(NamedTuple):
    """It opens in the state `start`, and goes to the state `again` whenever it has ended."""

    reports: tuple[KnownReport, ...]
    states: tuple[State, ...]
    start: int = 0
    again: int = 0
    discount: Fraction = Fraction(1)


def appearance(pool: Pool) -> tuple[frozenset[tuple[str, str, bool]], frozenset[Edge]]:
    """All that a rule sees of a pool."""
    return frozenset((v.id, v.center, v.altruist) for v in pool.vertices), frozenset(pool.edges)


def as_seen(pool: Pool) -> Pool:
    """The pool without what a rule does not see, so that no patient's details are saved with one."""
    vertices = tuple(Vertex(v.id, v.center, v.altruist) for v in pool.vertices)
    return Pool(pool.centers, vertices, pool.edges, pool.caps, pool.count)


@dataclass(frozen=True, kw_only=True)
class SavedRule(Mechanism):
    """A rule as a mechanism. Its state is a place in `rule.states`."""

    rule: Rule = field(repr=False, hash=False)

    @classmethod
    def of(cls, rule: Rule, name: str) -> "SavedRule":
        return cls(name=name, rule=rule, caps=rule.reports[0].pool.caps)

    def start(self, centers: Sequence[Center], credits: Mapping[str, Exact] | None = None) -> Hashable:
        return self.rule.start

    def run(self, pool: Pool, matchings: Candidates, state: int, chance: Chance) -> Decision:
        report = self._places.get(appearance(pool))
        if report is None:
            raise InputError(f"the rule {self.name} does not know the pool {self._difference(pool)}")
        play = self.rule.states[state].plays[report]
        matching = self.rule.reports[report].matchings[_drawn(chance, "matching", play.matching)]
        following = _drawn(chance, "state", play.following) if play.following else self.rule.again
        return Decision(ListedCandidates(pool, [matching]), following)

    @cached_property
    def _places(self) -> dict[Hashable, int]:
        return {appearance(report.pool): place for place, report in enumerate(self.rule.reports)}

    def _difference(self, pool: Pool) -> str:
        """The pool by its vertices' names, and what sets it apart from those that are known."""
        names = ", ".join(list(pool.index)[:SHOWN]) + ", ..." * (len(pool.vertices) > SHOWN)
        pool, known = as_seen(pool), [report.pool for report in self.rule.reports]
        met = {vertex for other in known for vertex in other.vertices}
        if stranger := next((vertex for vertex in pool.vertices if vertex not in met), None):
            kind = "altruist" if stranger.altruist else "pair"
            cause = f"its market has no {kind} {stranger.id} at center {stranger.center}"
        elif any(set(other.vertices) == set(pool.vertices) for other in known):
            cause = "in its market these vertices have other edges"
        else:
            cause = "no center alone can bring that about by hiding in its market"
        return f"{{{names}}}: {cause}"

    def __getstate__(self) -> dict[str, Any]:
        # What is cached holds sets, whose order would give equal rules different fingerprints.
        return {setting.name: getattr(self, setting.name) for setting in fields(self)}


def _drawn(chance: Chance, name: str, lottery: Lottery) -> int:
    return chance.choose(name, [place for place, _ in lottery], [weight for _, weight in lottery])
