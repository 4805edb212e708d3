"""A conflict among requirements, told from the smallest report up to the whole pool."""

from collections.abc import Sequence
from itertools import groupby
from operator import ge

from kexcheck.verify.engines.impossibility.demands import allowed
from kexcheck.verify.engines.impossibility.encoding import Requirement
from kexcheck.verify.engines.impossibility.reports import Outcome, Reports
from kexcheck.verify.report.phrases import listing


def tell(reports: Reports, conflict: Sequence[Requirement], randomized: bool) -> list[str]:
    """One sentence for each requirement, with the least that each center must get as a result."""
    centers, sentences = reports.pool.center_ids, []
    in_mean = " on average" * randomized
    least: dict[int, list[int]] = {}
    in_order = sorted(conflict, key=lambda r: (r.report.bit_count(), r.report, r.hiding is not None))
    for report, group in groupby(in_order, key=lambda requirement: requirement.report):
        place, claims, needs = _place(reports, report), tuple[str, ...](), [0] * len(centers)
        outcomes, floors = reports.outcomes[report], reports.floors(report)
        for claim, _, hiding in group:
            if hiding is None:
                claims += (claim,)
                kept = _listed(centers, allowed((claim,), outcomes, floors))
                sentences.append(f"{place}, {claim} allows only {kept}.")
                continue
            center, hidden, private = hiding
            through = least.get(report ^ hidden, [0] * len(centers))[center]
            needs[center] = max(needs[center], through + private)
            sentences.append(
                f"{place}, {centers[center]} could hide {listing(reports.ids(hidden))}, match {private} "
                f"privately and keep what the rule then gives it ({through} or more), "
                f"so {claim} owes it at least {through + private}{in_mean}."
            )
        left = [o for o in allowed(claims, outcomes, floors) if randomized or all(map(ge, o, needs))]
        least[report] = [max(need, min((o[c] for o in left), default=0)) for c, need in enumerate(needs)]
    owed = [f"{center} {need}" for center, need in zip(centers, needs, strict=True) if need]
    if sum(needs) <= (size := max(map(sum, outcomes))):
        return [*sentences, "No rule meets all of these."]
    choice = f"No matching{' and no lottery over matchings' * randomized}"
    return [*sentences, f"{choice} gives {listing(owed)}: at most {size} can be matched."]


def _place(reports: Reports, report: int) -> str:
    missing = reports.ids(reports.whole ^ report)
    return f"Without {listing(missing)}" if missing else "On the whole pool"


def _listed(centers: Sequence[str], outcomes: Sequence[Outcome]) -> str:
    counts = (", ".join(f"{c} {n}" for c, n in zip(centers, outcome, strict=True)) for outcome in outcomes)
    return " or ".join(f"({text})" for text in counts)
