"""The reference matcher: one plain CP-SAT model a question, and only proven optima."""

from dataclasses import replace
from itertools import islice
from typing import Any

from kexcheck.mechanism.base.deadline import LIMIT
from kexcheck.mechanism.base.errors import LimitError, SolverError
from kexcheck.mechanism.matching.candidates import Bound, Candidates, NoCandidateError
from kexcheck.mechanism.matching.score import Score
from kexcheck.mechanism.model.exchange import Matching, exchanges_of, matching_from
from kexcheck.mechanism.model.pool import Caps, Edge, Pool

MAX_CYCLES = 2_000_000


class CpSatCandidates(Candidates):
    def __init__(self, pool: Pool, bounds: tuple[Bound, ...] = ()) -> None:
        super().__init__(pool)
        self._bounds = bounds

    def is_empty(self) -> bool:
        return self.best(Score()) is None

    def take(self) -> Matching:
        if (matching := self.best(Score())) is None:
            raise NoCandidateError
        return matching

    def _extreme(self, score: Score, highest: bool) -> int | None:
        matching = self.best(score if highest else -score)
        return None if matching is None else score.of(matching, self.pool)

    def _bound(self, bound: Bound) -> Candidates:
        return CpSatCandidates(self.pool, (*self._bounds, bound))

    def _among(self, part: Pool) -> Candidates:
        return CpSatCandidates(part, self._bounds)

    def best(self, score: Score) -> Matching | None:
        """A candidate with the highest score, if there is any."""
        model = _Model(self.pool)
        for bound in self._bounds:
            model.require(bound)
        return model.maximize(score)


class _Model:
    """Each variable uses some edges. Cycles are listed, or an assignment where they have no cap;
    chain edges are indexed by position (PICEF), or ordered by rank where chains have no cap."""

    def __init__(self, pool: Pool) -> None:
        # Importing CP-SAT takes longer than the priced matcher, which seldom needs it, takes for a period.
        from ortools.sat.python import cp_model

        self.api = cp_model
        self.pool = pool
        self.model = cp_model.CpModel()
        self.altruists = {vertex.id for vertex in pool.vertices if vertex.altruist}
        self.pairs = [vertex.id for vertex in pool.vertices if not vertex.altruist]
        self.users: dict[Edge, list[Any]] = {edge: [] for edge in pool.edges}
        self._add_cycles()
        if self.altruists:
            self._add_chains()
        self.covering: dict[str, list[Any]] = {vertex.id: [] for vertex in pool.vertices}
        for (donor, patient), users in self.users.items():
            self.covering[patient] += users
            if donor in self.altruists:
                self.covering[donor] += users
        for users in self.covering.values():
            self.model.add_at_most_one(users)

    def _variable(self, *edges: Edge) -> Any:
        variable = self.model.new_bool_var("")
        for edge in edges:
            self.users[edge].append(variable)
        return variable

    def _add_cycles(self) -> None:
        cap = self.pool.caps.cycle
        if cap is None or cap >= max(len(self.pairs), 4):
            flow = {edge: self._variable(edge) for edge in self.pool.edges if edge[0] not in self.altruists}
            for entering, leaving in self._junctions(flow, flow):
                self.model.add(leaving == entering)
            return
        cycles = list(islice(exchanges_of(replace(self.pool, caps=Caps(cap, 0))), MAX_CYCLES + 1))
        if len(cycles) > MAX_CYCLES:
            raise LimitError(f"the pool has over {MAX_CYCLES} cycles; lower the cycle cap, or lift it")
        for cycle in cycles:
            self._variable(*cycle.edges)

    def _add_chains(self) -> None:
        cap = self.pool.caps.chain
        if cap is None or cap >= len(self.pairs):
            flow = {edge: self._variable(edge) for edge in self.pool.edges}
            for entering, leaving in self._junctions(flow, flow):
                self.model.add(leaving <= entering)
            rank = {vertex: self.model.new_int_var(0, len(self.pairs), "") for vertex in self.pool.index}
            for (donor, patient), used in flow.items():
                self.model.add(rank[patient] > rank[donor]).only_enforce_if(used)
            return
        donors, previous = self.altruists, dict[Edge, Any]()
        for position in range(cap):
            step = {edge: self._variable(edge) for edge in self.pool.edges if edge[0] in donors}
            if position:
                for entering, leaving in self._junctions(previous, step):
                    self.model.add(leaving <= entering)
            donors, previous = {patient for _, patient in step}, step

    def _junctions(self, inward: dict[Edge, Any], outward: dict[Edge, Any]) -> list[tuple[Any, Any]]:
        """For each pair, the sums of the variables that enter it and that leave it."""
        entering: dict[str, list[Any]] = {vertex: [] for vertex in self.pool.index}
        leaving: dict[str, list[Any]] = {vertex: [] for vertex in self.pool.index}
        for (_, patient), variable in inward.items():
            entering[patient].append(variable)
        for (donor, _), variable in outward.items():
            leaving[donor].append(variable)
        total = self.api.LinearExpr.sum
        return [(total(entering[pair]), total(leaving[pair])) for pair in self.pairs]

    def _total(self, score: Score) -> Any:
        groups = list(zip(self.covering.values(), score.vertex_points(self.pool), strict=True))
        groups += [(self.users.get(edge, []), points) for edge, points in score.edges.items()]
        terms = [(variable, points) for variables, points in groups if points for variable in variables]
        return self.api.LinearExpr.weighted_sum([term[0] for term in terms], [term[1] for term in terms])

    def require(self, bound: Bound) -> None:
        total = self._total(bound.score)
        if bound.low is not None:
            self.model.add(total >= bound.low)
        if bound.high is not None:
            self.model.add(total <= bound.high)

    def maximize(self, score: Score) -> Matching | None:
        self.model.maximize(self._total(score))
        solver = self.api.CpSolver()
        # Several workers give different optima for one seed, and CP-SAT would swallow Ctrl-C.
        solver.parameters.num_workers = 1
        solver.parameters.catch_sigint_signal = False
        solver.parameters.linearization_level = 2
        if (limit := LIMIT.get()) and (seconds := limit.remaining()) is not None:
            solver.parameters.max_time_in_seconds = seconds
        status = solver.solve(self.model)
        if status == self.api.INFEASIBLE:
            return None
        if status != self.api.OPTIMAL:
            if limit and seconds is not None and status != self.api.MODEL_INVALID:
                raise LimitError("the time limit was reached")
            raise SolverError(f"CP-SAT ended with {solver.status_name(status)}, not with a proven optimum")
        used = [edge for edge, users in self.users.items() if any(map(solver.boolean_value, users))]
        return matching_from(used, self.pool)
