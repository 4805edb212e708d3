"""Seeded markets, and a second route to their values that runs every path and knows no table."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations

from kexcheck.mechanism import CREDIT, Balances, Caps, Center, Market, Mechanism, Pool, Vertex
from support import brute_force


def random_market(random, centers=2, steady=False):
    """With `steady`, arrivals never vary and k is right, so truthful play reaches few states."""
    names, weights = "ABC"[:centers], [random.randint(1, 3) for _ in range(random.randint(1, 2))]
    usual = {name: random.randint(1, 3 if name == "A" else 2) for name in names}
    sizes = [
        usual if steady or not n else {c: random.randint(0, 2) for c in names} for n in range(len(weights))
    ]
    chances = [Fraction(weight, sum(weights)) for weight in weights]
    means = [Center(c, sum(p * size[c] for p, size in zip(chances, sizes, strict=True))) for c in names]
    pools = []
    for size in sizes:
        vertices = [Vertex(f"{c.lower()}{n}", c) for c in names for n in range(1, size[c] + 1)]
        edges = [(u.id, v.id) for u, v in permutations(vertices, 2) if random.random() < 0.55]
        pools.append(Pool(means, vertices, edges, Caps(3, 0)))
    return Market(tuple(pools), tuple(chances))


class Naive:
    """Algorithm 1 for center A, by listing matchings, orders and reports."""

    def __init__(self, market, mechanism=CREDIT, discount=1):
        self.market, self.mechanism, self.discount = market, mechanism, discount
        self.names = market.pools[0].center_ids
        self.start = (Fraction(0),) * len(self.names)
        self.value, self._turns = cache(self._value), cache(self._solve)

    def _solve(self, number, hidden, order, signs):
        pool, favoured = self.market.pools[number], dict(zip(self.names, signs, strict=True))
        _, extremes = brute_force.turns(pool, hidden, order, favoured, self.mechanism.name == "credit-ir")
        return extremes, brute_force.maximum(pool, set(hidden))

    def report(self, number, hidden, balances, periods, best):
        pool, orders = self.market.pools[number], list(permutations(self.names))
        updated = [
            balance + self.mechanism.multiplier.at(k) * (len(set(pool.owned_by(c.id)) - set(hidden)) - k)
            for balance, c in zip(balances, pool.centers, strict=True)
            for k in [c.mean_arrivals]
        ]
        total = Fraction(0)
        for order in orders:
            extremes, private = self._turns(number, hidden, order, tuple(b >= 0 for b in updated))
            spreads = [extremes[c][0] - extremes[c][1] for c in self.names]
            closing = tuple(b - s if b >= 0 else b + s for b, s in zip(updated, spreads, strict=True))
            total += (
                extremes["A"][updated[0] < 0]
                + private
                + self.discount * self.value(closing, periods - 1, best)
            )
        return total / len(orders)

    def _value(self, balances, periods, best):
        total = Fraction(0)
        for number, pool in enumerate(self.market.pools if periods else ()):
            own = pool.owned_by("A") if best else ()
            reports = [hidden for size in range(len(own) + 1) for hidden in combinations(own, size)]
            total += self.market.probabilities[number] * max(
                self.report(number, h, balances, periods, best) for h in reports
            )
        return total


@dataclass(frozen=True, kw_only=True)
class Boxed(Mechanism):
    """Another mechanism with its balances in a tuple, so that no shortcut applies to it."""

    inner: Mechanism

    def run(self, pool, matchings, state, chance):
        decision = self.inner.run(pool, matchings, Balances(state), chance)
        return decision._replace(state=tuple(decision.state.items()))

    def start(self, centers, credits=None):
        return tuple(Balances.of(centers, credits).items())

    def balances(self, state):
        return dict(state)


def boxed(mechanism):
    return Boxed(
        name="boxed", inner=mechanism, rate=2, trial_balances=(0, -1), multiplier=mechanism.multiplier
    )


def capped(limit):
    """`credit` with balances cut off at the limit before each turn, so that few states are reachable."""

    def update(*arguments):
        return max(Fraction(-limit), min(Fraction(limit), CREDIT.update(*arguments)))

    return replace(CREDIT, name="capped", update=update)
