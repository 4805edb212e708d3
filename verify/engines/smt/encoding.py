"""Algorithm 1 on an unknown pool. Thresholds, claims and minimality all ask their questions of this."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from kexcheck.mechanism.base.exact import Exact
from kexcheck.verify.engines.smt.cases import Case
from kexcheck.verify.engines.smt.choices import Aim, Choice
from kexcheck.verify.engines.smt.ledger import Ledger
from kexcheck.verify.engines.smt.logic import Bit, Sum, both, no, tabulated
from kexcheck.verify.engines.smt.unknowns import DEVIATOR, Bounds, UnknownMatching, UnknownPool
from kexcheck.verify.engines.tools.z3_query import Query
from kexcheck.verify.spec import Compare, Scope, covered
from kexcheck.verify.spec.inquiry import rules_of


@dataclass(frozen=True)
class Setting:
    """All that one query is about, but its goal."""

    ledger: Ledger
    bounds: Bounds
    compare: Compare | None
    recourse: bool
    case: Case

    @property
    def scope(self) -> Scope:
        bounds, ledger = self.bounds, self.ledger
        searched = {"mechanism": ledger.mechanism.name, "k": ledger.k, "case": str(self.case)}
        pools = covered("encoded-pools", **searched, **vars(bounds), compare=self.compare)
        return Scope.of(pools, rules_of(bounds.caps, bounds.count, self.recourse))


class Run(NamedTuple):
    """What the deviator gets under one report and order. `matches` includes the private ones."""

    report: "UnknownReport"
    order: tuple[int, ...]
    most: Sum
    least: Sum
    matches: Sum
    payment: Sum


class Encoding:
    """Matchings are made as the goal asks for them, so a query holds no more of them than it needs."""

    def __init__(self, query: Query, setting: Setting) -> None:
        self.setting = setting
        self.pool = pool = UnknownPool(query, setting.bounds, setting.compare)
        self.centers = tuple(range(len(setting.bounds.seats)))
        self.choices: list[Choice] = []
        self.runs: list[Run] = []
        self._internal: dict[object, UnknownMatching] = {}
        case, contested = setting.case, setting.bounds.contested
        self.reference = UnknownReport(self, pool.reference, case.favoured, contested > 1)
        self.hiding = UnknownReport(self, pool.hidden, case.favoured_after_hiding, contested > 0)
        if case.falls:
            more, fewer = (self.of_count(setting.ledger.added, r.size) for r in (self.reference, self.hiding))
            pool.require([more > fewer])

    def layers(self, *allowed: Sequence[Bit]) -> tuple[UnknownMatching, ...]:
        """Disjoint matchings, one among each of these sets of seats."""
        layers = tuple(UnknownMatching(self.pool, row) for row in allowed)
        for first, second in combinations(layers, 2):
            self.pool.require(no(both(*bits)) for bits in zip(first.members, second.members, strict=True))
        return layers

    def choose(
        self, layers: tuple[UnknownMatching, ...], aims: Sequence[Aim], floors: Sequence[UnknownMatching] = ()
    ) -> Choice:
        self.choices.append(choice := Choice(self.pool, layers, tuple(aims), tuple(floors)))
        self.pool.require([choice.meets_floors(layers[0].counts)])
        return choice

    def internal(self, center: int, among: Sequence[Bit]) -> UnknownMatching:
        """A maximum matching of a center's seats among these."""
        allowed = [self.pool.owner[v] == center and among[v] for v in self.pool.seats]
        key = tuple(bit if isinstance(bit, bool) else str(bit.get_id()) for bit in allowed)
        if key not in self._internal:
            self._internal[key] = self.choose(self.layers(allowed), [Aim((center,))]).layers[0]
        return self._internal[key]

    def of_count(self, table: Sequence[Exact], count: Sum) -> Sum:
        return tabulated(table.__getitem__, [count], len(table) - 1)

    def matches_gained(self) -> Sum:
        return self.hiding.mean(rate=1, credits=0) - self.reference.mean(rate=1, credits=0)

    def worth_gained(self) -> tuple[Sum, Sum]:
        """At a multiplier λ, hiding is worth the first less λ times the second more than the reference."""
        ledger, reference, hiding = self.setting.ledger, self.reference, self.hiding
        before, after = (
            report.mean(ledger.rate, credits=1) + self.of_count(ledger.fixed, report.size)
            for report in (reference, hiding)
        )
        more, fewer = (self.of_count(ledger.scaled, report.size) for report in (reference, hiding))
        return after - before, more - fewer


class UnknownReport:
    """The unknown pool as the exchange sees it once `hidden` is withheld."""

    def __init__(
        self, encoding: Encoding, hidden: Sequence[Bit], favoured: Sequence[bool], contested: bool
    ) -> None:
        self.encoding = encoding
        self.hidden = hidden
        self.favoured = favoured
        # If not, one matching must be the best by every aim.
        self._contested = contested
        pool = encoding.pool
        self.disclosed = [both(pool.taken[v], no(hidden[v])) for v in pool.seats]
        # How many vertices the deviator discloses.
        self.size = pool.counted(self.disclosed, DEVIATOR)
        self._choices: list[Choice] = []

    @property
    def floors(self) -> list[UnknownMatching]:
        return [self.encoding.internal(center, self.disclosed) for center in self.encoding.centers]

    def best(
        self, turns: Sequence[tuple[int, bool]] = (), floors: bool | None = None, recourse: bool = False
    ) -> Choice:
        """A largest matching that gives these centers in turn their most (true) or their least."""
        encoding, pool = self.encoding, self.encoding.pool
        aims, open_centers = [Aim(encoding.centers)], set(encoding.centers)
        for center, favoured in turns:
            # Of the last two centers, one's most is the other's least. One name for both saves a matching.
            named = min(open_centers) if len(open_centers) == 2 else center
            if len(open_centers) > 1:
                aims.append(Aim((named,), 1 if favoured == (named == center) else -1))
            open_centers.remove(center)
        aims += [Aim((DEVIATOR,), layer=1)] * recourse
        floors = encoding.setting.ledger.has_floors if floors is None else floors
        for choice in self._choices:
            if list(choice.aims[: len(aims)]) == aims and bool(choice.floors) == floors:
                return choice
        own = [pool.owner[v] == DEVIATOR and pool.taken[v] for v in pool.seats]
        if self._choices and not self._contested:
            layers = self._choices[0].layers
        else:
            layers = encoding.layers(self.disclosed, *[own] * recourse)
        choice = encoding.choose(layers, aims, self.floors if floors else ())
        self._choices.append(choice)
        return choice

    def result(self, order: Sequence[int], recourse: bool = False) -> Choice:
        """One of the last candidates: with recourse, the one that is best for the deviator."""
        return self.best([(c, self.favoured[c]) for c in order], recourse=recourse)

    def run(self, order: tuple[int, ...]) -> Run:
        encoding, setting = self.encoding, self.encoding.setting
        favoured, ledger = self.favoured, setting.ledger
        if setting.recourse:
            private = self.result(order, recourse=True).layers[1]
        else:
            private = encoding.internal(DEVIATOR, self.hidden)
        earlier = [(center, favoured[center]) for center in order[: order.index(DEVIATOR)]]
        most, least = (
            self.best([*earlier, (DEVIATOR, high)]).layers[0].counts[DEVIATOR] for high in (True, False)
        )
        # Every true model has this. Saying so keeps the table of payments whole in the others.
        encoding.pool.require([most >= least])
        matches = (most if favoured[DEVIATOR] else least) + private.size
        paid = {
            (high, low): pay for (up, high, low), pay in ledger.payments.items() if up == favoured[DEVIATOR]
        }
        payment = tabulated(lambda high, low: paid[high, low], [most, least], len(ledger.fixed) - 1)
        encoding.runs.append(Run(self, order, most, least, matches, payment))
        return encoding.runs[-1]

    def mean(self, rate: Exact, credits: Exact) -> Sum:
        """The deviator's matches at `rate` and its payment at `credits`, over the orders of the case."""
        orders, recourse = self.encoding.setting.case.orders, self.encoding.setting.recourse
        # A matching that is best by many aims also serves where the first few are asked for.
        for order in orders:
            if recourse or order[-1] == DEVIATOR:
                self.result(order, recourse)
        total = sum((run.matches * rate + run.payment * credits for run in map(self.run, orders)), Sum())
        return total * Fraction(1, len(orders))
