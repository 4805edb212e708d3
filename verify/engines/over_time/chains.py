"""Finite Markov chains and decision processes, solved in fractions."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

import networkx as nx

from kexcheck.mechanism import LimitError

# Elimination gives up after this many multiplications, each counted by the words of its numbers.
MAX_ELIMINATION_WORK = 1_000_000

_ZERO = Fraction(0)


class Row(NamedTuple):
    """An expected reward, and the chance of each next state."""

    reward: Fraction
    chances: dict[int, Fraction]

    def mean(self, values: Mapping[int, Fraction] | Sequence[Fraction]) -> Fraction:
        return sum((chance * values[state] for state, chance in self.chances.items()), _ZERO)


Chain = list[Row]
# By state, view and option. A state's row is the sum of one option's row from each view.
Process = list[list[list[Row]]]
# By state and view, the place of an option within the view.
Policy = list[list[int]]
Solution = TypeVar("Solution")


class LongRun(NamedTuple):
    """By state: the mean reward a period, and the limit of the running mean of what a run gets beyond it."""

    gain: list[Fraction]
    bias: list[Fraction]


def chain_of(process: Process, policy: Policy | None = None) -> Chain:
    chain = []
    for state, views in enumerate(process):
        rows = [options[policy[state][view] if policy else 0] for view, options in enumerate(views)]
        chances: dict[int, Fraction] = {}
        for row in rows:
            for target, chance in row.chances.items():
                chances[target] = chances[target] + chance if target in chances else chance
        chain.append(Row(sum((row.reward for row in rows), _ZERO), chances))
    return chain


def discounted_values(chain: Chain, discount: Fraction) -> list[Fraction]:
    values = [_ZERO] * len(chain)
    for part in _components(chain):
        system = _System({s: {t: discount * p for t, p in chain[s].chances.items()} for s in part})
        system.fill(values, {s: chain[s].reward + discount * chain[s].mean(values) for s in part})
    return values


def long_run(chain: Chain) -> LongRun:
    gain, bias = [_ZERO] * len(chain), [_ZERO] * len(chain)
    for part in _components(chain):
        inside = set(part)
        if any(target not in inside for state in part for target in chain[state].chances):
            system = _System({state: chain[state].chances for state in part})
            system.fill(gain, {state: chain[state].mean(gain) for state in part})
            system.fill(bias, {s: chain[s].reward - gain[s] + chain[s].mean(bias) for s in part})
            continue
        # A closed class is cut into excursions, each of which ends on the return to its first state.
        home = part[0]
        system = _System({s: {t: p for t, p in chain[s].chances.items() if t != home} for s in part})
        time = system.solve(dict.fromkeys(part, Fraction(1)))
        total = system.solve({state: chain[state].reward for state in part})
        mean = total[home] / time[home]
        excess = {state: total[state] - mean * time[state] for state in part}
        level = system.solve(excess)[home] / time[home]
        for state in part:
            gain[state], bias[state] = mean, excess[state] - level
    return LongRun(gain, bias)


def best_discounted(process: Process, discount: Fraction) -> tuple[list[Fraction], Policy]:
    return _improve(
        process,
        lambda chain: discounted_values(chain, discount),
        lambda row, values: (row.reward + discount * row.mean(values),),
    )


def best_long_run(process: Process) -> tuple[LongRun, Policy]:
    return _improve(process, long_run, lambda row, v: (row.mean(v.gain), row.reward + row.mean(v.bias)))


def _improve(
    process: Process,
    evaluate: Callable[[Chain], Solution],
    merit: Callable[[Row, Solution], tuple[Fraction, ...]],
) -> tuple[Solution, Policy]:
    """Policy iteration from the first options. An option gives way only to a strictly better one."""
    policy = [[0] * len(views) for views in process]
    while True:
        solution, improved = evaluate(chain_of(process, policy)), False
        for chosen, views in zip(policy, process, strict=True):
            for view, options in enumerate(views):
                merits = [merit(row, solution) for row in options if options[1:]]
                if merits and max(merits) > merits[chosen[view]]:
                    chosen[view], improved = merits.index(max(merits)), True
        if not improved:
            return solution, policy


def digraph(successors: Mapping[int, Iterable[int]]) -> "nx.DiGraph[int]":
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(successors)
    graph.add_edges_from((state, later) for state, following in successors.items() for later in following)
    return graph


def _components(chain: Chain) -> Iterator[list[int]]:
    """The strongly connected parts, each after all that it leads to."""
    parts = nx.condensation(digraph({state: row.chances for state, row in enumerate(chain)}))
    for part in reversed(list(nx.topological_sort(parts))):
        yield sorted(parts.nodes[part]["members"])


class _System:
    """The equations x = b + Qx on some states, from which Q leaks. Other states' terms belong in b."""

    def __init__(self, rows: Mapping[int, Mapping[int, Fraction]]) -> None:
        self._upper: dict[int, dict[int, Fraction]] = {}
        self._lower: dict[int, list[tuple[int, Fraction]]] = {}
        self._pivots: dict[int, Fraction] = {}
        work = 0
        for state in sorted(rows):
            row, self._lower[state] = {t: p for t, p in rows[state].items() if t in rows}, []
            while row and (earlier := min(row)) < state:
                factor = row.pop(earlier)
                self._lower[state].append((earlier, factor))
                for target, share in self._upper[earlier].items():
                    row[target] = row.get(target, 0) + factor * share
                work += len(self._upper[earlier]) * (1 + factor.denominator.bit_length() // 64)
            if work > MAX_ELIMINATION_WORK:
                raise LimitError(
                    f"{len(rows)} states that all reach one another are too many to solve exactly"
                )
            pivot = self._pivots[state] = 1 - row.pop(state, _ZERO)
            self._upper[state] = {target: share / pivot for target, share in row.items()}

    def solve(self, constants: Mapping[int, Fraction]) -> dict[int, Fraction]:
        values: dict[int, Fraction] = {}
        for state, lower in self._lower.items():
            values[state] = sum((f * values[s] for s, f in lower), constants[state]) / self._pivots[state]
        for state, upper in reversed(self._upper.items()):
            values[state] = sum((share * values[s] for s, share in upper.items()), values[state])
        return values

    def fill(self, values: list[Fraction], constants: Mapping[int, Fraction]) -> None:
        for state, value in self.solve(constants).items():
            values[state] = value
