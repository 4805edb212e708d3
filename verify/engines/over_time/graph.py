"""The states within reach of the starts, as far as a limit allows."""

from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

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

    def balances(self, states: Array) -> list[tuple[Fraction, ...]]:
        rows, scale = self.dynamics.balances(self.codes[states])
        return [tuple(Fraction(balance, scale) for balance in row) for row in rows.tolist()]

    def in_floats(self) -> tuple[Array, Any]:
        """Row `option * explored + state` holds that option's reward and chances in that state."""
        from scipy.sparse import csr_array

        moves, size, options = self.moves, self.explored, len(self.moves.layout.hidden)
        # A chance that is too small for a float must still be an edge.
        chances = (moves.weight / moves.denominator).astype(float) + 1e-300 * (moves.weight != 0)
        branches = np.arange(options).repeat(np.diff(moves.layout.first_branches))
        places = (branches * size + np.arange(size)[:, None]).ravel(), moves.target.ravel()
        steps = csr_array((chances[moves.law].ravel(), places), shape=(options * size, len(self.codes)))
        steps.eliminate_zeros()
        return (moves.reward / moves.denominator).astype(float)[moves.law].T.ravel(), steps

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


def finite_graph(dynamics: Dynamics, most: int | None = None) -> Graph | None:
    """All reachable states, where they are few enough to solve in fractions.

    The dynamics must be good for as many periods as the effort allows states.
    """
    most = min(most or dynamics.table.effort.exact_states, dynamics.table.effort.exact_states)
    graph = explore(dynamics, most, most)
    return graph if graph.closed else None


def policy_strategy(graph: Graph, policy: Policy | Array, sees: Sees) -> Strategy:
    """The table of a policy that stays within the graph, on the states that it reaches from the first."""
    moves = graph.moves
    chosen = np.array(policy, dtype=np.int32) + np.array(moves.layout.first_options[:-1], dtype=np.int32)
    taken = moves.taken(chosen)
    played = digraph({state: moves.target[state, taken[state]].tolist() for state in range(len(chosen))})
    states = sorted({0, *nx.descendants(played, 0)})
    features = Features.of(graph.dynamics, graph.codes[states], sees)
    return tabulated(graph.dynamics, moves.layout, features, chosen[states])
