"""Looking for the smallest pool on which no rule meets some claims."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import starmap
from typing import Any

from kexcheck.mechanism import Caps, Center, InputError, LimitError, Pool
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.mechanism.formats.native import pool_to_json
from kexcheck.mechanism.model.pool import Count
from kexcheck.verify.engines.impossibility.demands import Demands, plain_rule
from kexcheck.verify.engines.impossibility.encoding import UnknownRule
from kexcheck.verify.engines.impossibility.greedy import greedy_rule
from kexcheck.verify.engines.impossibility.reason import tell
from kexcheck.verify.engines.impossibility.reports import Reports, Rule
from kexcheck.verify.spec import Claim, fitted_center
from kexcheck.verify.spec.claims import load_claim
from kexcheck.verify.spec.enumeration import MAX_VERTICES, Shape, shapes
from kexcheck.verify.spec.question import MAX_CENTERS

DEFAULT_VERTICES = 7
MAX_POOLS = 200_000
MAX_GIVEN_VERTICES = 10


@dataclass(frozen=True)
class Impossibility:
    """`impossible` is `None` where a limit ended the search."""

    claims: tuple[str, ...]
    randomized: bool
    impossible: bool | None = None
    scope: str = ""
    # A pool on which no rule meets the claims, and why.
    pool: Pool | None = None
    reason: tuple[str, ...] = ()
    # For a given pool that has a rule: each report's outcomes, as JSON values.
    rule: list[dict[str, Any]] | None = None
    # Where a rule was found for each pool up to this size, and larger pools were not tried.
    up_to: int | None = None

    @property
    def answer(self) -> str:
        if self.up_to is not None:
            return f"possible on up to {self.up_to} vertices"
        return {True: "impossible", False: "possible", None: "unknown"}[self.impossible]

    def to_json(self) -> dict[str, Any]:
        return {
            "impossible": self.impossible,
            "pool": pool_to_json(self.pool) if self.pool else None,
            "claims": list(self.claims),
            "randomized": self.randomized,
            "scope": self.scope,
            "reason": list(self.reason),
            "rule": self.rule,
        }


def impossible(
    claims: Sequence[Claim | str],
    *,
    pool: Pool | None = None,
    randomized: bool = False,
    max_vertices: int = DEFAULT_VERTICES,
    centers: int = 2,
    caps: Caps = Caps(chain=0),
    count: Count = "vertices",
    deadline: Deadline = Deadline(),
    on_progress: Callable[[str], None] = lambda step: None,
) -> Impossibility:
    """Whether some pool, or the given one, leaves no rule that meets all the claims on all its reports.

    >>> found = impossible(["efficient", "immediate-ir"])
    >>> found.impossible, len(found.pool.vertices)
    (True, 4)
    """
    demands = Demands.of([load_claim(claim) if isinstance(claim, str) else claim for claim in claims])
    asked = Impossibility(demands.names, randomized)
    if pool is not None:
        return _on_given_pool(asked, demands, pool, deadline)
    if not 1 <= max_vertices <= MAX_VERTICES:
        raise InputError(f"--max-vertices: this search takes 1 to {MAX_VERTICES}, not {max_vertices}")
    if not 2 <= centers <= MAX_CENTERS:
        raise InputError(f"--centers: this search takes 2 to {MAX_CENTERS}, not {centers}")
    rules = _describe_rules(caps, count)
    if plain := plain_rule(demands, caps):
        scope = f"pools of every size, with any number of centers; {rules}; by construction, with no search"
        reason = f"The mechanism {plain.mechanism} is such a rule: {plain.why}."
        return replace(asked, impossible=False, scope=scope, reason=(reason,))
    setting, tried, size = f"{centers} centers; {rules}", 0, 1
    try:
        for size in range(1, max_vertices + 1):
            on_progress(f"pools of {size} vertices")
            for candidate in _pools(size, centers, caps, count, deadline):
                if tried == MAX_POOLS:
                    raise LimitError(f"the budget of {MAX_POOLS:,} pools ran out")
                reports = Reports(candidate)
                if isinstance(unknown := _decide(reports, demands, randomized, deadline), UnknownRule):
                    scope = (
                        f"no pool with fewer vertices, or with as many and fewer edges, shows it: {tried:,} "
                        f"came before this one, up to isomorphism, and each has a rule; {setting}"
                    )
                    return _explained(replace(asked, scope=scope), reports, unknown)
                tried += 1
    except LimitError as limit:
        return replace(asked, scope=f"{limit}; every pool of under {size} vertices has a rule; {setting}")
    scope = (
        f"every pool of up to {max_vertices} vertices has a rule ({tried:,} were tried, up to isomorphism), "
        f"but a larger one may have none; {setting}"
    )
    return replace(asked, impossible=False, scope=scope, up_to=max_vertices)


def _describe_rules(caps: Caps, count: Count) -> str:
    return "; ".join([str(caps), *["patients counted"] * (count == "patients"), "without recourse"])


def _decide(reports: Reports, demands: Demands, randomized: bool, deadline: Deadline) -> Rule | UnknownRule:
    """A rule, or the query that has shown that there is none."""
    if rule := greedy_rule(reports, demands):
        return rule
    unknown = UnknownRule(reports, demands, randomized, deadline)
    return unknown.find() or unknown


def _explained(asked: Impossibility, reports: Reports, unknown: UnknownRule) -> Impossibility:
    try:
        reason = tell(reports, unknown.conflict(), asked.randomized)
    except LimitError as limit:
        reason = [f"There is no rule, but {limit} before a short reason was found."]
    return replace(asked, impossible=True, pool=reports.pool, reason=tuple(reason))


def _on_given_pool(asked: Impossibility, demands: Demands, pool: Pool, deadline: Deadline) -> Impossibility:
    if len(pool.vertices) > MAX_GIVEN_VERTICES:
        raise InputError(
            f"a pool of {len(pool.vertices)} vertices has too many reports; {MAX_GIVEN_VERTICES} fit"
        )
    reports, rules = Reports(pool), _describe_rules(pool.caps, pool.count)
    asked = replace(asked, scope=f"this pool and its {reports.whole + 1:,} reports; {rules}")
    try:
        deadline.enforce()
        answer = _decide(reports, demands, asked.randomized, deadline)
    except LimitError as limit:
        return replace(asked, scope=str(limit))
    if isinstance(answer, UnknownRule):
        return _explained(asked, reports, answer)
    rule = [
        {
            "disclosed": reports.ids(report),
            "outcomes": [
                {
                    "probability": exact_json(chance),
                    "matched": dict(zip(pool.center_ids, outcome, strict=True)),
                }
                for outcome, chance in lottery.items()
            ],
        }
        for report, lottery in enumerate(answer)
    ]
    return replace(asked, impossible=False, rule=rule)


def _pools(size: int, centers: int, caps: Caps, count: Count, deadline: Deadline) -> Iterator[Pool]:
    """Pools by their number of edges. An edge or a vertex on no exchange changes nothing, so none has one."""
    dealt = [shape for shape in shapes(size, centers, caps, True) if _first_center_leads(shape)]
    # Listing starts afresh for each bound on edges, so the bound grows by two at a time.
    for most_edges in range(2, size * (size - 1) + 1, 2):
        new = []
        for shape in dealt:
            for edges in shape.edge_sets(most_edges=most_edges):
                deadline.enforce()
                if edges.bit_count() > most_edges - 2:
                    new.append((shape, edges))
        for shape, edges in sorted(new, key=lambda entry: entry[1].bit_count()):
            deadline.enforce()
            pool = shape.pool(edges, _fitted_centers(shape), count)
            if len({end for edge in pool.edges for end in edge}) == size:
                yield pool


@cache
def _fitted_centers(shape: Shape) -> tuple[Center, ...]:
    return tuple(starmap(fitted_center, Counter(vertex.center for vertex in shape.vertices).items()))


def _first_center_leads(shape: Shape) -> bool:
    """`shapes` sets the first center apart, but here all centers are alike."""
    kinds = Counter((vertex.center, vertex.altruist) for vertex in shape.vertices)
    return (kinds["A", False], kinds["A", True]) >= (kinds["B", False], kinds["B", True])
