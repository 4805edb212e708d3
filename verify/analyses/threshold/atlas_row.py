"""One row of the atlas: a setting's threshold, as the other center grows."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from kexcheck.mechanism import Caps, LimitError
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.exact import exact_json, parse_exact
from kexcheck.mechanism.formats.native import pool_from_json
from kexcheck.mechanism.model.peopling import peopled
from kexcheck.mechanism.plugins.catalog import Portable
from kexcheck.verify.analyses.threshold.answer import witness_json
from kexcheck.verify.analyses.threshold.witnesses import known_witnesses
from kexcheck.verify.engines.protocol import Declined
from kexcheck.verify.engines.running.threshold import NoThreshold, Order, Threshold
from kexcheck.verify.engines.smt.climb import Climb
from kexcheck.verify.engines.smt.effort import Effort
from kexcheck.verify.engines.smt.unknowns import DEVIATOR
from kexcheck.verify.spec import Compare, Deviation, Inquiry, Question
from kexcheck.verify.spec.enumeration import named_centers

# A cell, as the atlas stores and prints it.
Cell = dict[str, Any]


class Row(NamedTuple):
    mechanism: Portable
    recourse: bool
    compare: Compare
    caps: Caps
    order: Order
    k: Fraction

    def inquiry(self) -> Inquiry:
        return Question(
            mechanism=self.mechanism.load(), caps=self.caps, recourse=self.recourse, k=self.k
        ).resolve()


class Job(NamedTuple):
    """`hints` are cells of neighbouring rows, whose witnesses may serve here too.

    A search grows the other center up to `largest`. With no budget, only known witnesses are run.
    """

    row: Row
    largest: int
    # Whether a known witness may be larger than that.
    any_size: bool
    budget: int
    hints: list[Cell]
    deadline: Deadline


def cells_of(job: Job) -> list[Cell]:
    """From 2k vertices for the other center up while the search settles them, then the known witnesses."""
    row, inquiry = job.row, job.row.inquiry().within(deadline=job.deadline)
    setting = {
        "mechanism": inquiry.model.mechanism.name,
        "recourse": row.recourse,
        "compare": row.compare,
        "cycle_cap": inquiry.model.caps.cycle,
        "chain_cap": inquiry.model.caps.chain,
        "order": row.order,
        "k": exact_json(row.k),
    }
    try:
        climb = Climb(inquiry, row.compare, row.order)
        steps = list(_Growth(job, climb, setting).steps())
    except NoThreshold as reason:
        nothing = dict.fromkeys(("other_vertices", "threshold", "proved_bound")) | witness_json(None)
        return [setting | nothing | {"status": "not-applicable", "every_size": False, "reason": str(reason)}]
    # A row that the deadline cut short must not be kept as finished.
    job.deadline.enforce()
    bound = climb.bound and climb.bound.value
    return [
        setting
        | {
            "other_vertices": size,
            "threshold": exact_json(best.value),
            "status": "exact" if settled else "lower-bound",
            "proved_bound": None if bound is None else exact_json(bound),
            "every_size": best.value == bound,
        }
        | witness_json(best)
        for size, settled, best in steps
    ]


def _other_vertices(found: Threshold) -> int:
    pool = found.scenario.pool
    return len(pool.vertices) - len(pool.owned_by(found.deviation.center))


class _Growth:
    def __init__(self, job: Job, climb: Climb, setting: Cell) -> None:
        self.job, self.climb, self.left = job, climb, job.budget
        distinct = {
            str([hint["pool"]["edges"], hint["hidden"], hint["reference"]]): hint for hint in job.hints
        }
        self.known = [found for hint in distinct.values() if (found := self._tried_here(hint))]
        for witness in known_witnesses(climb.model, climb.compare, climb.order):
            pool = peopled(witness.pool(climb.k, climb.model.caps), climb.model.mechanism.features)
            self.known.append(climb.threshold_of(pool, witness.deviation(climb.compare), job.deadline))
            if self._reaches_bound(self.known[-1]):
                break
        # No mean is above the worst order's threshold.
        self.ceilings = [
            hint
            for hint in job.hints
            if hint["status"] == "exact" and hint == hint | setting | {"order": "worst"}
        ]

    def steps(self) -> Iterator[tuple[int, bool, Threshold]]:
        """Each size in turn while they are settled, and then the sizes at which a witness is higher."""
        climb, shown = self.climb, None
        if self.job.budget:
            for size, settled, shown in self._searched():
                yield size, settled, shown
        else:
            self.known.append(climb.best)
            self.known = [max(filter(self._fits, self.known), key=lambda found: found.value)]
        for found in sorted(self.known, key=lambda found: (_other_vertices(found), -found.value)):
            if self._fits(found) and (shown is None or found.value > shown.value):
                climb.offer(shown := found)
                yield _other_vertices(found), self._reaches_bound(found), found

    def _searched(self) -> Iterator[tuple[int, bool, Threshold]]:
        climb, first = self.climb, int(2 * self.job.row.k)
        size, settled = min(first, self.job.largest) - 1, True
        while settled and size < self.job.largest and not (size >= first and climb.meets_bound):
            size += 1
            settled = self._settle(size, self.left // 2)
            if settled or size <= first:
                yield size, settled, climb.best
        if size < self.job.largest and not any(map(self._reaches_bound, [climb.best, *self.known])):
            self._settle(self.job.largest, self.left)

    def _fits(self, found: Threshold) -> bool:
        return self.job.any_size or _other_vertices(found) <= self.job.largest

    def _reaches_bound(self, found: Threshold) -> bool:
        return self.climb.bound is not None and found.value == self.climb.bound.value and self._fits(found)

    def _settle(self, size: int, budget: int) -> bool:
        """Search with the other center at this size, and say whether nothing there is higher."""
        climb = self.climb
        for found in sorted(self.known, key=_other_vertices):
            if _other_vertices(found) <= size:
                climb.offer(found)
        before, effort = climb.best, Effort(budget, self.job.deadline)
        ceilings = [parse_exact(c["threshold"]) for c in self.ceilings if c["other_vertices"] >= size]
        try:
            climb.with_z3(size, effort, ceilings)
            return True
        except Declined:
            climb.by_running(size)
            return climb.meets_bound
        except LimitError:
            return False
        finally:
            self.left -= effort.done
            if climb.best is not before:
                climb.prune()
                self.known.append(climb.best)

    def _tried_here(self, hint: Cell) -> Threshold | None:
        climb, pool = self.climb, pool_from_json(hint["pool"])
        deviation = Deviation(hint["center"], frozenset(hint["hidden"]), frozenset(hint["reference"]))
        centers = named_centers(pool.vertices, len(pool.centers), DEVIATOR, climb.k)
        pool = replace(pool, centers=centers, caps=climb.model.caps)
        needless = pool.caps.chain == 0 and any(vertex.altruist for vertex in pool.vertices)
        if needless or pool.over_capacity() or not deviation.compares(climb.compare):
            return None
        return climb.threshold_of(pool, deviation, self.job.deadline)
