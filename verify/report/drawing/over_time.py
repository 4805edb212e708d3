"""Figures of counterexamples that play out over many periods."""

from dataclasses import replace
from fractions import Fraction
from random import Random

from kexcheck.mechanism import Balances, SeededChance
from kexcheck.mechanism.model.action import Action
from kexcheck.mechanism.model.chance import coupled
from kexcheck.mechanism.transition import Arrived, World, advance
from kexcheck.verify.evidence.market_counterexample import MarketCounterexample
from kexcheck.verify.evidence.runs import side_run
from kexcheck.verify.evidence.simulated_counterexample import SimulatedCounterexample
from kexcheck.verify.report.drawing.figure import Chart, Figure, Panel, Series
from kexcheck.verify.report.drawing.pools import MOST_POOLS, market_figure
from kexcheck.verify.report.drawing.runs import run_panel
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.notes.markets import LATER_PLAY
from kexcheck.verify.report.phrases import listing, named
from kexcheck.verify.report.stories.run import withholding
from kexcheck.verify.spec import Bench, Counterexample, Deviation, Scenario, Side

MOST_BALANCES, WALKED_PERIODS = 4, 60


def over_time_figure(found: Counterexample) -> Figure:
    if isinstance(found, SimulatedCounterexample):
        return _simulated(found)
    assert isinstance(found, MarketCounterexample)
    figure, compared, others = market_figure(found.market), list[Panel](), []
    gaining = _gaining_periods(found) if found.claim.form == "best-response" else {}
    for place, panel in enumerate(figure.panels):
        if place in gaining:
            period, sides = gaining[place]
            heading = f"Period {period}" + f": {panel.title.lower()}" * bool(panel.title)
            compared += [replace(side, heading=heading) for side in sides]
        elif not gaining and (deviation := _drawn(found, place)):
            compared += [replace(side, heading=panel.title) for side in _compared(found, place, deviation)]
        else:
            others.append(panel)
    notes = (*figure.notes, _play(found, bool(gaining)))
    return Figure((*compared, *others), conclusion=say(found.reason), notes=notes, charts=_charts(found))


def _simulated(found: SimulatedCounterexample) -> Figure:
    pool, deviation = found.pool, found.deviation
    panels = tuple(
        Panel(pool, withholding(deviation.centers, pool.in_order(hidden)), hidden)
        for hidden in (deviation.reference, deviation.hidden)
    )
    note = f"This is the first period; {pool.caps}. In each later one, {say(found.world.future.description)}."
    return Figure(panels, conclusion=say(found.reason), notes=(note,))


def _gaining_periods(found: MarketCounterexample) -> dict[int, tuple[int, list[Panel]]]:
    """A strategy may pay only once balances have moved, so both runs are played on the same draws.

    Each pool in which the center hides or gains gets its period of the highest gain. Empty without any gain.
    """
    market, mechanism, recourse = found.market, found.mechanism, found.case.model.recourse
    strategy, random = found.witness.strategy, Random(0)
    assert strategy
    worlds, arrivals = [World(found.case.table().start)] * 2, list(map(Arrived, market.pools))
    best: dict[int, tuple[int, int, list[Side]]] = {}
    for period in range(1, WALKED_PERIODS + 1):
        (place,) = random.choices(range(len(arrivals)), list(map(float, market.probabilities)))
        hidden, sides = strategy.hidden_in(place, mechanism.balances(worlds[1].state)), []
        for run, withheld in enumerate((frozenset[str](), hidden)):
            action = Action((found.center,), withheld, recourse=recourse)
            step = advance(mechanism, worlds[run], arrivals[place], [action], SeededChance(0, period))
            worlds[run] = step.world
            sides.append(Side.of(step.period, action))
        gain = sides[1].share.total - sides[0].share.total
        if (hidden or gain > 0) and place < MOST_POOLS and (place not in best or gain > best[place][0]):
            best[place] = gain, period, sides

    def panel(side: Side) -> Panel:
        pool = side.period.report.pool
        opening = Balances.of(pool.centers, mechanism.balances(side.period.state))
        run = side_run(side, {}, recourse, with_worth=False)
        return run_panel(mechanism, Scenario(pool, opening, None, None, recourse), run)

    if all(gain <= 0 for gain, _, _ in best.values()):
        return {}
    return {place: (period, list(map(panel, sides))) for place, (_, period, sides) in best.items()}


def _drawn(found: MarketCounterexample, place: int) -> Deviation | None:
    """The deviation in this pool; under a strategy with conditions, its first report that hides."""
    fork, strategy = found.witness.fork, found.witness.strategy
    if fork:
        return fork.deviation if fork.pool == place else None
    rules = (rule for rule in (strategy.rules if strategy else ()) if place in rule.pools and rule.hide)
    return next((Deviation(found.center, frozenset(rule.hide)) for rule in rules), None)


def _compared(found: MarketCounterexample, place: int, deviation: Deviation) -> list[Panel]:
    """Both reports in a first period: under the witness's draws, or else those that favour hiding most."""
    pool, trace, recourse = found.market.pools[place], found.witness.trace, found.case.model.recourse
    scenario = Scenario(
        pool,
        Balances.of(pool.centers, found.case.credits),
        deviation,
        trace[0].draws if trace else None,
        recourse,
    )
    bench = Bench(found.mechanism, pool)
    reference, hiding = (bench.sides(scenario, action)[1] for action in deviation.actions(recourse))
    path = max(coupled(reference, hiding), key=lambda p: p.value[1].share.total - p.value[0].share.total)
    runs = (side_run(side, path.points, recourse, with_worth=False) for side in path.value)
    return [run_panel(found.mechanism, scenario, run) for run in runs]


def _play(found: MarketCounterexample, walked: bool) -> str:
    who, strategy = named(found.center), found.witness.strategy
    if strategy is None:
        later = LATER_PLAY[found.case.model.afterwards]
        play = f"The runs differ in the first period's report alone, and afterwards {who} {later}."
    elif strategy.complete and not any(rule.when for rule in strategy.rules):
        play = f"{who} plays so in every period."
    else:
        play = f"What {who} hides depends on the balances, and one of its reports is drawn."
    if walked:
        graphs = (
            f"For each pool, the graphs show the first period of one run in which {who} is furthest ahead"
        )
        return f"{play} {graphs} of the truth, each side with its own balances. The charts show means."
    if found.witness.trace:
        drawn = listing(moment.pool + 1 for moment in found.witness.trace)
        start = f", which starts with pool{'s' * len(found.witness.trace[1:2])} {drawn}" * bool(
            found.market.pools[1:]
        )
        return f"{play} The graphs and charts follow one way in which chance can fall{start}."
    return f"{play} The graphs show one period, in the order that favours hiding most. The charts show means."


def _charts(found: MarketCounterexample) -> tuple[Chart, ...]:
    (first, second), fork = found.courses(), found.witness.fork
    labels = ["truthful", "stays out" if found.claim.form == "staying-out" else "hides"]
    if fork:
        sides = map(found.market.pools[fork.pool].in_order, fork.sides)
        labels = [f"hides {listing(side)} once" if side else "truthful" for side in sides]

    def both(title: str, reference: tuple[Fraction, ...], deviation: tuple[Fraction, ...]) -> Chart:
        series = Series(labels[0], reference, "reference"), Series(labels[1], deviation, "deviation")
        return Chart(title, series)

    gain = tuple(b - a for a, b in zip(first.matches, second.matches, strict=True))
    centers = sorted(first.balances, key=lambda center: center != found.center)[:MOST_BALANCES]
    return (
        both(f"Matches of {named(found.center)} so far", first.matches, second.matches),
        Chart("Matches gained by hiding", (Series("the difference", gain, "difference"),)),
        *(both(f"Balance of {named(c)}", first.balances[c], second.balances[c]) for c in centers),
    )
