"""A strategy as a table that a person can read."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain, combinations, islice
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from kexcheck.mechanism.base.exact import exact_json
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.engines.over_time.dynamics import Dynamics
from kexcheck.verify.engines.over_time.grid import Array, Layout
from kexcheck.verify.engines.over_time.table import Hidden, Plan, Table
from kexcheck.verify.spec.inquiry import Sees

MAX_RULES = 1000
# Up to this many states, the table is tried on each subset of the balances and the period.
FEW_STATES = 200_000


class Span(NamedTuple):
    """A center's balance, or the period where `center` is `None`, from `low` on and below `high`."""

    center: str | None
    low: Fraction | None
    high: Fraction | None

    def holds(self, value: Fraction) -> bool:
        return (self.low is None or self.low <= value) and (self.high is None or value < self.high)

    def to_json(self) -> dict[str, int | str]:
        ends = {"from": self.low, "below": self.high}
        return {name: exact_json(end) for name, end in ends.items() if end is not None}


class Rule(NamedTuple):
    """In these pools, counted from 0, and within all the spans, hide these vertices."""

    pools: tuple[int, ...]
    when: tuple[Span, ...]
    hide: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        document: dict[str, Any] = {"pools": [pool + 1 for pool in self.pools], "hide": list(self.hide)}
        for span in self.when:
            if span.center is None:
                document["periods"] = span.to_json()
            else:
                document.setdefault("balances", {})[span.center] = span.to_json()
        return document


class Strategy(NamedTuple):
    """`complete` is false where rules are left out, or the play rests on more than the table shows."""

    rules: tuple[Rule, ...]
    complete: bool = True

    @classmethod
    def of(cls, table: Table, plan: Plan) -> "Strategy":
        pools = table.market.pools
        return cls(tuple(Rule((n,), (), tuple(pools[n].in_order(plan[n]))) for n in table.pools))

    @property
    def keeps_time(self) -> bool:
        return any(span.center is None for rule in self.rules for span in rule.when)

    def plan(self, table: Table) -> Plan | None:
        """The same play as a plan, where no rule has a condition."""
        if not self.complete or any(rule.when for rule in self.rules):
            return None
        return tuple(self.hidden_in(pool, {}) for pool in range(len(table.market.pools)))

    def hidden_in(self, pool: int, balances: Mapping[str, Fraction], period: int = 1) -> Hidden:
        """Where no rule applies, nothing is hidden."""
        for rule in self.rules:
            if pool in rule.pools and all(
                span.holds(balances[span.center] if span.center else Fraction(period)) for span in rule.when
            ):
                return Hidden(rule.hide)
        return Hidden()


class Response(NamedTuple):
    """The best value lies within the bounds, and the strategy gets at least their lower end."""

    bounds: Bounds
    strategy: Strategy
    # Whether nothing beats the truth, which can be known where neither value is.
    truth_is_best: bool = False


class _Fork(NamedTuple):
    """`children[n]` applies from `cuts[n - 1]` on and below `cuts[n]`. A leaf is an option's number."""

    axis: int
    cuts: tuple[Fraction, ...]
    children: tuple["_Fork | int", ...]


class Features(NamedTuple):
    """What a strategy may look at in some states: whole numbers by state and axis, and each axis's unit."""

    names: list[str | None]
    values: Array
    scales: list[int]

    @classmethod
    def of(cls, dynamics: Dynamics, codes: Array, sees: Sees, periods: Array | None = None) -> "Features":
        table, (balances, scale) = dynamics.table, dynamics.balances(codes)
        places = sorted(range(balances.shape[1]), key=lambda place: place != table.place)
        places = places if sees == "all" else places[:1]
        names: list[str | None] = [table.centers[place] for place in places]
        values, scales = balances[:, places], [scale] * len(places)
        if periods is not None:
            names, values, scales = [None, *names], np.column_stack([periods, values]), [1, *scales]
        small = not values.size or max(values.max(), -values.min()) < 2**62
        return cls(names, values.astype(np.int64) if small else values, scales)


class Tree:
    """The choices made in some states, extended to all. Where states look alike, the heavier choice wins."""

    def __init__(self, features: Features, chosen: Array, weights: Array) -> None:
        self._features = features
        varies = (chosen != chosen[0]).any()
        ranks = [np.unique(column, return_inverse=True)[1] for column in features.values.T if varies]
        self._roots = [
            self._grow(np.arange(len(chosen)), _telling_axes(ranks, choices), ranks, choices, weights)
            for choices in chosen.T
        ]

    def choose(self, features: Features) -> Array:
        chosen = np.empty((len(features.values), len(self._roots)), dtype=np.int32)

        def descend(node: _Fork | int, states: Array, view: int) -> None:
            if isinstance(node, int):
                chosen[states, view] = node
            elif len(states):
                cuts = np.array([ceil(cut * features.scales[node.axis]) for cut in node.cuts])
                branch = np.searchsorted(cuts, features.values[states, node.axis], side="right")
                for number, child in enumerate(node.children):
                    descend(child, states[branch == number], view)

        for view, root in enumerate(self._roots):
            descend(root, np.arange(len(chosen)), view)
        return chosen

    def strategy(self, table: Table, layout: Layout) -> Strategy:
        def rules(node: _Fork | int, pools: tuple[int, ...], when: tuple[Span, ...]) -> Iterator[Rule]:
            if isinstance(node, int):
                yield Rule(pools, when, tuple(table.market.pools[pools[0]].in_order(layout.hidden[node])))
                return
            for low, high, child in zip((None, *node.cuts), (*node.cuts, None), node.children, strict=True):
                yield from rules(child, pools, (*when, Span(self._features.names[node.axis], low, high)))

        views = zip(self._roots, layout.menu, strict=True)
        listed = tuple(islice(chain(*(rules(root, view.pools, ()) for root, view in views)), MAX_RULES + 1))
        return Strategy(listed[:MAX_RULES], len(listed) <= MAX_RULES)

    def _grow(
        self, states: Array, axes: Sequence[int], ranks: list[Array], choices: Array, weights: Array
    ) -> _Fork | int:
        made = choices[states]
        if (made == made[0]).all():
            return int(made[0])
        if not axes:
            return int(np.bincount(made, weights[states]).argmax())
        axis = axes[0]
        states = states[np.argsort(ranks[axis][states], kind="stable")]
        cuts, children = [], list[_Fork | int]()
        for group in np.split(states, np.flatnonzero(np.diff(ranks[axis][states])) + 1):
            child = self._grow(group, axes[1:], ranks, choices, weights)
            if not children or child != children[-1]:
                cuts.append(Fraction(int(self._features.values[group[0], axis]), self._features.scales[axis]))
                children.append(child)
        return _Fork(axis, tuple(cuts[1:]), tuple(children)) if children[1:] else children[0]


def _telling_axes(ranks: list[Array], choices: Array) -> Sequence[int]:
    """The fewest axes on which the choices depend."""
    axes = range(len(ranks))
    if len(choices) <= FEW_STATES and (choices != choices[0]).any():
        for subset in chain(*(combinations(axes, size) for size in range(1, min(len(axes), 3)))):
            looks = np.ravel_multi_index([ranks[a] for a in subset], [len(choices)] * len(subset))
            if len(np.unique(looks)) == len(np.unique(looks * (choices.max() + 1) + choices)):
                return subset
    return axes


def tabulated(
    dynamics: Dynamics, layout: Layout, features: Features, chosen: Array, extent: bool = True
) -> Strategy:
    """The table of these choices, marked as incomplete unless it gives every one of them back."""
    tree = Tree(features, chosen, np.ones(len(chosen)))
    rules, complete = tree.strategy(dynamics.table, layout)
    return Strategy(rules, complete and extent and bool((tree.choose(features) == chosen).all()))
