"""Testing the graph facts on all small pools, with the paper's own candidates and turn."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, product
from typing import Any, NamedTuple

from kexcheck.mechanism import (
    CREDIT,
    CREDIT_IR,
    SIZE,
    Candidates,
    Caps,
    CreditMechanism,
    InputError,
    LimitError,
    Pool,
)
from kexcheck.mechanism import floors as floors_of
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.credit import fix_count
from kexcheck.mechanism.formats.native import pool_to_json
from kexcheck.mechanism.matching import all_matchings
from kexcheck.mechanism.matching.score import count
from kexcheck.mechanism.period import Report
from kexcheck.verify.engines.proofs.duel_facts import DUEL_FACTS, Duel, Extreme, Outlook
from kexcheck.verify.engines.proofs.facts import Counts, Fact, Setting, Side, longest_exchange, setting_of
from kexcheck.verify.spec import Note, Verdict, found
from kexcheck.verify.spec.enumeration import named_centers, shapes

DEFAULT_VERTICES = 4
MAX_VERTICES = 5
# The caps that are tried, each with how many vertices more its pools get: fewer exchanges leave room.
_TRIED = {Caps(None, 0): 0, Caps(None, None): -1, Caps(3, 0): 0, Caps(2, 1): 0, Caps(2, 0): 1}

# The turns before the deviator's: each center, and a balance with its sign.
Earlier = tuple[tuple[str, int], ...]


class FactCheck(NamedTuple):
    fact: Fact
    verdict: Verdict
    scope: Note
    pools: int
    counterexample: Pool | None = None

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.fact.name,
            "statement": found("fact", name=self.fact.name),
            "verdict": self.verdict.value,
            "scope": self.scope,
            "pools": self.pools,
            "counterexample": pool_to_json(self.counterexample) if self.counterexample else None,
        }


def check_facts(
    facts: Sequence[Fact], max_vertices: int = DEFAULT_VERTICES, deadline: Deadline = Deadline()
) -> list[FactCheck]:
    if not 3 <= max_vertices <= MAX_VERTICES:
        raise InputError(f"the graph facts are checked on 3 to {MAX_VERTICES} vertices, not {max_vertices}")
    duels = [fact for fact in facts if fact in DUEL_FACTS]
    checks = _check([fact for fact in facts if fact not in duels], _ANY_CENTERS, max_vertices, deadline)
    return checks + _check(duels, _TWO_CENTERS, max_vertices, deadline)


def _check(
    facts: Sequence[Fact], listing: "_Listing", max_vertices: int, deadline: Deadline
) -> list[FactCheck]:
    pools, broken, known, stopped = Counter[Fact](), dict[Fact, Pool](), set[tuple[Setting, object]](), None
    try:
        for caps, more in listing.tried.items():
            applying = [fact for fact in facts if _applies_at(fact, caps)]
            for pool in _pools(caps, listing.centers, max_vertices + more):
                if not (asked := [fact for fact in applying if fact not in broken]):
                    break
                deadline.enforce()
                pools.update(asked)
                for setting, counts in set(listing.observed(pool, "A")) - known:
                    known.add((setting, counts))
                    for fact in asked:
                        if fact.applies(setting) and not fact.holds(counts):
                            broken.setdefault(fact, pool)
    except LimitError as limit:
        stopped = limit

    def conclude(fact: Fact) -> FactCheck:
        tried = pools[fact]
        if pool := broken.get(fact):
            return FactCheck(fact, Verdict.REFUTED, found("fact-fails", edges=pool.edges), tried, pool)
        if stopped:
            return FactCheck(
                fact, Verdict.UNKNOWN, found("fact-open", cause=str(stopped), pools=tried), tried
            )
        sizes = {caps: max_vertices + more for caps, more in listing.tried.items() if _applies_at(fact, caps)}
        listed = found("fact-holds", pools=tried, centers=listing.centers, sizes=sizes)
        return FactCheck(fact, Verdict.EXHAUSTED, listed, tried)

    return [conclude(fact) for fact in facts]


def observed_counts(pool: Pool, center: str) -> Iterator[tuple[Setting, Counts]]:
    """Every pair of nested reports, after all orders and signs, with and without floors and recourse."""
    everything, own, longest = all_matchings(pool), pool.owned_by(center), longest_exchange(pool.caps)
    subsets = (frozenset(hidden) for size in range(len(own) + 1) for hidden in combinations(own, size))
    reports = [Report(everything, hidden) for hidden in subsets]
    others = tuple(other for other in pool.center_ids if other != center and pool.arrivals[other])
    for floors, mechanism in ((False, CREDIT), (True, CREDIT_IR)):
        sides = {
            report.hidden: {
                earlier: _sides(report, candidates, center)
                for earlier, candidates in _turns(
                    mechanism.candidates(report.disclosed, report.matchings, {}), others
                )
            }
            for report in reports
        }
        pairs = {
            (recourse, reference, hiding)
            for fewer, more in combinations(sides, 2)
            if fewer < more
            for earlier in sides[fewer]
            for recourse in (False, True)
            for reference, hiding in product(sides[fewer][earlier][recourse], sides[more][earlier][recourse])
        }
        for recourse, reference, hiding in pairs:
            yield Setting(floors, recourse, longest), Counts(len(own), reference, hiding, longest)


def observed_duels(pool: Pool, center: str) -> Iterator[tuple[Setting, Duel]]:
    """Every pair of nested reports in a pool of two centers, with and without floors and recourse."""
    everything, own = all_matchings(pool), pool.owned_by(center)
    subsets = (frozenset(hidden) for size in range(len(own) + 1) for hidden in combinations(own, size))
    reports = [Report(everything, hidden) for hidden in subsets]
    for floors, mechanism in ((False, CREDIT), (True, CREDIT_IR)):
        sides = {report.hidden: outlooks(mechanism, report, center) for report in reports}
        alone = sides[frozenset()][0].floor
        for fewer, more in combinations(sides, 2):
            for recourse in (False, True) if fewer < more else ():
                setting = setting_of(pool.caps, floors, recourse)
                yield setting, Duel(len(own), alone, sides[fewer][recourse], sides[more][recourse], setting)


def outlooks(mechanism: CreditMechanism, report: Report, center: str) -> tuple[Outlook, Outlook]:
    """Without recourse, and with it."""
    candidates, alone = (
        mechanism.candidates(report.disclosed, report.matchings, {}),
        floors_of(report.matchings),
    )
    surplus = candidates.most(SIZE) - sum(alone.values()) + alone[center]
    covers = list(candidates.covers(report.disclosed.owned_by(center)))

    def outlook(recourse: bool) -> Outlook:
        def extreme(matched: int) -> Extreme:
            left = [cover for cover in covers if len(cover) == matched] if recourse else [None]
            return Extreme(matched, max(report.private([center], cover).most(SIZE) for cover in left))

        least, most = (extreme(end(map(len, covers))) for end in (min, max))
        return Outlook(len(report.hidden), surplus, alone[center], least, most)

    return outlook(False), outlook(True)


class _Listing(NamedTuple):
    centers: int
    tried: Mapping[Caps, int]
    observed: Callable[[Pool, str], Iterable[tuple[Setting, object]]]


_ANY_CENTERS = _Listing(3, _TRIED, observed_counts)
_TWO_CENTERS = _Listing(2, _TRIED | {Caps(0, 1): 0}, observed_duels)


def _turns(
    candidates: Candidates, waiting: tuple[str, ...], earlier: Earlier = ()
) -> Iterator[tuple[Earlier, Candidates]]:
    yield earlier, candidates
    for center, balance in product(waiting, (0, -1)):
        own, rest = count(center), tuple(other for other in waiting if other != center)
        kept = fix_count(candidates, own, Fraction(balance), candidates.most(own), candidates.least(own))
        yield from _turns(kept, rest, (*earlier, (center, balance)))


def _sides(report: Report, candidates: Candidates, center: str) -> tuple[set[Side], set[Side]]:
    """What the center can get at either sign, whatever later turns do: without recourse, and with it."""
    own, hidden = count(center), len(report.hidden)
    most, least = candidates.most(own), candidates.least(own)

    def side(matched: int, cover: frozenset[str] | None) -> Side:
        return Side(hidden, most, least, matched, report.private([center], cover).most(SIZE))

    covers = candidates.covers(report.disclosed.owned_by(center))
    with_recourse = {side(len(cover), cover) for cover in covers if len(cover) in (most, least)}
    return {side(matched, None) for matched in {most, least}}, with_recourse


def _applies_at(fact: Fact, caps: Caps) -> bool:
    settings = (setting_of(caps, *flags) for flags in product((False, True), (False, True)))
    return any(map(fact.applies, settings))


def _pools(caps: Caps, most_centers: int, most_vertices: int) -> Iterator[Pool]:
    for size in range(1, most_vertices + 1):
        for shape in shapes(size, most_centers, caps, True):
            if shape.vertices[0].center == "A":
                centers = named_centers(shape.vertices, most_centers, 0, Fraction(size))
                yield from (shape.pool(edges, centers, "vertices") for edges in shape.edge_sets())
