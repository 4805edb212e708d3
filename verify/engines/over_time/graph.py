"""The states within reach of the starts, as far as a limit allows."""

from fractions import Fraction
from math import inf
from typing import NamedTuple

import networkx as nx
import numpy as np

from kexcheck.verify.engines.over_time.chains import Policy, Process, Row, digraph
from kexcheck.verify.engines.over_time.dynamics import Dynamics, Moves, distinct
from kexcheck.verify.engines.over_time.grid import Array
from kexcheck.verify.engines.over_time.strategy import Features, Strategy, tabulated
from kexcheck.verify.spec.inquiry import Sees


class Graph(NamedTuple):
    """States are places in `codes`. `moves` covers the first of them, and the rest are the frontier."""

    dynamics: Dynamics
    codes: Array
    moves: Moves
    starts: list[int]

    @property
    def explored(self) -> int:
        return len(self.moves.law)

    @property
    def closed(self) -> bool:
        return self.explored == len(self.codes)

    def process(self) -> Process:
        moves, process = self.moves, []
        weights, rewards = moves.weight.tolist(), moves.reward.tolist()
        for law, targets in zip(moves.law.tolist(), moves.target.tolist(), strict=True):
            rows = []
            for option, reward in enumerate(rewards[law]):
                summed: dict[int, int] = {}
                for branch in moves.layout.branches(option):
                    summed[targets[branch]] = summed.get(targets[branch], 0) + weights[law][branch]
                chances = {target: Fraction(w, moves.denominator) for target, w in summed.items()}
                rows.append(Row(Fraction(reward, moves.denominator), chances))
            process.append(
                [[rows[o] for o in moves.layout.options(v)] for v in range(len(moves.layout.menu))]
            )
        return process


def explore(dynamics: Dynamics, periods: int, most_states: float = inf, most_moves: float = inf) -> Graph:
    """Breadth first, so the frontier is as far from the starts as the table's effort allows."""
    effort = dynamics.table.effort
    most_moves = min(most_moves, effort.running_moves if dynamics.running else effort.graph_moves)
    places: dict[int, int] = {}
    starts = [places.setdefault(code, len(places)) for code in dynamics.starts.tolist()]
    layer, explored, width = list(places), 0, 0
    for _ in range(periods):
        dynamics.table.deadline.enforce()
        if not layer or (explored and (len(places) * width > most_moves or len(places) > most_states)):
            break
        target = dynamics.moves(np.array(layer, dtype=dynamics.starts.dtype)).target
        explored, width = len(places), target.shape[1]
        layer = [code for code in distinct(dynamics.settled(target)).tolist() if code not in places]
        places.update(zip(layer, range(explored, explored + len(layer)), strict=True))
    codes = np.array(list(places), dtype=dynamics.starts.dtype)
    moves, order = dynamics.moves(codes[:explored]), np.argsort(codes)
    target = order[np.searchsorted(codes[order], dynamics.settled(moves.target))]
    return Graph(dynamics, codes, moves._replace(target=target), starts)


def finite_graph(dynamics: Dynamics) -> Graph | None:
    """All reachable states, where they are few enough to solve in fractions.

    The dynamics must be good for as many periods as the effort allows states.
    """
    most = dynamics.table.effort.exact_states
    graph = explore(dynamics, most, most)
    return graph if graph.closed else None


def policy_strategy(graph: Graph, policy: Policy, sees: Sees) -> Strategy:
    """The table of a closed graph's policy, on the states that it reaches from the first start."""
    moves = graph.moves
    chosen = np.array(policy, dtype=np.int32) + np.array(moves.layout.first_options[:-1], dtype=np.int32)
    taken = moves.taken(chosen)
    played = digraph({state: moves.target[state, taken[state]].tolist() for state in range(len(chosen))})
    states = sorted({0, *nx.descendants(played, 0)})
    features = Features.of(graph.dynamics, graph.codes[states], sees)
    return tabulated(graph.dynamics, moves.layout, features, chosen[states])
