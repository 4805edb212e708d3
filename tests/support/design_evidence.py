"""A second route to a design's bounds: the checks of docs/certificates.md, and one flat program."""

from fractions import Fraction
from itertools import combinations, pairwise, product

import numpy as np
from scipy.optimize import linprog

from kexcheck.mechanism.formats.native import market_from_json, pool_from_json
from support import brute_force as brute


def look(pool):
    return frozenset(pool.vertices), frozenset(pool.edges)


def subsets(items):
    return [part for size in range(len(items) + 1) for part in combinations(items, size)]


def dot(first, second):
    return sum(a * b for a, b in zip(first, second, strict=True))


def vector(texts):
    return np.array([Fraction(text) for text in texts])


class Game:
    def __init__(self, truths, chances, floors):
        self.centers, self.pools, self.lies = truths[0].center_ids, {}, {}
        for pool in truths:
            self.pools[look(pool)] = pool
            for center, name in enumerate(self.centers):
                for hidden in subsets(pool.owned_by(name))[1:]:
                    told = pool.among(pool.index.keys() - set(hidden))
                    self.pools[look(told)] = told
                    self.lies[look(pool), frozenset(hidden)] = center, look(told), brute.maximum(pool, hidden)
        self.chance = dict.fromkeys(self.pools, 0)
        for pool, chance in chances:
            self.chance[look(pool)] += chance
        self.allowed, self.counts, self.maximum = {}, {}, {}
        for key, pool in self.pools.items():
            lows = [brute.maximum(pool, pool.owned_by(c)) * floors for c in self.centers]
            every = {
                m: [brute.counted(pool, brute.ends(m), c) for c in self.centers]
                for m in brute.matchings(pool)
            }
            self.allowed[key] = {
                m: np.array(u, dtype=object) for m, u in every.items() if min(np.subtract(u, lows)) >= 0
            }
            self.counts[key] = sorted({tuple(u) for u in self.allowed[key].values()})
            self.maximum[key] = max(map(sum, every.values()))
        self.first_best = sum(self.chance[key] * self.maximum[key] for key in self.pools)

    @classmethod
    def of(cls, market, floors=False):
        draws = [(pool, p) for pool, p in zip(market.pools, market.probabilities, strict=True) if p]
        return cls([pool for pool, _ in draws], draws, floors)

    def worths(self, rule, state, discount):
        """L and H of each report, after checking the lotteries and that no lie pays."""
        setting = {key: rule[key] for key in ("centers", "cycle_cap", "chain_cap", "count") if key in rule}
        if "looks" not in rule:
            graphs = ({key: report[key] for key in ("vertices", "edges")} for report in rule["reports"])
            rule["looks"] = [look(pool_from_json(setting | graph)) for graph in graphs]
        assert len(rule["looks"]) == len(self.pools) and set(rule["looks"]) == set(self.pools)
        low, high = {}, {}
        for key, report, play in zip(rule["looks"], rule["reports"], state["plays"], strict=True):
            low[key] = high[key] = sum(
                p * self._counts(key, m) for m, p in _lottery(play["matching"], report["matchings"])
            )
            for later, p in _lottery(play["next"], rule["states"]) if state["periods"] != 1 else ():
                assert later["periods"] == (state["periods"] and state["periods"] - 1)
                low[key] = low[key] + discount * p * vector(later["low"])
                high[key] = high[key] + discount * p * vector(later["high"])
        for (truth, _), (center, told, private) in self.lies.items():
            assert low[truth][center] >= high[told][center] + private, "a lie pays"
        return low, high

    def _counts(self, key, matching):
        paths = (e["vertices"] + e["vertices"][:1] * (e["kind"] == "cycle") for e in matching)
        edges = frozenset(edge for path in paths for edge in pairwise(path))
        assert edges in self.allowed[key]
        return self.allowed[key][edges]

    def dual_bound(self, direction, multipliers, lies, later=lambda weights: 0):
        weights, total = {key: self.chance[key] * direction for key in self.pools}, 0
        for place, text in multipliers.items():
            price, (truth, _) = Fraction(text), lies[int(place)]
            center, told, private = self.lies[lies[int(place)]]
            assert price >= 0
            weights[truth][center] += price
            weights[told][center] -= price
            total -= price * private
        return total + sum(self.best(key, weight) + later(weight) for key, weight in weights.items())

    def best(self, key, weight):
        return max(dot(weight, counts) for counts in self.counts[key])


def _lottery(chances, options):
    drawn = [(options[int(place)], Fraction(chance)) for place, chance in chances.items()]
    assert all(p > 0 for _, p in drawn) and sum(p for _, p in drawn) == 1
    return drawn


def _support(sides, weights):
    if not any(weights):
        return 0
    for (first, bound), (second, other) in pairwise([*sides, sides[0]]):
        if len(weights) == 2 and (turn := _cross(first, second)) > 0:
            shares = _cross(weights, second) / turn, _cross(first, weights) / turn
            if min(shares) >= 0:
                return dot(shares, (bound, other))
        times = dot(weights, first) / dot(first, first)
        if times > 0 and all(weights == times * first):
            return times * bound
    raise AssertionError("no sides hold this direction between them")


def _cross(first, second):
    return first[0] * second[1] - first[1] * second[0]


def checked_bounds(rule, duals):
    """The claimed bounds of a market, once every check of the manual has passed."""
    market, horizon, discount = (
        market_from_json(duals["market"]),
        duals["horizon"],
        Fraction(duals["discount"]),
    )
    game, rule = Game.of(market, duals["floors"]), dict(rule)

    def weight(periods, factor=discount):
        return 1 / (1 - factor) if periods is None else sum(factor**t for t in range(periods))

    for state in rule["states"]:
        low, high = game.worths(rule, state, discount)
        assert all(vector(state["low"]) <= sum(p * low[key] for key, p in game.chance.items()))
        assert all(vector(state["high"]) >= sum(p * high[key] for key, p in game.chance.items()))
    start, again = rule["states"][rule["start"]], rule["states"][rule["again"]]
    worth, first, each = sum(vector(start["low"])), start["periods"], again["periods"]
    if first is None:
        assert horizon is None
    else:
        assert horizon is None or (horizon >= first and (horizon - first) % each == 0)
        rounds = horizon and (horizon - first) // each
        worth += discount**first * sum(vector(again["low"])) * weight(rounds, discount**each)

    def later(weights):
        if sides:
            return discount * _support(sides, weights)
        return (
            0
            if horizon
            else discount * weight(None) * sum(p * game.best(k, weights) for k, p in game.chance.items())
        )

    lies, sides = [(look(market.pools[lie["pool"]]), frozenset(lie["hidden"])) for lie in duals["lies"]], []
    for listed in reversed(duals["periods"]):
        for side in listed:
            assert Fraction(side["bound"]) >= game.dual_bound(
                vector(side["direction"]), side["multipliers"], lies, later
            )
        sides = [(vector(side["direction"]), Fraction(side["bound"])) for side in listed]
    most = game.first_best * weight(horizon)
    if sides:
        ((direction, bound),), opening = sides, horizon - len(duals["periods"]) if horizon else 0
        assert set(direction) == {1} and opening >= 0
        most = game.first_best * weight(opening) + discount**opening * bound
    low, high = Fraction(duals["best"]["low"]), Fraction(duals["best"]["high"])
    assert low <= worth and high >= most
    return low, high


def checked_guarantee(rule, duals):
    pool, (low, high) = pool_from_json(duals["pool"]), vector(duals["guarantee"].values())
    hardest = [(pool.among(part["part"]), Fraction(part["probability"])) for part in duals["hardest"]]
    game = Game([pool.among(part) for part in subsets(pool.index)], hardest, duals["floors"])
    (state,) = rule["states"]
    worths, _ = game.worths(dict(rule), state, 0)
    assert all(sum(worths[key]) >= low * maximum for key, maximum in game.maximum.items())
    if high != 1:
        lies = [(look(pool.among(lie["part"])), frozenset(lie["hidden"])) for lie in duals["lies"]]
        bound = game.dual_bound(vector([1] * len(game.centers)), duals["multipliers"], lies)
        assert high >= bound / game.first_best
    return low, high


def flat_optimum(market, horizon, discount=1, floors=False):
    """One floating-point program with a lottery for every history of reports. It knows no promises."""
    game = Game.of(market, floors)
    histories = [h for length in range(1, horizon + 1) for h in product(game.pools, repeat=length)]
    columns = [(history, counts) for history in histories for counts in game.counts[history[-1]]]
    worth = {history: np.zeros((len(game.centers), len(columns))) for history in histories}
    lotteries = {history: np.zeros(len(columns)) for history in histories}
    for column, (history, counts) in enumerate(columns):
        worth[history][:, column], lotteries[history][column] = counts, 1
    for history in reversed(histories):
        if history[:-1]:
            worth[history[:-1]] += float(discount * game.chance[history[-1]]) * worth[history]
    rows = [
        (worth[(*past, told)][center] - worth[(*past, truth)][center], -private)
        for past in [(), *(history for history in histories if len(history) < horizon)]
        for (truth, _), (center, told, private) in game.lies.items()
    ]
    total = sum(float(p) * worth[key,].sum(axis=0) for key, p in game.chance.items())
    solved = linprog(
        -total, *map(np.array, zip(*rows, strict=True)), list(lotteries.values()), [1] * len(histories)
    )
    return -solved.fun
