"""Raising a threshold from witness to witness, until Z3 shows that no pool within the bounds is higher."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import pairwise

from kexcheck.mechanism import Mechanism, Multiplier, Pool, SolverError
from kexcheck.verify.engines.proofs import ProvedBound, threshold_bound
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
from kexcheck.verify.engines.smt.unknowns import DEVIATOR
from kexcheck.verify.spec import Breach, Compare, Deviation, Observation, Question, Trial, violated
from kexcheck.verify.spec.enumeration import named_centers, named_vertices

# What is run for a mechanism that has no encoding, after each rise.
LISTED_VERTICES = 3
SAMPLES = 300


class Climb:
    """`best` is the highest witness so far. Its threshold always comes from running the real mechanism."""

    def __init__(self, question: Question, k: Fraction, compare: Compare, order: Order) -> None:
        self.question, self.k, self.compare, self.order = question, k, compare, order
        require_multiplier(question.mechanism)
        if question.count == "patients" and question.caps.chain != 0:
            raise NoThreshold(
                "where only patients count, no multiplier makes it cost anything to hide an altruist"
            )
        (lone,) = vertices = named_vertices(((DEVIATOR, False),))
        centers = named_centers(vertices, question.centers, DEVIATOR, k)
        alone = Pool(centers, vertices, (), question.caps, question.count)
        self.best = self.threshold_of(alone, Deviation(lone.center, frozenset([lone.id])))
        # False once the search has had to run pools, for want of an encoding.
        self.encoded = True
        self.bound: ProvedBound | None = threshold_bound(
            question.mechanism,
            k,
            question.caps,
            compare,
            question.recourse,
            question.count,
            question.deadline,
        )

    @property
    def meets_bound(self) -> bool:
        return self.bound is not None and self.best.value == self.bound.value

    def mechanism_at(self, multiplier: Fraction) -> Mechanism:
        return self.question.mechanism.with_multiplier(Multiplier.constant(multiplier))

    def threshold_of(self, pool: Pool, deviation: Deviation | None) -> Threshold:
        assert deviation is not None
        question = self.question
        return pool_threshold(
            question.mechanism, pool, deviation, self.order, question.recourse, matcher_for(pool)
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

        def keep_if_as_high(pool: Pool, deviation: Deviation) -> None:
            if deviation.compares(self.compare) and not self.question.deadline.passed():
                found = self.threshold_of(pool, deviation)
                if found.value >= self.best.value:
                    self.offer(found)
                    self.best = found

        for edge in self.best.scenario.pool.edges:
            keep_if_as_high(self.best.scenario.pool.without_edges([edge]), self.best.deviation)
        for vertex in self.best.scenario.pool.index:
            pool = self.best.scenario.pool
            keep_if_as_high(part := pool.without([vertex]), self.best.deviation.within(part))

    def with_z3(self, other_vertices: int, effort: Effort, ceilings: Iterable[Fraction] = ()) -> None:
        """Returns once nothing within the bounds is higher. Raises `NotOnTerms` or `LimitError`.

        `ceilings` are values that the threshold is known not to pass within these bounds.
        """
        question, ledger = self.question, read_ledger(self.question.mechanism, self.k)
        if any(later <= earlier for earlier, later in pairwise(ledger.scaled)):
            raise NoThreshold("a larger multiplier does not make every deviation cost more")
        full, tasks = bounds_for(question, self.k, other_vertices), []
        ceiling = min([*ceilings, *([self.bound.value] if self.bound else [])], default=None)
        rise = partial(self._rise, ceiling=ceiling)
        for case in cases(ledger, question.centers, "worth", self.order, question.recourse):
            setting = Setting(ledger, full, self.compare, question.recourse, case)
            # Asking for the ceiling at once is a shortcut too: so tight a goal leaves few pools to try.
            easier = replace(
                setting, bounds=replace(full.packed() or full, contested=2 if self.order == "worst" else 0)
            )
            leaps = [] if ceiling is None else [Task(partial(rise, easier, leap=True))]
            tasks.append(with_shortcuts(rise, setting, *leaps))
        effort.settle(tasks, lambda: self.best.value == ceiling, shortcuts_first=True)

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
            return Observation(violated(trial, None, Breach("Hiding wins.")))

        self.encoded = False
        claim = replace(worth_claim(self.compare, self.order), observe=hiding_wins)
        largest = bounds_for(self.question, self.k, other_vertices).vertices
        for engine, vertices in (
            (exhaustive.search, LISTED_VERTICES),
            (sampling.search, sampling.MAX_VERTICES),
        ):
            while not self.meets_bound:
                multiplier = max(self.best.value, Fraction(0))
                asked = replace(self.question, mechanism=self.mechanism_at(multiplier), k=self.k)
                violation = engine(
                    claim, replace(asked, max_vertices=min(vertices, largest), samples=SAMPLES).resolve()
                ).violation
                if violation is None:
                    self.question.deadline.enforce()
                    break
                found = self.threshold_of(violation.scenario.pool, violation.scenario.deviation)
                if found.value <= multiplier:
                    raise NoThreshold(
                        "worth depends on the amount of a balance, which the multiplier changes"
                    )
                self.offer(found)
