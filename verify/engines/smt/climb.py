"""Raising a threshold from witness to witness, until Z3 shows that no pool within the bounds is higher."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import pairwise
from operator import methodcaller

from kexcheck.mechanism import Multiplier, Pool, SolverError
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.shrinking import shrunk
from kexcheck.mechanism.model.peopling import peopled
from kexcheck.verify.engines.counts.breeding import Breeder
from kexcheck.verify.engines.proofs.bound import threshold_bound
from kexcheck.verify.engines.running import exhaustive, sampling
from kexcheck.verify.engines.running.threshold import (
    NoThreshold,
    Order,
    Threshold,
    advantage_of_hiding,
    pool_threshold,
    require_multiplier,
    worth_claim,
)
from kexcheck.verify.engines.smt.cases import cases
from kexcheck.verify.engines.smt.effort import Effort, Task, Turn, with_shortcuts
from kexcheck.verify.engines.smt.encoding import Encoding, Setting
from kexcheck.verify.engines.smt.ledger import read_ledger
from kexcheck.verify.engines.smt.search import Search, matcher_for
from kexcheck.verify.engines.smt.sizing import bounds_for
from kexcheck.verify.engines.smt.unknowns import DEVIATOR, FEW_VERTICES, Bounds
from kexcheck.verify.spec import Compare, Deviation, Inquiry, Observation, Trial, breach, violated
from kexcheck.verify.spec.enumeration import named_centers, named_vertices

# What is run for a mechanism that has no encoding, after each rise.
LISTED_VERTICES = 3
SAMPLES = 300
# Breeding proves nothing, so after this many steps Z3 gets all the rest.
MOST_BREEDING = 400_000_000


class Climb:
    """`best` is the highest witness so far. Its threshold always comes from running the real mechanism."""

    def __init__(self, inquiry: Inquiry, compare: Compare, order: Order) -> None:
        self.inquiry, self.model, self.compare, self.order = inquiry, inquiry.model, compare, order
        model, self.deadline = inquiry.model, inquiry.budget.deadline
        assert model.k
        self.k = model.k
        require_multiplier(model.mechanism)
        if model.count == "patients" and model.caps.chain != 0:
            raise NoThreshold(
                "where only patients count, no multiplier makes it cost anything to hide an altruist"
            )
        (lone,) = vertices = named_vertices(((DEVIATOR, False),))
        centers = named_centers(vertices, model.centers, DEVIATOR, self.k)
        alone = peopled(Pool(centers, vertices, (), model.caps, model.count), model.mechanism.features)
        self.best = self.threshold_of(alone, Deviation(lone.center, frozenset([lone.id])))
        # The last witness that came from breeding, and not from Z3.
        self.bred: Threshold | None = None
        self.bound = threshold_bound(model, compare, self.deadline, mean=order == "expected")

    @property
    def meets_bound(self) -> bool:
        return self.bound is not None and self.best.value == self.bound.value

    def at(self, multiplier: Fraction) -> Inquiry:
        return self.inquiry.within(
            mechanism=self.model.mechanism.with_multiplier(Multiplier.constant(multiplier))
        )

    def threshold_of(
        self, pool: Pool, deviation: Deviation | None, deadline: Deadline | None = None
    ) -> Threshold:
        assert deviation is not None
        model = self.model
        return pool_threshold(
            model.mechanism, pool, deviation, self.order, model.recourse, matcher_for(pool), deadline
        )

    def offer(self, found: Threshold) -> None:
        if self.bound is not None and found.value > self.bound.value:
            raise SolverError(
                f"the pool with the edges {found.scenario.pool.edges} has a threshold of {found.value}, "
                f"above the proved bound of {self.bound.value}"
            )
        self.best = max(self.best, found, key=lambda threshold: threshold.value)

    def prune(self) -> None:
        """Drop each vertex and edge of the witness that its threshold does not need."""

        def edges(best: Threshold) -> Iterable[Callable[[Pool], Pool]]:
            return (methodcaller("without_edges", [edge]) for edge in best.scenario.pool.edges)

        def vertices(best: Threshold) -> Iterable[Callable[[Pool], Pool]]:
            return (methodcaller("without", [vertex]) for vertex in best.scenario.pool.index)

        def as_high(best: Threshold, cut: Callable[[Pool], Pool]) -> Threshold | None:
            self.deadline.enforce()
            deviation = best.deviation.within(part := cut(best.scenario.pool))
            found = self.threshold_of(part, deviation) if deviation.compares(self.compare) else None
            return found if found and found.value >= best.value else None

        self.best, _ = shrunk(self.best, [edges, vertices], as_high)
        self.offer(self.best)

    def with_z3(self, other_vertices: int, effort: Effort, ceilings: Iterable[Fraction] = ()) -> None:
        """Returns once nothing within the bounds is higher. Raises `Declined` or `LimitError`.

        `ceilings` are values that the threshold is known not to pass within these bounds.
        """
        model, ledger = self.model, read_ledger(self.model.mechanism, self.k)
        if any(later <= earlier for earlier, later in pairwise(ledger.scaled)):
            raise NoThreshold("a larger multiplier does not make every deviation cost more")
        full, tasks = bounds_for(self.inquiry, self.k, other_vertices), []
        ceiling = min([*ceilings, *([self.bound.value] if self.bound else [])], default=None)
        rise = partial(self._rise, ceiling=ceiling)
        for case in cases(ledger, model.centers, "worth", self.order, model.recourse):
            setting = Setting(ledger, full, self.compare, model.recourse, case)
            # Asking for the ceiling at once is a shortcut too: so tight a goal leaves few pools to try.
            easier = replace(
                setting, bounds=replace(full.packed() or full, contested=2 if self.order == "worst" else 0)
            )
            leaps = [] if ceiling is None else [Task(partial(rise, easier, leap=True))]
            tasks.append(with_shortcuts(rise, setting, *leaps))
        effort.settle(tasks, lambda: self.best.value == ceiling, True, self._breeding(full, ceiling))

    def _breeding(self, bounds: Bounds, ceiling: Fraction | None) -> Callable[[int], int]:
        """A search for the ceiling, in bounds so large that Z3 may not get there."""
        suits = Breeder.suits(self.model) and bounds.vertices > FEW_VERTICES and bounds.max_vertices is None
        if ceiling is None or not suits:
            return lambda steps: 0
        seed = self.inquiry.budget.seed
        breeder = Breeder(self.model, self.compare, self.order == "expected", bounds.seats[1], seed)

        def breed(steps: int) -> int:
            before = breeder.steps
            for value, pool, deviation in breeder.run(min(steps, MOST_BREEDING - before), self.deadline):
                if value > self.best.value:
                    if (found := self.threshold_of(pool, deviation)).value != value:
                        raise SolverError(
                            f"the edges {pool.edges} give a threshold of {found.value}, not {value}"
                        )
                    self.offer(found)
                    self.bred = found
                if self.best.value == ceiling:
                    break
            return breeder.steps - before

        return breed

    def _rise(self, setting: Setting, turn: Turn, ceiling: Fraction | None, leap: bool = False) -> None:
        encoding = Encoding(turn.query, setting)
        gain, cost = encoding.worth_gained()
        search = Search(encoding, turn)
        while self.best.value != ceiling:
            model = search.find(gain >= cost * ceiling if leap and ceiling else gain > cost * self.best.value)
            if model is None:
                return
            tie = Fraction(model.seating.value(gain)) / model.seating.value(cost)
            found = self.threshold_of(model.scenario.pool, model.scenario.deviation)
            if found.value < tie or (ceiling is not None and found.value > ceiling):
                raise SolverError(
                    f"Z3 found a tie at λ = {tie} under a ceiling of {ceiling}, but the pool with the edges "
                    f"{model.scenario.pool.edges} has a threshold of {found.value}"
                )
            self.offer(found)

    def by_running(self, other_vertices: int) -> None:
        """Listed and sampled pools, for a mechanism without an encoding. Raises `LimitError`."""

        def hiding_wins(trial: Trial) -> Observation:
            pool, center = trial.scenario.pool, trial.deviation.center
            fits = all(len(pool.owned_by(c)) <= other_vertices for c in pool.center_ids if c != center)
            advantage = advantage_of_hiding(trial, self.order) if fits else None
            if advantage is None or advantage <= 0:
                return Observation(None, advantage is not None, advantage)
            return Observation(violated(trial, None, breach("hiding-wins-below")))

        claim = replace(worth_claim(self.compare, self.order), observe=hiding_wins)
        largest = bounds_for(self.inquiry, self.k, other_vertices).vertices
        for engine, size in (exhaustive.search, LISTED_VERTICES), (sampling.search, sampling.MAX_VERTICES):
            while not self.meets_bound:
                multiplier = max(self.best.value, Fraction(0))
                asked = self.at(multiplier).within(max_vertices=min(size, largest), samples=SAMPLES)
                violation = engine(claim, asked).violation
                if violation is None:
                    self.deadline.enforce()
                    break
                found = self.threshold_of(violation.scenario.pool, violation.scenario.deviation)
                if found.value <= multiplier:
                    raise NoThreshold(
                        "worth depends on the amount of a balance, which the multiplier changes"
                    )
                self.offer(found)
