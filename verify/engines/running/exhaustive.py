"""Trying every scenario on every small pool."""

from collections.abc import Iterator
from contextlib import closing
from functools import partial
from hashlib import sha256
from string import ascii_uppercase
from typing import NamedTuple

from kexcheck.mechanism import CREDIT, Center, InputError, Mechanism, SolverError
from kexcheck.mechanism.base.jobs import JobFolder, run_jobs
from kexcheck.mechanism.model.peopling import peopled
from kexcheck.mechanism.plugins.catalog import Portable, portable
from kexcheck.verify.engines.protocol import Engine
from kexcheck.verify.engines.running.scenarios import (
    Tally,
    all_balances,
    all_scenarios,
    listed_aims,
    tried_signs,
    tries_both_signs,
)
from kexcheck.verify.spec import Model
from kexcheck.verify.spec.claim import PeriodClaim, Violation
from kexcheck.verify.spec.claims import built_in_claims
from kexcheck.verify.spec.enumeration import MAX_VERTICES, Shape, named_centers, shapes
from kexcheck.verify.spec.inquiry import Inquiry
from kexcheck.verify.spec.result import Finding, Verdict
from kexcheck.verify.spec.scenario import tried_balances
from kexcheck.verify.spec.scope import Scope, covered, found, left_out

DEFAULT_VERTICES = 4
# About how many pools of each size are tried. A size with more is cut to unions of a few exchanges.
POOLS_PER_SIZE = 40_000
MAX_POOLS_PER_SIZE = 20_000_000
# The same for the quick search that comes before any larger one.
QUICK_VERTICES, QUICK_POOLS_PER_SIZE = 3, 1500


class Slice(NamedTuple):
    """The pools of one shape with one deviator and k: the unit of work."""

    shape: Shape
    centers: tuple[Center, ...]
    deviator: str

    def examine(self, tally: Tally, model: Model, edges: int, quick: bool = False) -> Violation | None:
        pool = peopled(self.shape.pool(edges, self.centers, model.count), model.mechanism.features)
        aims = listed_aims(model.mechanism, pool) if quick else None
        return tally.examine(
            all_scenarios(tally.claim, model.mechanism, pool, [self.deviator], model.recourse, aims)
        )


# A slice, and the most exchanges that make up its pools.
Task = tuple[Slice, int | None]
# A slice's counts, as in `Tally`, and the edges of its first pool that fails.
Searched = tuple[int, int, int, int | None]


def slices(inquiry: Inquiry, size: int) -> list[Slice]:
    anonymous, found = inquiry.model.mechanism.ignores_ids, []
    for shape in shapes(size, inquiry.model.centers, inquiry.model.caps, anonymous):
        for k in inquiry.model.ks:
            for place in range(1 if anonymous else inquiry.model.centers):
                centers = named_centers(shape.vertices, inquiry.model.centers, place, k)
                if not shape.pool(0, centers, inquiry.model.count).over_capacity():
                    found.append(Slice(shape, centers, ascii_uppercase[place]))
    return found


def exchange_bound(inquiry: Inquiry, size: int, pools_per_size: int) -> int | None:
    """How many exchanges make up the pools of this size, or `None` for all pools. Fixed before the search."""
    parts = slices(inquiry, size)

    def estimate(most: int | None) -> int:
        return sum(part.shape.estimate(most) for part in parts)

    asked = inquiry.bounds.max_exchanges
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


def search(claim: PeriodClaim, inquiry: Inquiry, pools_per_size: int = POOLS_PER_SIZE) -> Finding:
    model, largest = inquiry.model, inquiry.defaulting(max_vertices=DEFAULT_VERTICES).bounds.max_vertices
    if largest > MAX_VERTICES:
        raise InputError(f"exhaustive search takes at most {MAX_VERTICES} vertices; --engine z3 takes more")
    bounds = {size: exchange_bound(inquiry, size, pools_per_size) for size in range(1, largest + 1)}
    tasks = [(part, most) for size, most in bounds.items() for part in slices(inquiry, size)]
    if claim.compare is None:
        # Nobody deviates, so slices that differ in the deviator alone hold the same scenarios.
        tasks = list({(part.shape, part.centers): (part, most) for part, most in tasks}.values())
    tally = Tally(claim, model.mechanism, inquiry.budget.deadline)
    with tally.until_a_limit():
        tally.violation = _first_violation(tally, inquiry, tasks)
    cut = {size: most for size, most in bounds.items() if most is not None}
    return tally.finding(
        "exhaustive",
        Verdict.EXHAUSTED,
        "pool",
        covered("all-pools", max_vertices=largest, max_exchanges=cut),
        found("pools-listed", pools=tally.tried),
        listed(model.mechanism),
        model.generated,
        claim.compare and covered("every-deviation"),
        covered("every-order"),
        tried_balances(model.mechanism) if _is_quick(inquiry) else all_balances(model.mechanism),
        tried_signs(claim, model.mechanism, model.recourse),
    )


def _is_quick(inquiry: Inquiry) -> bool:
    """Unless the listing was asked for, it leaves other balances and signs to the searches that follow."""
    return inquiry.budget.engine != "exhaustive"


def _smallest(claim: PeriodClaim, inquiry: Inquiry) -> Iterator[Finding]:
    # A size that would be cut to single exchanges has no ties, and costs more than it can show.
    sizes = range(1, min(inquiry.bounds.max_vertices, QUICK_VERTICES) + 1)
    worthwhile = [n for n in sizes if exchange_bound(inquiry, n, QUICK_POOLS_PER_SIZE) != 1]
    largest = sizes[-1] if inquiry.bounds.max_exchanges else max(worthwhile, default=1)
    claim = claim if inquiry.model.mechanism.is_algorithm_1 else claim.with_signs("same")
    finding = search(claim, inquiry.within(max_vertices=largest), QUICK_POOLS_PER_SIZE)
    # That the smallest pools have no way to fail says nothing about the larger ones that follow.
    if finding.violation or finding.scope["tally"]["telling"] or inquiry.budget.deadline.passed():
        yield finding


EXHAUSTIVE = Engine(search=lambda claim, inquiry: [search(claim, inquiry)], claims={"period"})
SMALLEST_POOLS = Engine(search=_smallest, claims={"period"})


def _first_violation(tally: Tally, inquiry: Inquiry, tasks: list[Task]) -> Violation | None:
    """Slices are searched anywhere and read in order, so the result does not depend on the workers."""
    claim, elsewhere = tally.claim, inquiry.budget.jobs > 1 or inquiry.budget.cluster is not None
    work = partial(_search_slice, claim, inquiry)
    if elsewhere:
        work = partial(
            _search_on_worker, claim, inquiry.within(mechanism=CREDIT), portable(inquiry.model.mechanism)
        )
    folder, done = _job_folder(claim, inquiry, tasks), 0
    stop = inquiry.budget.deadline.passed
    with closing(
        run_jobs(
            work, tasks, jobs=inquiry.budget.jobs, cluster=inquiry.budget.cluster, folder=folder, stop=stop
        )
    ) as results:
        for (part, _), (tried, telling, skipped, edges) in zip(tasks, results, strict=False):
            tally.tried += tried
            tally.telling += telling
            tally.skipped += skipped
            done += 1
            if edges is not None:
                violation = part.examine(
                    Tally(claim, inquiry.model.mechanism), inquiry.model, edges, _is_quick(inquiry)
                )
                if violation is None:
                    raise SolverError(f"a violation of {claim.name} that a job reported does not recur")
                return violation
    if done < len(tasks):
        inquiry.budget.deadline.enforce()
    return None


def _job_folder(claim: PeriodClaim, inquiry: Inquiry, tasks: list[Task]) -> JobFolder | None:
    """Where finished slices are kept. A user's claim has no fingerprint, so its searches start anew."""
    if (
        inquiry.budget.keep is None
        or inquiry.budget.engine != "exhaustive"
        or built_in_claims().get(claim.name) is not claim
    ):
        return None
    asked = (
        claim.name,
        portable(inquiry.model.mechanism).fingerprint,
        inquiry.model.count,
        inquiry.model.recourse,
    )
    described = f"({', '.join(map(repr, asked))}, [{', '.join(map(_spelled, tasks))}])"
    described += " across signs" * tries_both_signs(claim, inquiry.model.mechanism, inquiry.model.recourse)
    described += "".join(
        f" {note.values['balances']}" for note in all_balances(inquiry.model.mechanism).notes[1:]
    )
    digest = sha256(described.encode()).hexdigest()[:12]
    return JobFolder(inquiry.budget.keep / f"search-{claim.name}-{digest}", {"search": digest})


def _spelled(task: Task) -> str:
    """A task as it enters a folder's name. Stored folders fix this text, whatever the classes become."""
    (shape, centers, deviator), most = task

    def listed(parts: list[str]) -> str:
        return f"({', '.join(parts)}{',' * (len(parts) == 1)})"

    vertices = [f"Vertex(id={v.id!r}, center={v.center!r}, altruist={v.altruist})" for v in shape.vertices]
    caps = f"Caps(cycle={shape.caps.cycle}, chain={shape.caps.chain})"
    owners = [f"Center(id={c.id!r}, mean_arrivals={c.mean_arrivals!r}, guessed={c.guessed})" for c in centers]
    return (
        f"(Slice(shape=Shape(vertices={listed(vertices)}, caps={caps}, anonymous={shape.anonymous}), "
        f"centers={listed(owners)}, deviator={deviator!r}), {most})"
    )


def _search_slice(claim: PeriodClaim, inquiry: Inquiry, task: Task) -> Searched:
    (part, most_exchanges), tally = task, Tally(claim, inquiry.model.mechanism, inquiry.budget.deadline)
    failing = (
        edges
        for edges in part.shape.edge_sets(most_exchanges)
        if part.examine(tally, inquiry.model, edges, _is_quick(inquiry))
    )
    first = next(failing, None)
    return tally.tried, tally.telling, tally.skipped, first


def _search_on_worker(claim: PeriodClaim, inquiry: Inquiry, packed: Portable, task: Task) -> Searched:
    return _search_slice(claim, inquiry.within(mechanism=packed.load()), task)


def smallest_below(claim: PeriodClaim, inquiry: Inquiry, vertices: int, edges: int) -> Violation | None:
    """The least violation, by vertices and then edges, among all pools smaller than this."""
    tally = Tally(claim, inquiry.model.mechanism, inquiry.budget.deadline)
    for size in range(1, vertices + 1):
        most_edges = edges - 1 if size == vertices else size * size
        pools = [
            (found, part)
            for part in slices(inquiry, size)
            for found in part.shape.edge_sets(None, most_edges)
        ]
        for edge_set, part in sorted(pools, key=lambda pool: pool[0].bit_count()):
            if edge_set.bit_count() <= most_edges and (
                violation := part.examine(tally, inquiry.model, edge_set)
            ):
                return violation
    return None


def listed(mechanism: Mechanism) -> Scope:
    """What the listing leaves out, where that could matter to the mechanism."""
    naming = covered("up-to-isomorphism" if mechanism.ignores_ids else "every-labelling")
    return Scope.of(naming, not mechanism.is_algorithm_1 and left_out("idle-edges"))
