"""A conflict among requirements, as steps from the smallest report up to the whole pool."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import ge

from kexcheck.verify.engines.impossibility.demands import Demands, allowed
from kexcheck.verify.engines.impossibility.encoding import Requirement
from kexcheck.verify.engines.impossibility.reports import Reports
from kexcheck.verify.spec import Note, found


def steps(reports: Reports, demands: Demands, conflict: Sequence[Requirement], lots: bool) -> Iterator[Note]:
    """One for each requirement, with the least that each center must get as a result."""
    centers, least = reports.pool.center_ids, dict[int, list[int]]()
    in_order = sorted(conflict, key=lambda r: (r.report.bit_count(), r.report, r.hiding is not None))
    for report, group in groupby(in_order, key=lambda requirement: requirement.report):
        forms, needs = tuple[str, ...](), [0] * len(centers)
        outcomes, floors = reports.outcomes[report], reports.floors(report)
        for form, _, hiding in group:
            step = {
                "place": found("report", missing=reports.ids(reports.whole ^ report)),
                "claim": demands[form],
            }
            if hiding is None:
                forms += (form,)
                yield found(
                    "allows-only",
                    outcomes=list(map(reports.by_center, allowed((form,), outcomes, floors))),
                    **step,
                )
                continue
            center, hidden, private = hiding
            through = least.get(report ^ hidden, [0] * len(centers))[center]
            needs[center] = max(needs[center], through + private)
            step |= {"center": centers[center], "hidden": reports.ids(hidden), "lots": lots}
            yield found("owes", private=private, through=through, **step)
        left = [o for o in allowed(forms, outcomes, floors) if lots or all(map(ge, o, needs))]
        least[report] = [max(need, min((o[c] for o in left), default=0)) for c, need in enumerate(needs)]
    size = max(map(sum, outcomes))
    yield (
        found("overdrawn", owed=reports.by_center(needs), size=size, lots=lots)
        if sum(needs) > size
        else found("conflict")
    )
