"""Fitting a permutation of the vertices to the caps by simulated annealing, while every total stays."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from math import log
from random import Random

from kexcheck.mechanism.base.deadline import keep_time
from kexcheck.mechanism.matching.priced.graph import Column, Form, Witness
from kexcheck.mechanism.matching.priced.region import Region

# Some donors, each with its new patient.
Move = dict[int, int]

# The search ends after this many moves without a record, or more where only a few pairs are beyond the caps.
_MOVES_A_VERTEX = 25
_CLOSE, _PATIENCE = 5, 8
_MOVES_A_SURVEY = 200
_LONGEST_MOVE = 6
_LOOKS = 4
# How much likelier a move is to start in an exchange that is too long.
_FOCUS = 4
# In pairs beyond a cap. A place in a chain has a cost, so that short cycles form and make room.
_TEMPERATURE, _PLACE_IN_A_CHAIN = 0.22, 0.4


def annealed(giving: Move, region: Region, forms: Sequence[Form]) -> Witness | None:
    graph, permutation = region.graph, _Permutation(giving, region, forms)
    random, improved = permutation.random, False
    record, patience = graph.size + 1, 0
    for number in count():
        if improved or number % _MOVES_A_SURVEY == 0:
            keep_time()
            exchanges, improved = list(permutation.exchanges(range(graph.size))), False
            too_long = [vertex for column in exchanges if permutation.excess(column) for vertex in column]
            if not too_long:
                return graph.witness(exchanges)
            if (excess := sum(map(permutation.excess, exchanges))) < record:
                moves = _MOVES_A_VERTEX * graph.size * (_PATIENCE if excess <= _CLOSE else 1)
                record, patience = excess, number + moves
            if number >= patience:
                break
            donors = [vertex for column in exchanges for vertex in column] + too_long * _FOCUS
        if move := permutation.random_move(donors[int(random() * len(donors))]):
            before, undo = permutation.cost(move), permutation.apply(move)
            rise = permutation.cost(move) - before
            if rise > -_TEMPERATURE * log(1 - random()):
                permutation.apply(undo)
            improved = rise < -0.5
    return None


class _Permutation:
    """Whom each vertex gives to. An unmatched vertex gives to itself, and a chain's last to any altruist."""

    def __init__(self, giving: Move, region: Region, forms: Sequence[Form]) -> None:
        self.graph = graph = region.graph
        self.random = Random(0).random
        self.patient, self.donor = list(range(graph.size)), list(range(graph.size))
        self.apply(giving)
        _, donors, offsets = graph.reversed.kept(~region.unusable[graph.reversed.patients])
        pairs = [v for v in range(graph.size) if not graph.altruist[v] and not region.unusable[v]]
        self.options = [
            pairs if graph.altruist[v] else donors[offsets[v] : offsets[v + 1]].tolist()
            for v in range(graph.size)
        ]
        # A vertex's points in all forms, as the digits of one number.
        self.worth = [0] * graph.size
        for form in forms:
            base = 2 * _LONGEST_MOVE * form.largest + 3
            self.worth = [worth * base + form.points.get(v, 0) for v, worth in enumerate(self.worth)]

    def apply(self, move: Move) -> Move:
        """Returns the move that undoes it."""
        undo = {donor: self.patient[donor] for donor in move}
        for donor, patient in move.items():
            self.patient[donor], self.donor[patient] = patient, donor
        return undo

    def random_move(self, first: int) -> Move | None:
        """This donor's patient takes another's donor, and so on, until the first can give to the last."""
        altruist, patient, successors = self.graph.altruist, self.patient, self.graph.successors[first]
        waiting, move, gained = patient[first], {first: first}, 0
        for _ in range(_LONGEST_MOVE * (waiting != first)):
            donor, options = waiting, self.options[waiting]
            leaves = gained and gained == self.worth[waiting] and patient[waiting] != waiting
            for _ in range(0 if leaves or not options else 1 if gained or len(options) < _LOOKS else _LOOKS):
                donor = options[int(self.random() * len(options))]
                if successors >> patient[donor] & 1 and donor != patient[donor] and donor not in move:
                    break
            if donor in move:
                return None
            gained += self.worth[donor] * ((patient[donor] == donor) - (donor == waiting))
            move[donor], waiting = waiting, patient[donor]
            if not gained and (successors >> waiting & 1 or (altruist[waiting] and not altruist[first])):
                return move | {first: waiting}
        return None

    def exchanges(self, vertices: Iterable[int]) -> Iterator[Column]:
        """The cycles and chains through these vertices."""
        altruist, patient, donor, seen = self.graph.altruist, self.patient, self.donor, set[int]()
        for vertex in vertices:
            if vertex not in seen and patient[vertex] != vertex:
                first = vertex
                while not altruist[first] and donor[first] != vertex:
                    first = donor[first]
                column, last = [first], first
                while not altruist[last := patient[last]] and last != first:
                    column.append(last)
                seen.update(column)
                yield self.graph.column(column)

    def excess(self, column: Column) -> int:
        """The pairs that must go elsewhere."""
        if self.graph.altruist[column[0]]:
            return max(0, len(column) - 1 - self.graph.chain_cap)
        return len(column) * (len(column) > self.graph.cycle_cap)

    def cost(self, vertices: Iterable[int]) -> float:
        cost = 0.0
        for column in self.exchanges(vertices):
            cost += self.excess(column) + _PLACE_IN_A_CHAIN * len(column) * self.graph.altruist[column[0]]
        return cost
