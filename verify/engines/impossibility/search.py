"""Looking for the smallest pool on which no rule meets some claims."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import starmap
from typing import Any

from kexcheck.mechanism import Center, InputError, LimitError, Pool
from kexcheck.mechanism.base.deadline import Deadline, Work
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.mechanism.formats.native import pool_to_json
from kexcheck.verify.engines.impossibility.demands import Demands, demands_of, plain_rule
from kexcheck.verify.engines.impossibility.encoding import UnknownRule
from kexcheck.verify.engines.impossibility.greedy import greedy_rule
from kexcheck.verify.engines.impossibility.reason import steps
from kexcheck.verify.engines.impossibility.reports import Reports, Rule
from kexcheck.verify.spec import Claim, Inquiry, Model, Note, Scope, Verdict, covered, fitted_center, found
from kexcheck.verify.spec.enumeration import MAX_VERTICES, Shape, shapes

DEFAULT_VERTICES = 7
MAX_POOLS = 200_000
MAX_GIVEN_VERTICES = 10


@dataclass(frozen=True)
class Impossibility:
    """The verdict is on the statement that some rule meets the claims."""

    demands: Demands
    randomized: bool
    verdict: Verdict = Verdict.UNKNOWN
    scope: Scope = field(default_factory=Scope)
    # A pool on which no rule meets the claims, and why.
    pool: Pool | None = None
    reason: tuple[Note, ...] = ()
    # For a given pool that has a rule: each report's outcomes, as JSON values.
    rule: list[dict[str, Any]] | None = None

    def to_json(self) -> dict[str, Any]:
        return {
            "impossible": None if self.verdict is Verdict.UNKNOWN else self.verdict is Verdict.REFUTED,
            "pool": pool_to_json(self.pool) if self.pool else None,
            "claims": list(self.demands.values()),
            "randomized": self.randomized,
            "scope": self.scope,
            "bounds": self.scope.to_json(),
            "reason": list(self.reason),
            "rule": self.rule,
        }


def impossible(
    claims: Sequence[Claim],
    inquiry: Inquiry,
    randomized: bool = False,
    on_size: Callable[[int], None] = lambda size: None,
) -> Impossibility:
    """Whether some pool, or the given one, leaves no rule that meets all the claims on all its reports."""
    model, deadline = inquiry.model, inquiry.budget.deadline
    asked = Impossibility(demands_of(claims), randomized, scope=Scope.of(model.rules, covered("no-recourse")))
    if isinstance(model.subject, Pool):
        return _on_given_pool(asked, model.subject, deadline)
    if (largest := inquiry.defaulting(max_vertices=DEFAULT_VERTICES).bounds.max_vertices) > MAX_VERTICES:
        raise InputError(f"--max-vertices: this search takes 1 to {MAX_VERTICES}, not {largest}")
    if plain := plain_rule(asked.demands, model.caps):
        scope = Scope.of(found("every-size", most_centers=None), asked.scope, found("by-construction"))
        reason = found("plain-rule", mechanism=plain.mechanism, pairwise=plain.pairwise_only)
        return replace(asked, verdict=Verdict.PROVED, scope=scope, reason=(reason,))

    def within(outcome: Note) -> Impossibility:
        return replace(asked, scope=Scope.of(outcome, covered("centers", centers=model.centers), asked.scope))

    pools = Work(deadline, MAX_POOLS, f"the budget of {MAX_POOLS:,} pools ran out")
    for size in range(1, largest + 1):
        on_size(size)
        try:
            for reports in map(Reports, _pools(size, model, deadline)):
                pools.spend(1)
                if isinstance(unknown := _decide(reports, asked, deadline), UnknownRule):
                    return _explained(
                        within(found("first-without-rule", pools=pools.done - 1)), reports, unknown
                    )
        except LimitError as limit:
            return within(found("rules-below", cause=str(limit), size=size))
    return replace(
        within(found("rules-up-to", max_vertices=largest, pools=pools.done)), verdict=Verdict.EXHAUSTED
    )


def _decide(reports: Reports, asked: Impossibility, deadline: Deadline) -> Rule | UnknownRule:
    """A rule, or the query that has shown that there is none."""
    if rule := greedy_rule(reports, asked.demands):
        return rule
    unknown = UnknownRule(reports, asked.demands, asked.randomized, deadline)
    return unknown.find() or unknown


def _explained(asked: Impossibility, reports: Reports, unknown: UnknownRule) -> Impossibility:
    try:
        reason = tuple(steps(reports, asked.demands, unknown.conflict(), asked.randomized))
    except LimitError as limit:
        reason = (found("no-short-reason", cause=str(limit)),)
    return replace(asked, verdict=Verdict.REFUTED, pool=reports.pool, reason=reason)


def _on_given_pool(asked: Impossibility, pool: Pool, deadline: Deadline) -> Impossibility:
    if len(pool.vertices) > MAX_GIVEN_VERTICES:
        raise InputError(
            f"a pool of {len(pool.vertices)} vertices has too many reports; {MAX_GIVEN_VERTICES} fit"
        )
    reports = Reports(pool)
    asked = replace(asked, scope=Scope.of(covered("all-reports", reports=reports.whole + 1), asked.scope))
    try:
        deadline.enforce()
        answer = _decide(reports, asked, deadline)
    except LimitError as limit:
        return replace(asked, scope=Scope.of(found("limit", cause=str(limit))))
    if isinstance(answer, UnknownRule):
        return _explained(asked, reports, answer)
    rule = [
        {
            "disclosed": reports.ids(report),
            "outcomes": [
                {"probability": exact_json(p), "matched": reports.by_center(o)} for o, p in lottery.items()
            ],
        }
        for report, lottery in enumerate(answer)
    ]
    return replace(asked, verdict=Verdict.EXHAUSTED, rule=rule)


def _pools(size: int, model: Model, deadline: Deadline) -> Iterator[Pool]:
    """Pools by their number of edges. An edge or a vertex on no exchange changes nothing, so none has one."""
    dealt = [shape for shape in shapes(size, model.centers, model.caps, True) if _first_center_leads(shape)]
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
            pool = shape.pool(edges, _fitted_centers(shape), model.count)
            if len({end for edge in pool.edges for end in edge}) == size:
                yield pool


@cache
def _fitted_centers(shape: Shape) -> tuple[Center, ...]:
    return tuple(starmap(fitted_center, Counter(vertex.center for vertex in shape.vertices).items()))


def _first_center_leads(shape: Shape) -> bool:
    """`shapes` sets the first center apart, but here all centers are alike."""
    kinds = Counter((vertex.center, vertex.altruist) for vertex in shape.vertices)
    return (kinds["A", False], kinds["A", True]) >= (kinds["B", False], kinds["B", True])
