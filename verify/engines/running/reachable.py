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
from kexcheck.mechanism.model.peopling import peopled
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
from kexcheck.verify.spec.hard_markets import hard_markets
from kexcheck.verify.spec.past import Earlier, Past
from kexcheck.verify.spec.scenario import all_deviations

# The states near the start, and those on long runs, are each tried on about this many reports in all.
REPORTS = 1500
MOST_OWN, RUN_PERIODS = 6, 200
# Without a market of the user's, play is followed in these, on fewer reports.
PLAYED_MARKETS, HARD_REPORTS = ("floor", "path"), 120

Move = tuple[Bench, Action]


def _search(claim: PeriodClaim, inquiry: Inquiry, reports: int = REPORTS) -> Iterator[Finding]:
    model, mechanism, subject = inquiry.model, inquiry.model.mechanism, inquiry.model.subject
    assert subject is not None
    # Signs stand for all states of Algorithm 1.
    if not (model.credits or (isinstance(subject, Market) and not mechanism.is_algorithm_1)):
        raise Declined
    chances = subject.probabilities if isinstance(subject, Market) else (1,)
    pools = [pool for pool, chance in zip(subject.pools, chances, strict=True) if chance]
    crowded = any(len(pool.owned_by(c)) > MOST_OWN for pool in pools for c in pool.center_ids)
    if (
        len(subject.centers) > FEW_CENTERS
        or any(len(p.vertices) > SMALL_POOL for p in pools)
        or (crowded and claim.compare)
    ):
        if mechanism.start(subject.centers) is None:
            raise Declined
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
    cases = [(bench, list(_scenarios(claim, bench, model.recourse))) for bench in benches]
    play, most = _Play(inquiry, benches), max(10, reports // max(sum(len(s) for _, s in cases), 1))
    with tally.until_a_limit():
        for state in play.states(most) if isinstance(subject, Market) else [play.start]:
            if state == play.start and not mechanism.trial_balances:
                # The check of each pool by itself has been here.
                continue
            credits = Balances.of(subject.centers, mechanism.balances(state))
            told = state == play.start or mechanism.start(subject.centers, credits) == state
            past = None if told else play.past_of(state)
            for bench, scenarios in cases:
                if tally.examine((replace(s, credits=credits, past=past) for s in scenarios), bench):
                    break
            if tally.violation:
                break
    if not (tally.tried or tally.stopped):
        raise Declined
    finding = tally.finding(
        "play",
        Verdict.EXHAUSTED,
        "pool in a state/pools in a state",
        covered(
            "reached-states", depth=play.depth, closed=play.closed, further=play.further, length=RUN_PERIODS
        ),
        mechanism.trial_balances and covered("start", credits=model.credits),
    )
    yield finding if tally.violation or tally.stopped else replace(finding, verdict=Verdict.EXHAUSTED)


def _in_hard_markets(claim: PeriodClaim, inquiry: Inquiry) -> Iterator[Finding]:
    """Generated pools meet a rule at some balances, and with any other state as it is at the start."""
    model, largest = inquiry.model, inquiry.defaulting(max_vertices=SMALL_POOL).bounds.max_vertices
    mechanism, multiplier = model.mechanism, model.mechanism.multiplier
    for name in PLAYED_MARKETS:
        market = hard_markets()[name].under(model.caps, model.count)
        ks = {center.mean_arrivals for center in market.centers}
        if (
            len(market.centers) == model.centers
            and len(market.pools[0].vertices) <= largest
            and (model.k is None or ks == {model.k})
            and (multiplier is None or all(multiplier.at(k) >= 0 for k in ks))
            and not isinstance(mechanism.start(market.centers), Balances)
        ):
            played = inquiry.within(subject=market.each(partial(peopled, features=mechanism.features)))
            for finding in _search(claim, played, HARD_REPORTS):
                yield replace(
                    finding,
                    verdict=Verdict.UNREFUTED if finding.verdict.stands else finding.verdict,
                    scope=Scope.of(covered("in-hard-market", market=name), finding.scope),
                    engine=f"play, {name}",
                )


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
        self.credits = Balances.of(benches[0].pool.centers, inquiry.model.credits)
        self.start = self.mechanism.start(benches[0].pool.centers, inquiry.model.credits)
        # For each later state, the state and the period that first led to it.
        self._came_from: dict[Hashable, tuple[Hashable, Earlier]] = {}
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

    def past_of(self, state: Hashable) -> Past:
        periods, before = [], state
        while before in self._came_from:
            before, period = self._came_from[before]
            periods.append(period)
        return Past(self.credits, tuple(reversed(periods)), state)

    def _runs(self) -> Iterator[list[Hashable]]:
        """Runs that drive each balance down and up, truthfully where that does as well, and random ones."""
        random, moves = Random(self.budget.seed), self.truthful + self.hiding
        for center, sign in product(self.mechanism.balances(self.start), (-1, 1)):
            height = partial(self._height, center, sign)
            move = max(moves, key=lambda move: max(map(height, self._after(self.start, move))))
            yield self._run([move], partial(max, key=height), random)
        if not isinstance(self.start, Balances):
            # No height says where another state is heading, so each center hides all that it can.
            for center in self.credits:
                own = [move for move in self.hiding if move[1].centers == (center,)]
                if own:
                    yield self._run([max(own, key=lambda move: len(move[1].hidden))], random.choice, random)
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
        paths = all_paths(period)
        for path in paths:
            if path.value != self.start and path.value not in self._came_from:
                self._came_from[path.value] = state, Earlier(move[0].pool, move[1].hidden, path.points)
        return [path.value for path in paths]


REACHED_STATES = Engine(search=_search, claims={"period"}, subjects={"pool", "market"})
LATER_STATES = Engine(search=_in_hard_markets, claims={"period"})
