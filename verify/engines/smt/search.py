"""Solving an encoding: refine until a model is a real pool, then run that pool on the real mechanism."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from string import ascii_uppercase
from typing import NamedTuple

from kexcheck.mechanism import Balances, Pool, SolverError, exchanges_of
from kexcheck.mechanism.matching import Matcher
from kexcheck.mechanism.matching.bitset import MAX_VERTICES
from kexcheck.mechanism.model.action import Action
from kexcheck.mechanism.model.chance import order_points
from kexcheck.verify.engines.smt.choices import Choice, Piece, Rival
from kexcheck.verify.engines.smt.effort import Turn
from kexcheck.verify.engines.smt.encoding import Encoding
from kexcheck.verify.engines.smt.logic import Bit, Sum, every, implies, no
from kexcheck.verify.engines.smt.seating import Loop, Seating
from kexcheck.verify.engines.smt.symmetry import sorted_by_donation, sorted_by_slots
from kexcheck.verify.engines.smt.unknowns import DEVIATOR
from kexcheck.verify.spec import Bench, Deviation, Scenario, Side
from kexcheck.verify.spec.scenario import opening_credits

# What Python's part costs in Z3's steps: a term of a lemma, and a look at one exchange.
TERM_STEPS = 150
EXCHANGE_STEPS = 100


class Model(NamedTuple):
    """A real scenario, with chance left open, and the model that it came from."""

    scenario: Scenario
    seating: Seating


class Search:
    """Build it once the goal has asked the encoding for all its matchings."""

    def __init__(self, encoding: Encoding, turn: Turn) -> None:
        self.encoding = encoding
        self.pool = pool = encoding.pool
        self.turn = turn
        setting = encoding.setting
        pool.query.name, pool.query.about = f"search-k{setting.ledger.k}-{setting.case}", setting.scope
        self._slot_terms = sum(len(m.slots) * len(m.seats) for m in pool.matchings)
        turn.spend(self._slot_terms * TERM_STEPS * 4)
        reported = [choice for choice in encoding.choices if choice.aims[0].centers == encoding.centers]
        self._first = (reported or encoding.choices)[0].layers[0]
        self._lemmas: dict[tuple[Choice, Rival], Bit] = {}
        # Long exchanges can be ordered in many ways, and then it pays to number seats along them.
        long = pool.bounds.has_chains or pool.bounds.caps.cycle not in (0, 1, 2, 3)
        self._by_slots = [pool.query.boolean("by_slots")] if long else []
        pool.require([sorted_by_slots(pool, self._first, every(self._by_slots))])
        # That no report's matching is beaten by another matching settles most bounds by counting alone.
        for choice in reported:
            others = (other for other in pool.matchings if other not in choice.layers)
            pool.require(self._lemma(choice, [(0, slot) for slot in other.slots]) for other in others)
        if pool.bounds.max_edges is not None:
            pool.require([Sum.of(self._edges().values()) <= pool.bounds.max_edges])

    def find(self, goal: Bit) -> Model | None:
        """A scenario that meets this goal and all earlier ones, or `None` if Z3 shows that none does."""
        self.pool.require([goal])
        while self.turn.check("pool", *self._by_slots):
            self.turn.spend(self._slot_terms * TERM_STEPS)
            seating = Seating(self.pool)
            if not seating.holds(goal):
                raise SolverError("Z3's model does not meet the goal that it was given")
            if not self._refute_slots(seating) and (pool := self._wire(seating)):
                return Model(self._run(seating, pool), seating)
        return None

    def _lemma(self, choice: Choice, pieces: Sequence[Piece]) -> Bit:
        slots = len(pieces) + sum(len(layer.slots) for layer in choice.layers)
        self.turn.spend(slots * len(self.pool.seats) * TERM_STEPS * 2)
        return choice.no_worse_than(pieces)

    def _edges(self) -> dict[tuple[int, int], Bit]:
        pool = self.pool
        if not pool.has_edges:
            self.turn.spend(self._slot_terms * len(pool.seats) * TERM_STEPS)
        if self._by_slots:
            pool.require([no(self._by_slots.pop()), sorted_by_donation(pool, self._first)])
        return pool.edges

    def _rivals(self, seating: Seating, exchanges: Sequence[int]) -> Iterator[tuple[Choice, Rival]]:
        for choice in self.encoding.choices:
            yield from ((choice, rival) for rival in choice.rivals(seating, exchanges, self.turn.spend))

    def _refute_slots(self, seating: Seating) -> bool:
        """Whether the model's own exchanges make a better matching, in whatever order their seats give."""
        rivals = list(self._rivals(seating, list(seating.exchanges)))
        for choice, rival in rivals:
            self.pool.require([self._lemma(choice, [(layer, seating.exchanges[s]) for layer, s in rival])])
        return bool(rivals)

    def _wire(self, seating: Seating) -> Pool | None:
        """A pool whose edges close no exchange that beats the model's. Failing that, Z3 learns of edges."""
        k = self.encoding.setting.ledger.k
        if self.pool.bounds.max_edges is None:
            for wiring in seating.tidy_wirings():
                pool = seating.wired(wiring, k)
                if not any(self._rivals(seating, list(self._exchanges(seating, pool)))):
                    return pool
        if not self.pool.has_edges:
            self._edges()
            return None
        loops = [(matching, loop) for matching in self.pool.matchings for loop in seating.loops(matching)]
        if split := [(m, loop) for m, loop in loops if sum(1 << v for v in loop) not in seating.slots[m]]:
            for matching, loop in split:
                self.turn.spend(self._slot_terms * TERM_STEPS)
                matching.forbid_loop(loop)
            return None
        pool = seating.wired((loop for _, loop in loops), k)
        exchanges = self._exchanges(seating, pool)
        rivals = list(self._rivals(seating, list(exchanges)))
        for choice, rival in rivals:
            self._learn_of_edges(choice, rival, [exchanges[seats] for _, seats in rival], seating.altruists)
        return None if rivals else pool

    def _exchanges(self, seating: Seating, pool: Pool) -> dict[int, Loop]:
        seat_of = {vertex.id: seat for seat, vertex in seating.vertices.items()}
        found: dict[int, Loop] = {}
        for exchange in exchanges_of(pool):
            self.turn.spend(EXCHANGE_STEPS)
            loop = [seat_of[vertex] for vertex in exchange.vertices]
            found.setdefault(sum(1 << seat for seat in loop), loop)
        return found

    def _learn_of_edges(self, choice: Choice, rival: Rival, loops: Sequence[Loop], altruists: int) -> None:
        """If the pool has these exchanges' edges, the choice is no worse than the rival that they make."""
        pool = self.pool
        if (choice, rival) not in self._lemmas:
            pieces = [(layer, [bool(seats >> v & 1) for v in pool.seats]) for layer, seats in rival]
            self._lemmas[choice, rival] = self._lemma(choice, pieces)
        present = []
        for loop in loops:
            present += [pool.edges[edge] for edge in pairwise(loop)]
            present += [pool.altruist[loop[0]] if altruists >> loop[0] & 1 else pool.edges[loop[-1], loop[0]]]
        pool.require([implies(every(present), self._lemmas[choice, rival])])

    def _run(self, seating: Seating, pool: Pool) -> Scenario:
        """The model's scenario. Every run that the encoding speaks of must come out the same for real."""
        setting, center = self.encoding.setting, pool.center_ids[DEVIATOR]
        mechanism, deviation = setting.ledger.mechanism, None
        if setting.compare:
            deviation = Deviation(center, seating.ids(self.pool.hidden), seating.ids(self.pool.reference))
        targets = {c: 0 if up else -1 for c, up in zip(pool.center_ids, setting.case.favoured, strict=True)}
        credits = opening_credits(mechanism, pool, targets, (center,))
        if setting.case.falls:
            # The reference report takes the balance to just 0.
            added = setting.ledger.added[int(seating.value(self.encoding.reference.size))]
            credits = Balances({**credits, center: -added})
        bench = Bench(mechanism, pool, matcher_for(pool))
        for run in self.encoding.runs:
            draws = order_points(pool.center_ids, [ascii_uppercase[c] for c in run.order])
            scenario = Scenario(pool, credits, deviation, draws, setting.recourse)
            action = Action((center,), seating.ids(run.report.hidden), recourse=setting.recourse)
            period = bench.paths(scenario, action)[0].value
            turn = period.decision.turns[run.order.index(DEVIATOR)]
            matches = Side.of(period, action).share.total
            real = (turn.most, turn.least, matches, turn.payment)
            encoded = tuple(map(seating.value, (run.most, run.least, run.matches, run.payment)))
            if real != encoded:
                raise SolverError(
                    f"the encoding and {mechanism.name} disagree on a pool with the edges {pool.edges}: "
                    f"most, least, matches and payment are {', '.join(map(str, encoded))} for Z3 "
                    f"and {', '.join(map(str, real))} for real"
                )
        return Scenario(pool, credits, deviation, None, setting.recourse)


def matcher_for(pool: Pool) -> Matcher:
    """A witness has few edges, so bitsets are the faster as far as they reach."""
    return "bitset" if len(pool.vertices) <= MAX_VERTICES else "auto"
