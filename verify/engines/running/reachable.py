"""Claims about a period, in the states that play in a user's market reaches."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product
from random import Random

from kexcheck.mechanism import Balances, Chance, Market
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.mechanism.model.action import Action
from kexcheck.mechanism.model.chance import all_paths
from kexcheck.mechanism.transition import World, advance
from kexcheck.verify.engines.protocol import Declined, Engine
from kexcheck.verify.engines.running.scenarios import FEW_CENTERS, Tally, coalitions
from kexcheck.verify.spec import (
    Bench,
    Finding,
    Inquiry,
    PeriodClaim,
    Scenario,
    Scope,
    Verdict,
    covered,
    left_out,
)
from kexcheck.verify.spec.scenario import all_deviations

# The states near the start, and those on long runs, are each tried on about this many reports in all.
REPORTS = 1500
MOST_OWN, RUN_PERIODS = 6, 200

Move = tuple[Bench, Action]


def _search(claim: PeriodClaim, inquiry: Inquiry) -> Iterator[Finding]:
    model, mechanism, subject = inquiry.model, inquiry.model.mechanism, inquiry.model.subject
    assert subject is not None
    # Signs stand for all states of Algorithm 1, and a rule without credits has none that a scenario can hold.
    if not (
        model.credits
        or (isinstance(subject, Market) and mechanism.trial_balances and not mechanism.is_algorithm_1)
    ):
        raise Declined
    chances = subject.probabilities if isinstance(subject, Market) else (1,)
    pools = [pool for pool, chance in zip(subject.pools, chances, strict=True) if chance]
    crowded = any(len(pool.owned_by(c)) > MOST_OWN for pool in pools for c in pool.center_ids)
    if (
        len(subject.centers) > FEW_CENTERS
        or any(len(p.vertices) > SMALL_POOL for p in pools)
        or (crowded and claim.compare)
    ):
        yield Finding(
            Verdict.UNKNOWN if model.credits else Verdict.EXHAUSTED,
            Scope.of(left_out("states-not-followed")),
            "play",
        )
        return
    benches, tally = (
        [Bench(mechanism, pool) for pool in pools],
        Tally(claim, mechanism, inquiry.budget.deadline),
    )
    cases = [(bench, scenario) for bench in benches for scenario in _scenarios(claim, bench, model.recourse)]
    play, partial_states = _Play(inquiry, benches), False
    with tally.until_a_limit():
        for state in (
            play.states(max(10, REPORTS // max(len(cases), 1)))
            if isinstance(subject, Market)
            else [play.start]
        ):
            credits = Balances(mechanism.balances(state))
            partial_states |= mechanism.start(subject.centers, credits) != state
            for bench in benches:
                if tally.examine((replace(s, credits=credits) for b, s in cases if b is bench), bench):
                    break
            if tally.violation:
                break
    finding = tally.finding(
        "play",
        Verdict.EXHAUSTED,
        "pool in a state/pools in a state",
        covered(
            "reached-states", depth=play.depth, closed=play.closed, further=play.further, length=RUN_PERIODS
        ),
        covered("start", credits=model.credits),
        partial_states and left_out("rest-of-state"),
    )
    yield finding if tally.violation or tally.stopped else replace(finding, verdict=Verdict.EXHAUSTED)


def _scenarios(claim: PeriodClaim, bench: Bench, recourse: bool) -> Iterator[Scenario]:
    pool = bench.pool
    groups = (group for center in pool.center_ids for group in coalitions(claim, pool, center))
    for deviation in (
        (d for group in groups for d in claim.deviations(pool, group)) if claim.compare else [None]
    ):
        yield Scenario(
            pool, Balances.of(pool.centers), deviation, None, recourse, claim.crosses_signs(recourse)
        )


class _Play:
    """In each period, one center may hide anything, or all or nothing if it has very many vertices."""

    def __init__(self, inquiry: Inquiry, benches: list[Bench]) -> None:
        self.mechanism, self.budget = inquiry.model.mechanism, inquiry.budget
        self.start = self.mechanism.start(benches[0].pool.centers, inquiry.model.credits)
        self.truthful, self.hiding = [(bench, Action(())) for bench in benches], list[Move]()
        for bench, center in product(benches, benches[0].pool.center_ids):
            own = bench.pool.owned_by(center)
            every = (deviation.hidden for deviation in all_deviations(bench.pool, (center,), "truth"))
            self.hiding += [
                (bench, Action((center,), h)) for h in ([frozenset(own)] if own[MOST_OWN:] else every)
            ]
        # All states within `depth` periods have been given, and `further` ones beyond.
        self.depth, self.closed, self.further = 0, False, 0

    def states(self, most: int) -> Iterator[Hashable]:
        seen, layer = {self.start}, [self.start]
        yield self.start
        while not self.closed and len(layer) * len(moves := self.truthful + self.hiding) <= 2 * REPORTS:
            later = (state for before, move in product(layer, moves) for state in self._after(before, move))
            layer = [state for state in dict.fromkeys(later) if state not in seen]
            if len(seen) + len(layer) > most:
                break
            seen.update(layer)
            yield from layer
            self.depth, self.closed = self.depth + bool(layer), not layer
        runs = [] if self.closed else list(self._runs())
        for run in runs:
            # Every state at first, and then ever fewer, so that each run gets its share.
            share = max(4, most // len(runs))
            for state in (run[int(RUN_PERIODS ** (n / share)) - 1] for n in range(1, share + 1)):
                if state not in seen:
                    seen.add(state)
                    self.further += 1
                    yield state

    def _runs(self) -> Iterator[list[Hashable]]:
        """Runs that drive each balance down and up, truthfully where that does as well, and random ones."""
        random, moves = Random(self.budget.seed), self.truthful + self.hiding
        for center, sign in product(self.mechanism.balances(self.start), (-1, 1)):
            height = partial(self._height, center, sign)
            move = max(moves, key=lambda move: max(map(height, self._after(self.start, move))))
            yield self._run([move], partial(max, key=height), random)
        for among in (self.truthful, moves):
            yield self._run(among, random.choice, random)

    def _height(self, center: str, sign: int, state: Hashable) -> Fraction:
        return sign * self.mechanism.balances(state)[center]

    def _run(self, moves: list[Move], pick: Callable[..., Hashable], random: Random) -> list[Hashable]:
        run = [self.start]
        while len(run) <= RUN_PERIODS:
            run.append(pick(self._after(run[-1], random.choice(moves))))
        return run[1:]

    def _after(self, state: Hashable, move: Move) -> list[Hashable]:
        def period(chance: Chance) -> Hashable:
            return advance(self.mechanism, World(state), move[0].arrived, move[1:], chance).world.state

        self.budget.deadline.enforce()
        return [path.value for path in all_paths(period)]


REACHED_STATES = Engine(search=_search, claims={"period"}, subjects={"pool", "market"})
