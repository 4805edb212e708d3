"""Z3's check of a drift argument, at all balances and from the zones alone, without the grid's arrays."""

from collections.abc import Sequence
from fractions import Fraction

import z3

from kexcheck.mechanism import SolverError
from kexcheck.verify.engines.over_time.drift import Certificate, Drift, Side
from kexcheck.verify.engines.over_time.region import Cut
from kexcheck.verify.engines.over_time.table import Hidden, View
from kexcheck.verify.engines.over_time.zones import Zone
from kexcheck.verify.engines.tools.z3_query import Query, Term

BUDGET = 30_000_000


def check_drift(drift: Drift, certificates: Sequence[Certificate]) -> None:
    """Raises `SolverError` where a step of the argument fails at some balances and choices."""
    encoding = _Encoding(drift)
    query, drifts = encoding.query, encoding.drifts

    def require(label: str, *violation: Term) -> None:
        with query.assuming(*violation):
            if query.check(label=label):
                raise SolverError(f"Z3 rejects the step '{label}' of a drift argument")

    starts = ([query.number(Fraction(x, drift.grid.scale)) for x in start] for start in drift.grid.starts)
    require("starts-in-box", z3.Not(query.all(map(encoding.in_box, starts))))
    query.add(encoding.in_box(encoding.balances))
    require("stays-in-box", query.any(encoding.escapes))
    for side in drift.settled:
        require("settles", side.direction * drifts[side.place] <= 0)
        query.add(encoding.within(side))
    for side in (Side(place, direction) for place in range(len(drifts)) for direction in (1, -1)):
        if side not in drift.open:
            require("leads-back", encoding.within(side), side.direction * drifts[side.place] > 0)
    for sense, slopes, bound in certificates:
        merit = encoding.matches
        for place, slope in enumerate(slopes):
            far_out = query.any(encoding.within(side) for side in drift.open if side.place == place)
            faded = z3.And(far_out, query.boolean(f"faded_{place}"))
            merit += z3.If(faded, query.number(0), query.number(slope) * drifts[place])
        require("bounds", sense * merit > query.number(sense * bound))


class _Encoding:
    """One period from unknown balances, under an unknown choice in each view."""

    def __init__(self, drift: Drift) -> None:
        self.grid, self.table = drift.grid, drift.grid.table
        self.query = query = Query("drift", self.table.deadline, BUDGET)
        places, unit = range(len(self.table.centers)), query.number(Fraction(1, self.grid.scale))
        self.balances = [z3.ToReal(query.integer(f"balance_{place}")) * unit for place in places]
        self.escapes: list[Term] = []
        self._moved: set[tuple[object, ...]] = set()
        views = [self._view(number, view) for number, view in enumerate(self.grid.layout.menu)]
        self.matches, *self.drifts = (z3.Sum(terms) for terms in zip(*views, strict=True))

    def in_box(self, balances: Sequence[Term]) -> Term:
        return self.query.all(
            direction * balance <= self.query.number(Fraction(direction * end, self.grid.scale))
            for direction, ends in zip((-1, 1), self.grid.box, strict=True)
            for balance, end in zip(balances, ends, strict=True)
            if isinstance(end, int)
        )

    def within(self, side: Side) -> Term:
        if not (cuts := self.grid.cuts[side.place]):
            return self.query.truth(True)
        cut = self.query.number(Fraction(cuts[-1 if side.direction > 0 else 0], self.grid.scale))
        return self.balances[side.place] >= cut if side.direction > 0 else self.balances[side.place] < cut

    def _view(self, number: int, view: View) -> list[Term]:
        """The view's share of the matches and of each drift."""
        query, total = self.query, []
        choice = query.integer(f"choice_{number}")
        query.add(choice >= 0, choice < len(view.choices))
        for pool in view.pools:
            terms = [query.real(f"mean_{pool}_{n}") for n in range(1 + len(self.balances))]
            seen: dict[str, Term] = {}
            for option, hidden in enumerate(view.choices):
                law = repr(self.table.zones(pool, hidden))
                if law not in seen:
                    seen[law] = self._report(pool, hidden, terms)
                query.add(z3.Implies(choice == option, seen[law]))
            total.append(terms)
        return [z3.Sum(terms) for terms in zip(*total, strict=True)]

    def _report(self, pool: int, hidden: Hidden, terms: list[Term]) -> Term:
        """Balances in no zone leave the terms free, so a gap between zones fails the check."""
        self.table.deadline.enforce()
        query, cases = self.query, []
        for zone in self.table.zones(pool, hidden) or ():
            inside, means = self._inside(zone), [Fraction(0)] * len(terms)
            for p, _, (matches, changes) in zone.paths:
                weight = p * self.table.market.probabilities[pool]
                means = [
                    mean + weight * x for mean, x in zip(means, [Fraction(matches), *changes], strict=True)
                ]
                if (zone.lows, zone.highs, changes) not in self._moved:
                    self._moved.add((zone.lows, zone.highs, changes))
                    moved = [b + query.number(x) for b, x in zip(self.balances, changes, strict=True)]
                    self.escapes.append(z3.And(inside, z3.Not(self.in_box(moved))))
            fixed = query.all(term == query.number(mean) for term, mean in zip(terms, means, strict=True))
            cases.append(z3.Implies(inside, fixed))
        return query.all(cases)

    def _inside(self, zone: Zone) -> Term:
        return self.query.all(
            z3.And(self._passes(balance, low), z3.Not(self._passes(balance, high)))
            for balance, low, high in zip(self.balances, zone.lows, zone.highs, strict=True)
        )

    def _passes(self, balance: Term, cut: Cut) -> Term:
        end, strict = cut
        if isinstance(end, float):
            return self.query.truth(end < 0)
        return balance > self.query.number(end) if strict else balance >= self.query.number(end)
