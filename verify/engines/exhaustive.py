"""Trying every scenario on every small pool."""

from collections.abc import Iterator
from itertools import groupby
from string import ascii_uppercase
from typing import NamedTuple

from kexcheck.mechanism.errors import InputError, LimitError
from kexcheck.mechanism.exact import exact_json
from kexcheck.mechanism.pool import Center, Pool
from kexcheck.verify.claim import PeriodClaim, Violation
from kexcheck.verify.engines.enumeration import MAX_VERTICES, Shape, named_centers, shapes
from kexcheck.verify.engines.scenarios import Tally, all_scenarios
from kexcheck.verify.question import Question
from kexcheck.verify.result import Finding, Verdict
from kexcheck.verify.scenario import describe_balances

DEFAULT_VERTICES = 4
# About how many pools of each size are tried. A size with more is cut to unions of a few exchanges.
POOLS_PER_SIZE = 40_000
MAX_POOLS_PER_SIZE = 20_000_000


class Slice(NamedTuple):
    """The pools of one shape with one deviator and k: the unit of work."""

    shape: Shape
    centers: tuple[Center, ...]
    deviator: str

    def pools(
        self, question: Question, most_exchanges: int | None, most_edges: int | None = None
    ) -> Iterator[Pool]:
        for edges in self.shape.edge_sets(most_exchanges, most_edges):
            yield self.shape.pool(edges, self.centers, question.count)


def slices(question: Question, size: int) -> list[Slice]:
    anonymous, found = question.mechanism.ignores_ids, []
    for shape in shapes(size, question.centers, question.caps, anonymous):
        for k in question.ks:
            for place in range(1 if anonymous else question.centers):
                centers = named_centers(shape.vertices, question.centers, place, k)
                if not shape.pool(0, centers, question.count).over_capacity():
                    found.append(Slice(shape, centers, ascii_uppercase[place]))
    return found


def exchange_bound(question: Question, size: int, pools_per_size: int) -> int | None:
    """How many exchanges make up the pools of this size, or `None` for all pools. Fixed before the search."""
    parts = slices(question, size)

    def estimate(most: int | None) -> int:
        return sum(part.shape.estimate(most) for part in parts)

    asked = question.max_exchanges
    if asked is None and estimate(None) <= pools_per_size:
        return None
    fitting = 1
    while fitting != asked and estimate(fitting + 1) <= (MAX_POOLS_PER_SIZE if asked else pools_per_size):
        fitting += 1
        if fitting >= size * size:
            return None
    if asked and fitting < asked:
        raise InputError(f"there are too many pools of {size} vertices; --max-exchanges {fitting} would fit")
    return fitting


def search(claim: PeriodClaim, question: Question, pools_per_size: int = POOLS_PER_SIZE) -> Finding:
    largest = question.max_vertices or DEFAULT_VERTICES
    if largest > MAX_VERTICES:
        raise InputError(f"exhaustive search takes at most {MAX_VERTICES} vertices; --engine z3 takes more")
    bounds = {size: exchange_bound(question, size, pools_per_size) for size in range(1, largest + 1)}
    tally, violation, stopped = Tally(claim, question.mechanism, question.deadline), None, None
    try:
        parts = ((part, most) for size, most in bounds.items() for part in slices(question, size))
        violation = next(
            filter(None, (_search_slice(tally, question, part, most) for part, most in parts)), None
        )
    except LimitError as limit:
        stopped = limit
    verdict, outcome = tally.conclude(violation, stopped, Verdict.EXHAUSTED, "pools")
    budget = {
        "max_vertices": largest,
        "max_exchanges": {str(size): most for size, most in bounds.items() if most is not None},
        "ks": [exact_json(k) for k in question.ks],
        "pools": tally.tried,
        "telling": tally.telling,
    }
    scope = f"{outcome}, in a search of {_describe_pools(question, bounds)}; {question.describe_setting()}"
    every = "every deviation and order" if claim.compare else "every order"
    return Finding(
        verdict, f"{scope}; {every}, {describe_balances(question.mechanism)}", "exhaustive", violation, budget
    )


def _search_slice(
    tally: Tally, question: Question, part: Slice, most_exchanges: int | None
) -> Violation | None:
    for pool in part.pools(question, most_exchanges):
        if violation := tally.examine(
            all_scenarios(tally.claim, tally.mechanism, pool, [part.deviator], question.recourse)
        ):
            return violation
    return None


def smallest_below(claim: PeriodClaim, question: Question, vertices: int, edges: int) -> Violation | None:
    """The least violation, by vertices and then edges, among all pools smaller than this."""
    tally = Tally(claim, question.mechanism, question.deadline)
    for size in range(1, vertices + 1):
        most_edges = edges - 1 if size == vertices else size * size
        pools = [
            (pool, part.deviator)
            for part in slices(question, size)
            for pool in part.pools(question, None, most_edges)
            if len(pool.edges) <= most_edges
        ]
        for pool, deviator in sorted(pools, key=lambda entry: len(entry[0].edges)):
            if violation := tally.examine(
                all_scenarios(claim, question.mechanism, pool, [deviator], question.recourse)
            ):
                return violation
    return None


def describe_coverage(question: Question) -> str:
    """What the listing leaves out, where that could matter to the mechanism."""
    if question.mechanism.paper_name:
        return "up to isomorphism"
    naming = "up to isomorphism" if question.mechanism.ignores_ids else "in every labelling a1, a2, b1, ..."
    return f"{naming}, with every edge on an exchange"


def _describe_pools(question: Question, bounds: dict[int, int | None]) -> str:
    phrases = []
    for most, group in groupby(bounds, key=bounds.__getitem__):
        sizes = list(group)
        span = f"up to {sizes[-1]}" if sizes[0] == 1 else " to ".join(map(str, sorted({sizes[0], sizes[-1]})))
        made_of = "" if most is None else f" made of at most {most} exchange{'s' * (most > 1)}"
        phrases.append(f"all pools of {span} vertices{made_of}")
    return f"{' and '.join(phrases)} ({describe_coverage(question)})"
