"""The table of thresholds over many settings."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

from kexcheck.mechanism import Caps, LimitError, Mechanism
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.jobs import JobFolder, run_jobs
from kexcheck.mechanism.plugins.catalog import portable
from kexcheck.mechanism.plugins.vet import vet
from kexcheck.verify.analyses.threshold.atlas_row import Cell, Job, Row, cells_of
from kexcheck.verify.analyses.threshold.search import validate
from kexcheck.verify.engines.running.threshold import Order
from kexcheck.verify.spec import Compare, Scope, covered

# A row's place on each axis, in the order of `Row`'s fields.
Place = tuple[int, ...]

# The first mechanism's rows in the worst order get this many budgets, since the others reuse their witnesses.
LEADING_SHARE = 5
_AXES = ("recourse", "compares", "caps", "orders", "ks")


@dataclass(frozen=True)
class Plan:
    """The axes. `other_vertices` limits the other center. Without it, a search goes up to 4k + 1 and a
    known witness may have any size. A `budget` of 0 leaves the search out.
    """

    mechanisms: Sequence[Mechanism]
    recourse: Sequence[bool]
    compares: Sequence[Compare]
    caps: Sequence[Caps]
    orders: Sequence[Order]
    ks: Sequence[Fraction]
    other_vertices: int | None
    budget: int

    def largest(self, k: Fraction) -> int:
        return 2 * int(2 * k) + 1 if self.other_vertices is None else self.other_vertices

    def rows(self) -> dict[Place, Row]:
        mechanisms = [portable(mechanism) for mechanism in self.mechanisms]
        axes: list[Sequence[Any]] = [mechanisms, *(getattr(self, axis) for axis in _AXES)]
        places = product(*(range(len(axis)) for axis in axes))
        return {place: Row(*values) for place, values in zip(places, product(*axes), strict=True)}

    @property
    def scope(self) -> Scope:
        sizes = {k: self.largest(k) for k in self.ks}
        return Scope.of(
            covered("atlas-sizes", other_vertices=sizes, budget=self.budget), covered("centers", centers=2)
        )

    def settings(self) -> dict[str, Any]:
        return {
            "mechanisms": [f"{m.name} {portable(m).fingerprint}" for m in self.mechanisms],
            **{axis: list(map(str, getattr(self, axis))) for axis in _AXES},
            "other_vertices": self.other_vertices,
            "budget": self.budget,
        }


def compute_atlas(
    plan: Plan,
    folder: Path | None = None,
    jobs: int = 1,
    cluster: str | None = None,
    deadline: Deadline = Deadline(),
    on_row: Callable[[], None] = lambda: None,
) -> list[list[Cell]]:
    """The cells of each row that was finished before the deadline. A run resumes from its `folder`.

    Rows go in waves. A row comes after those that are lower on one axis, and tries their witnesses first.
    """
    rows, done = plan.rows(), dict[Place, list[Cell]]()
    for row in rows.values():
        inquiry = row.inquiry()
        validate(inquiry, row.order, plan.largest(row.k))
        vet(inquiry.model.mechanism, inquiry.model.caps, inquiry.model.count, inquiry.model.centers)
    if folder:
        JobFolder(folder, plan.settings())

    def job_at(place: Place) -> Job:
        row = rows[place]
        lower = (
            (*place[:axis], index, *place[axis + 1 :])
            for axis in range(len(place))
            for index in range(place[axis])
        )
        hints = [cell for other in lower for cell in done[other] if cell["pool"] and plan.budget]
        budget = plan.budget * (LEADING_SHARE if place[0] == 0 and row.order == "worst" else 1)
        return Job(row, plan.largest(row.k), plan.other_vertices is None, budget, hints, deadline)

    with suppress(LimitError):
        for wave in range(max(map(sum, rows)) + 1):
            places = [place for place in rows if sum(place) == wave]
            kept = JobFolder(folder / f"wave-{wave:02}", plan.settings()) if folder else None
            results = run_jobs(
                cells_of, map(job_at, places), jobs=jobs, cluster=cluster, folder=kept, stop=deadline.passed
            )
            for number, cells in enumerate(results):
                done[places[number]] = cells
                on_row()
            if places[-1] not in done:
                break
    return [done[place] for place in rows if place in done]
