"""What all arguments about a market share: its periods state by state, or cell by cell."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import inf, lcm
from typing import Any, NamedTuple

from kexcheck.mechanism.formats.native import market_to_json
from kexcheck.mechanism.saved_rule import as_seen
from kexcheck.verify.engines.over_time.chains import Process, Row
from kexcheck.verify.engines.over_time.table import Hidden, Menu, Table, View
from kexcheck.verify.engines.over_time.zones import Zone
from kexcheck.verify.evidence.certify.draft import Draft, NoCertificate
from kexcheck.verify.evidence.certify.mechanisms import Cuts, Decisions, Told

# Periods from one state under one report that are followed for one argument.
MAX_PERIODS = 20_000


class Reach(NamedTuple):
    """States in the order in which they were met. `process` covers the first of them."""

    states: list[Hashable]
    process: Process

    @property
    def closed(self) -> bool:
        return len(self.process) == len(self.states)


def reach(
    table: Table,
    menu_in: Callable[[Hashable], Menu],
    starts: Iterable[Hashable],
    most: float = inf,
    periods: float = inf,
) -> Reach:
    """Breadth first, through at most so many states and periods."""
    states = list(dict.fromkeys(starts))
    places, ages = {state: place for place, state in enumerate(states)}, [0] * len(states)

    def row(view: View, hidden: Hidden, place: int) -> Row:
        reward, chances = Fraction(0), dict[int, Fraction]()
        for pool in view.pools:
            for p, _, (matches, state) in table.steps(pool, hidden, states[place]):
                if (later := places.setdefault(state, len(states))) == len(states):
                    states.append(state)
                    ages.append(ages[place] + 1)
                chance = p * table.market.probabilities[pool]
                reward, chances[later] = reward + chance * matches, chances.get(later, 0) + chance
        return Row(reward, chances)

    process, followed = [], 0
    for place, state in enumerate(states):
        menu = menu_in(state)
        followed += sum(len(view.pools) * len(view.choices) for view in menu)
        if place >= most or ages[place] >= periods or followed > MAX_PERIODS:
            break
        table.deadline.enforce()
        process.append([[row(view, hidden, place) for hidden in view.choices] for view in menu])
    return Reach(states, process)


def reports_of(menu: Menu) -> list[Told]:
    return [Told(pool, hidden) for view in menu for pool, hidden in product(view.pools, view.choices)]


def zones_in(table: Table, told: Told) -> list[Zone]:
    if (zones := table.zones(told.pool, told.hidden)) is None:
        raise NoCertificate(
            f"{table.mechanism.name} does more with its state than shift and compare balances"
        )
    return zones


def cuts_of(table: Table, zones: Sequence[Zone]) -> Cuts:
    """A range includes its lower cut, so a strict one moves up to the next balance that can occur."""
    ends = [[zone.lows[place] for zone in zones] for place in range(len(table.centers))]
    finite = [[(end, strict) for end, strict in own if not isinstance(end, float)] for own in ends]
    numbers = [change for zone in zones for path in zone.paths for change in path.value.changes]
    numbers += [*table.balances(table.start), *(end for own in finite for end, _ in own)]
    step = Fraction(1, lcm(*{number.denominator for number in numbers}))
    return [sorted({end + step * strict for end, strict in own}) for own in finite]


class MarketEvidence:
    """Collects the decisions that the arguments of one certificate need. Its tables differ in the center."""

    def __init__(self, table: Table) -> None:
        self.table, self.decisions = table, Decisions(table.mechanism, table.market.pools, table.start)
        self._tables: dict[Told, Table] = {}
        self._by_cells = False

    def need(self, table: Table, reports: Sequence[Told], states: Iterable[Hashable] | None) -> None:
        """`None` is every state."""
        self.decisions.need(reports, states or ())
        self._tables |= dict.fromkeys(reports, table)
        self._by_cells |= states is None

    def need_within(self, table: Table, menu: Menu, starts: Iterable[Hashable], periods: int) -> None:
        """All that so many periods can bring."""
        reports = reports_of(menu)
        if not self.decisions.listed or not periods:
            return
        if all(table.zones(told.pool, told.hidden) for told in reports):
            self.need(table, reports, None)
            return
        found = reach(table, lambda _: menu, starts, periods=periods)
        if not found.closed and (len(found.process) + 1) * len(reports) > MAX_PERIODS:
            raise NoCertificate(f"it would list over {MAX_PERIODS:,} decisions of {table.mechanism.name}")
        self.need(table, reports, found.states[: len(found.process)])

    def settled(self) -> Decisions:
        """Call once nothing more is needed."""
        if self._by_cells and self.decisions.listed and self.decisions.cuts is None:
            self.decisions.cuts = cuts_of(self.table, list(self._zones()))
        return self.decisions

    def draft(self, title: str, kind: str, evidence: dict[str, Any]) -> Draft:
        table, decisions = self.table, self.settled()
        setting = {"market": market_to_json(table.market.each(as_seen)), "recourse": table.recourse}
        document = evidence | setting | {"mechanism": decisions.to_json()}
        return Draft(f"{decisions.name}.{title}", kind, document, unbacked=decisions.unbacked)

    def _zones(self) -> Iterator[Zone]:
        return (zone for told, table in self._tables.items() for zone in zones_in(table, told))
