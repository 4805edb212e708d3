"""Trying every scenario on every small pool."""

from contextlib import closing
from dataclasses import replace
from functools import partial
from hashlib import sha256
from itertools import groupby
from string import ascii_uppercase
from typing import NamedTuple

from kexcheck.mechanism.base.errors import InputError, LimitError, SolverError
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.mechanism.base.jobs import JobFolder, run_jobs
from kexcheck.mechanism.credit import CREDIT
from kexcheck.mechanism.model.pool import Center
from kexcheck.mechanism.plugins.catalog import Portable, portable
from kexcheck.verify.engines.running.enumeration import MAX_VERTICES, Shape, named_centers, shapes
from kexcheck.verify.engines.running.scenarios import Tally, all_scenarios
from kexcheck.verify.spec.claim import PeriodClaim, Violation
from kexcheck.verify.spec.claims import built_in_claims
from kexcheck.verify.spec.question import Question
from kexcheck.verify.spec.result import Finding, Verdict
from kexcheck.verify.spec.scenario import describe_balances

DEFAULT_VERTICES = 4
# About how many pools of each size are tried. A size with more is cut to unions of a few exchanges.
POOLS_PER_SIZE = 40_000
MAX_POOLS_PER_SIZE = 20_000_000


class Slice(NamedTuple):
    """The pools of one shape with one deviator and k: the unit of work."""

    shape: Shape
    centers: tuple[Center, ...]
    deviator: str

    def examine(self, tally: Tally, question: Question, edges: int) -> Violation | None:
        pool = self.shape.pool(edges, self.centers, question.count)
        return tally.examine(
            all_scenarios(tally.claim, tally.mechanism, pool, [self.deviator], question.recourse)
        )


# A slice, and the most exchanges that make up its pools.
Task = tuple[Slice, int | None]
# A slice's counts, as in `Tally`, and the edges of its first pool that fails.
Searched = tuple[int, int, int, int | None]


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
    tasks = [(part, most) for size, most in bounds.items() for part in slices(question, size)]
    if claim.compare is None:
        # Nobody deviates, so slices that differ in the deviator alone hold the same scenarios.
        tasks = list({(part.shape, part.centers): (part, most) for part, most in tasks}.values())
    tally, violation, stopped = Tally(claim, question.mechanism, question.deadline), None, None
    try:
        violation = _first_violation(tally, question, tasks)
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
    scope += f"; {every}, {describe_balances(question.mechanism)}"
    return Finding(verdict, scope, "exhaustive", violation, budget)


def _first_violation(tally: Tally, question: Question, tasks: list[Task]) -> Violation | None:
    """Slices are searched anywhere and read in order, so the result does not depend on the workers."""
    claim, elsewhere = tally.claim, question.jobs > 1 or question.cluster is not None
    work = partial(_search_slice, claim, question)
    if elsewhere:
        work = partial(
            _search_on_worker, claim, replace(question, mechanism=CREDIT), portable(question.mechanism)
        )
    folder, done = _job_folder(claim, question, tasks), 0
    stop = question.deadline.passed
    with closing(
        run_jobs(work, tasks, jobs=question.jobs, cluster=question.cluster, folder=folder, stop=stop)
    ) as results:
        for (part, _), (tried, telling, skipped, edges) in zip(tasks, results, strict=False):
            tally.tried += tried
            tally.telling += telling
            tally.skipped += skipped
            done += 1
            if edges is not None:
                violation = part.examine(Tally(claim, question.mechanism), question, edges)
                if violation is None:
                    raise SolverError(f"a violation of {claim.name} that a job reported does not recur")
                return violation
    if done < len(tasks):
        question.deadline.enforce()
    return None


def _job_folder(claim: PeriodClaim, question: Question, tasks: list[Task]) -> JobFolder | None:
    """Where finished slices are kept. A user's claim has no fingerprint, so its searches start anew."""
    if (
        question.keep is None
        or question.engine != "exhaustive"
        or built_in_claims().get(claim.name) is not claim
    ):
        return None
    asked = (claim.name, portable(question.mechanism).fingerprint, question.count, question.recourse)
    described = f"({', '.join(map(repr, asked))}, [{', '.join(map(_spelled, tasks))}])"
    digest = sha256(described.encode()).hexdigest()[:12]
    return JobFolder(question.keep / f"search-{claim.name}-{digest}", {"search": digest})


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


def _search_slice(claim: PeriodClaim, question: Question, task: Task) -> Searched:
    (part, most_exchanges), tally = task, Tally(claim, question.mechanism, question.deadline)
    failing = (
        edges for edges in part.shape.edge_sets(most_exchanges) if part.examine(tally, question, edges)
    )
    first = next(failing, None)
    return tally.tried, tally.telling, tally.skipped, first


def _search_on_worker(claim: PeriodClaim, question: Question, packed: Portable, task: Task) -> Searched:
    return _search_slice(claim, replace(question, mechanism=packed.load()), task)


def smallest_below(claim: PeriodClaim, question: Question, vertices: int, edges: int) -> Violation | None:
    """The least violation, by vertices and then edges, among all pools smaller than this."""
    tally = Tally(claim, question.mechanism, question.deadline)
    for size in range(1, vertices + 1):
        most_edges = edges - 1 if size == vertices else size * size
        pools = [
            (found, part)
            for part in slices(question, size)
            for found in part.shape.edge_sets(None, most_edges)
        ]
        for edge_set, part in sorted(pools, key=lambda pool: pool[0].bit_count()):
            if edge_set.bit_count() <= most_edges and (violation := part.examine(tally, question, edge_set)):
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
