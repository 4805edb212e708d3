"""The result is a matching of disclosed vertices within the caps."""

from itertools import pairwise

from kexcheck.mechanism import SIZE, ListedCandidates, Period, Pool, Vertex
from kexcheck.mechanism.model.exchange import flaw_in
from kexcheck.mechanism.plugins.guard import Infeasible
from kexcheck.verify.spec.claim import BOTH, Breach, PeriodClaim, breach, on_every_period
from kexcheck.verify.spec.inquiry import fitted_center


def _one_route(length: int, chain: bool) -> Pool:
    """A single chain or cycle through A's one vertex and all of B's."""
    ids = ["a1", *(f"b{number}" for number in range(1, length))]
    vertices = tuple(Vertex(v, v[0].upper(), chain and v == "a1") for v in ids)
    edges = tuple(pairwise(ids if chain else [*ids, "a1"]))
    return Pool((fitted_center("A", 1), fitted_center("B", length - 1)), vertices, edges)


# A cap that is off by one shows only on an exchange of just that length, which samples often miss.
AT_THE_CAPS = (*(_one_route(length, False) for length in (2, 3, 4, 5)), _one_route(7, True))


def has_exchange(period: Period) -> bool:
    return period.report.matchings.most(SIZE) > 0


def _judge(period: Period) -> Breach | None:
    candidates = period.decision.candidates
    source = str(candidates.place) if isinstance(candidates, Infeasible) else None
    if candidates.is_empty():
        return breach("no-candidate", source=source)
    for matching in candidates.matchings if isinstance(candidates, ListedCandidates) else [candidates.take()]:
        if flaw := flaw_in(matching, period.report.disclosed):
            return breach("not-a-matching", flaw=flaw, source=source)
    return None


FEASIBLE = PeriodClaim(
    name="feasible",
    form="feasible",
    sentence="the result is a matching of disclosed vertices within the caps",
    claimed_for=BOTH,
    audit_rank=10,
    examples=AT_THE_CAPS,
    observe=on_every_period(_judge, has_exchange),
)
