"""The reference matcher: one plain CP-SAT model a question, and only proven optima."""

from collections.abc import Sequence
from concurrent.futures import Future, wait
from itertools import islice
from threading import Thread
from typing import Any

from kexcheck.mechanism.base.deadline import keep_time
from kexcheck.mechanism.base.errors import LimitError, SolverError
from kexcheck.mechanism.matching.candidates import Bound, Candidates, SolvedCandidates
from kexcheck.mechanism.matching.score import Score
from kexcheck.mechanism.model.exchange import Exchange, Matching, exchanges_of, flaw_in, matching_from
from kexcheck.mechanism.model.pool import Caps, Edge, Pool

# Each takes about 3 kB while CP-SAT runs.
MAX_VARIABLES = 1_000_000
# CP-SAT sums in 64 bits, and compares objectives as floats.
MAX_TOTAL, EXACT_AS_FLOAT = 1 << 61, 1 << 50
_POLL_SECONDS = 0.1


class CpSatCandidates(SolvedCandidates):
    """With `only`, the matchings of these exchanges alone."""

    def __init__(
        self, pool: Pool, bounds: tuple[Bound, ...] = (), only: Sequence[Exchange] | None = None
    ) -> None:
        super().__init__(pool)
        self._bounds = bounds
        self._only = only

    def best(self, score: Score) -> Matching | None:
        model = _Model(self.pool, self._only)
        for bound in self._bounds:
            model.require(bound)
        return model.maximize(score)

    def _bound(self, bound: Bound) -> Candidates:
        return CpSatCandidates(self.pool, (*self._bounds, bound), self._only)

    def _among(self, part: Pool) -> Candidates:
        only = self._only and [e for e in self._only if part.index.keys() >= set(e.vertices)]
        return CpSatCandidates(part, self._bounds, only)


class _Model:
    """Each variable uses some edges. Cycles are listed, or an assignment where they have no cap;
    chain edges are indexed by position (PICEF), or ordered by rank where chains have no cap."""

    def __init__(self, pool: Pool, only: Sequence[Exchange] | None) -> None:
        # Importing CP-SAT takes longer than the priced matcher, which seldom needs it, takes for a period.
        from ortools.sat.python import cp_model

        self.api = cp_model
        self.pool = pool
        self.model = cp_model.CpModel()
        self.altruists = {vertex.id for vertex in pool.vertices if vertex.altruist}
        self.pairs = [vertex.id for vertex in pool.vertices if not vertex.altruist]
        self.users: dict[Edge, list[Any]] = {edge: [] for edge in pool.edges}
        # For each exchange that is listed or has points, the variable that says whether it is taken.
        self.taken: dict[Exchange, Any] = {}
        self.variables = 0
        if only is None:
            self._add_cycles()
            self._add_chains()
        else:
            self.taken = {exchange: self._variable(*exchange.edges) for exchange in only}
        self.all_listed = only is not None
        self.covering: dict[str, list[Any]] = {vertex.id: [] for vertex in pool.vertices}
        for (donor, patient), users in self.users.items():
            self.covering[patient] += users
            if donor in self.altruists:
                self.covering[donor] += users
        for users in self.covering.values():
            self.model.add_at_most_one(users)

    def _variable(self, *edges: Edge) -> Any:
        keep_time()
        self.variables += 1
        _within_limit(self.variables)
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
        cycles = list(islice(exchanges_of(self.pool.under(Caps(cap, 0), self.pool.count)), MAX_VARIABLES + 1))
        _within_limit(len(cycles))
        self.taken = {cycle: self._variable(*cycle.edges) for cycle in cycles}

    def _add_chains(self) -> None:
        cap = self.pool.caps.chain if self.altruists else 0
        if cap is None or cap >= max(len(self.pairs), 1):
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

    def _whether_taken(self, exchange: Exchange) -> list[Any]:
        """The exchange's variable, if it can be taken at all."""
        if exchange not in self.taken:
            if self.all_listed or flaw_in((exchange,), self.pool):
                return []
            needs = [sum(self.users[edge]) for edge in exchange.edges]
            if exchange.kind == "chain":
                last = exchange.vertices[-1]
                onward = (self.pool.vertices[v].id for v in self.pool.successors[self.pool.index[last]])
                needs.append(1 - sum(user for patient in onward for user in self.users[last, patient]))
            taken = self.taken[exchange] = self._variable()
            for need in needs:
                self.model.add(taken <= need)
            self.model.add(taken >= sum(needs) - len(needs) + 1)
        return [self.taken[exchange]]

    def _total(self, score: Score) -> tuple[Any, int]:
        """The score as an expression, and a bound on its absolute value."""
        groups = list(zip(self.covering.values(), score.vertex_points(self.pool), strict=True))
        groups += [(self.users.get(edge, []), points) for edge, points in score.edges.items()]
        groups += [(self._whether_taken(exchange), points) for exchange, points in score.exchanges.items()]
        variables = [variable for users, points in groups if points for variable in users]
        weights = [points for users, points in groups if points for _ in users]
        if (reach := sum(map(abs, weights))) > MAX_TOTAL:
            raise LimitError("a score's points are too large for the solver's 64 bits; scale them down")
        keep_time()
        return self.api.LinearExpr.weighted_sum(variables, weights), reach

    def require(self, bound: Bound) -> None:
        total, reach = self._total(bound.score)
        if bound.low is not None and bound.low > -reach:
            self.model.add(total >= min(bound.low, reach + 1))
        if bound.high is not None and bound.high < reach:
            self.model.add(total <= max(bound.high, -reach - 1))

    def maximize(self, score: Score) -> Matching | None:
        total, reach = self._total(score)
        self.model.maximize(total)
        best = None
        while (matching := self._solve()) is not None:
            best = matching
            if reach <= EXACT_AS_FLOAT:
                break
            # A float cannot tell this optimum from one a little higher, and a constraint can.
            self.model.add(total > score.of(best, self.pool))
        return best

    def _solve(self) -> Matching | None:
        solver = self.api.CpSolver()
        # Several workers give different optima for one seed, and CP-SAT would swallow Ctrl-C.
        solver.parameters.num_workers = 1
        solver.parameters.catch_sigint_signal = False
        solver.parameters.linearization_level = 2
        solver.parameters.absolute_gap_limit = 0
        status = _attended(solver, self.model)
        if status == self.api.INFEASIBLE:
            return None
        if status != self.api.OPTIMAL:
            raise SolverError(f"CP-SAT ended with {solver.status_name(status)}, not with a proven optimum")
        used = [edge for edge, users in self.users.items() if any(map(solver.boolean_value, users))]
        return matching_from(used, self.pool)


def _within_limit(variables: int) -> None:
    if variables > MAX_VARIABLES:
        raise LimitError(
            f"the model for CP-SAT would outgrow its limit of {MAX_VARIABLES:,} variables, "
            "about 3 GB of memory; lower the caps"
        )


def _attended(solver: Any, model: Any) -> Any:
    """Solve in another thread, so that this one sees the time limit and Ctrl-C."""
    keep_time()
    solving: Future[Any] = Future()

    def solve() -> None:
        if solving.set_running_or_notify_cancel():
            try:
                solving.set_result(solver.solve(model))
            except Exception as error:
                solving.set_exception(error)

    try:
        Thread(target=solve, daemon=True).start()
        while not wait([solving], _POLL_SECONDS).done:
            keep_time()
    finally:
        # A request to stop is lost if it comes before the solver has started.
        while not (solving.cancel() or solving.done()):
            solver.stop_search()
            wait([solving], _POLL_SECONDS)
    return solving.result()
