"""The linear program over the exchanges found so far. All questions about one pool share it, and its basis.

Each vertex has a variable for how much of it is covered, so that a score on vertices touches no column.
Nothing here is trusted: see `pricing` for the bounds and `graph` for the matchings.
"""

import signal
from collections.abc import Iterable, Sequence
from math import ceil
from time import process_time
from typing import Any

import numpy as np
from ortools.linear_solver import pywraplp

from kexcheck.mechanism.base.deadline import LIMIT, keep_time
from kexcheck.mechanism.base.errors import LimitError
from kexcheck.mechanism.matching.families import bits
from kexcheck.mechanism.matching.priced.graph import Column, Form, Graph, Link, OutOfReach, Row
from kexcheck.mechanism.matching.priced.pricing import Duals

Solution = dict[Column, float]

TOLERANCE = 1e-6
_COLUMNS_PER_VERTEX = 5
_IDLE_ROWS = 40
# Seconds.
_SHORTEST_SHARE, _LONGEST_SHARE = 0.25, 1e6
_INFINITY = float("inf")


class Master:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        # The number of the last solve that used each column.
        self._used: dict[Column, int] = {}
        self.solves = 0
        # How well branching on an edge has worked.
        self.merits: dict[Form, float] = {}
        self.random = np.random.default_rng(0)
        self._parameters = parameters = pywraplp.MPSolverParameters()
        # The dual simplex can stall on these programs, in which most columns tie.
        parameters.SetIntegerParam(parameters.LP_ALGORITHM, parameters.PRIMAL)
        parameters.SetIntegerParam(parameters.SCALING, parameters.SCALING_OFF)
        self._start()

    def _start(self) -> None:
        self._solver = solver = pywraplp.Solver.CreateSolver("CLP")
        self._goal = solver.Objective()
        self._goal.SetMaximization()
        self._covered = [solver.NumVar(0, 1, "") for _ in range(self.graph.size)]
        self._balances = [solver.RowConstraint(0, 0, "") for _ in self._covered]
        for balance, covered in zip(self._balances, self._covered, strict=True):
            balance.SetCoefficient(covered, -1)
        self._flows = [solver.RowConstraint(0, 0, "") for _ in self._covered if self.graph.linked]
        self._columns: dict[Column, Any] = {}
        self._sides: dict[Form, Any] = {}
        # For each row, the two variables that let it be broken at a penalty.
        self._excesses: dict[Form, list[Any]] = {}
        self._objective = Form(self.graph)
        self._rows: Sequence[Row] = ()
        self._usable = (1 << self.graph.size) - 1
        self._fixed: set[Column] = set()

    def tidy(self) -> None:
        """Start afresh from the columns used last, once idle ones slow every solve."""
        size = self.graph.size
        if (
            len(self._columns) > _COLUMNS_PER_VERTEX * size + 50
            or len(self._sides) > len(self._rows) + _IDLE_ROWS
        ):
            kept = sorted(self._used, key=self._used.__getitem__)[-2 * size :]
            self._used = {column: self._used[column] for column in kept}
            self._start()
            self.add(kept)

    def add(self, columns: Iterable[Column]) -> bool:
        """Whether any of them was new."""
        before = len(self._columns)
        targets = [*self._sides.items(), (self._objective, self._goal)]
        targets = [(form, target) for form, target in targets if not form.on_vertices_alone]
        for column in columns:
            if column not in self._columns:
                variable = self._columns[column] = self._solver.NumVar(0, _INFINITY, "")
                if isinstance(column, Link):
                    donor, patient = column
                    self._balances[patient].SetCoefficient(variable, 1)
                    self._flows[patient].SetCoefficient(variable, 1)
                    self._flows[donor].SetCoefficient(variable, -1)
                else:
                    for vertex in column:
                        self._balances[vertex].SetCoefficient(variable, column.count(vertex))
                for form, target in targets:
                    if points := form.beyond_vertices(column):
                        target.SetCoefficient(variable, points)
        return len(self._columns) > before

    def pose(self, objective: Form, rows: Sequence[Row], usable: int, penalty: float) -> None:
        if objective is not self._objective:
            self._write(self._objective, self._goal, 0)
            self._write(objective, self._goal, 1)
            self._objective = objective
        for row in set(self._rows).difference(rows):
            self._sides[row.form].SetBounds(-_INFINITY, _INFINITY)
        for row in rows:
            if row.form not in self._sides:
                self._add_side(row.form)
            self._sides[row.form].SetBounds(row.low, row.high)
            for excess in self._excesses[row.form]:
                self._goal.SetCoefficient(excess, -penalty)
        for vertex in bits(usable ^ self._usable):
            self._covered[vertex].SetUb(usable >> vertex & 1)
        self._rows, self._usable = rows, usable
        self.fix(())

    def _add_side(self, form: Form) -> None:
        side = self._sides[form] = self._solver.Constraint()
        self._excesses[form] = [self._solver.NumVar(0, _INFINITY, "") for _ in range(2)]
        self._write(form, side, 1)
        for excess, sign in zip(self._excesses[form], (1, -1), strict=True):
            side.SetCoefficient(excess, sign)

    def _write(self, form: Form, target: Any, factor: int) -> None:
        for vertex, points in form.points.items():
            target.SetCoefficient(self._covered[vertex], points * factor)
        if not form.on_vertices_alone:
            for column, variable in self._columns.items():
                if points := form.beyond_vertices(column):
                    target.SetCoefficient(variable, points * factor)

    def fix(self, columns: Iterable[Column]) -> None:
        """Take these columns whole, and release all others."""
        fixed = set(columns)
        for column in fixed ^ self._fixed:
            self._columns[column].SetLb(int(column in fixed))
        self._fixed = fixed

    def solve(self, presolve: bool = False) -> float:
        """Presolving pays just after many columns were fixed. If that fails, the solve is tried without."""
        if limit := LIMIT.get():
            limit.enforce()
        self.solves += 1
        parameters = self._parameters
        parameters.SetIntegerParam(
            parameters.PRESOLVE, parameters.PRESOLVE_ON if presolve else parameters.PRESOLVE_OFF
        )
        status = self._solve_in_time()
        if status == pywraplp.Solver.OPTIMAL:
            return float(self._goal.Value())
        if presolve and status != pywraplp.Solver.FEASIBLE:
            return self.solve()
        self._start()
        if status == pywraplp.Solver.FEASIBLE:
            # CLP keeps Ctrl-C to itself, and has no other reason to stop early.
            signal.raise_signal(signal.SIGINT)
            raise LimitError("Ctrl-C ended the search")
        raise OutOfReach

    def _solve_in_time(self) -> int:
        """CLP counts processor time, which passes slower than the clock, so it gets a share at a time."""
        while True:
            left = limit.remaining() if (limit := LIMIT.get()) else None
            seconds = 0 if left is None else max(left / 4, _SHORTEST_SHARE)
            self._solver.SetTimeLimit(ceil(1000 * min(seconds, _LONGEST_SHARE)))
            begun, status = seconds and process_time(), int(self._solver.Solve(self._parameters))
            if status != pywraplp.Solver.FEASIBLE or not seconds or process_time() - begun < 0.9 * seconds:
                return status
            keep_time()

    def duals(self) -> Duals:
        vertices, flows = (
            np.fromiter(map(pywraplp.Constraint.dual_value, constraints), np.float64)
            for constraints in (self._balances, self._flows)
        )
        return Duals(vertices, flows, [self._sides[row.form].dual_value() for row in self._rows])

    def solution(self) -> Solution:
        values = map(pywraplp.Variable.solution_value, self._columns.values())
        solution = {column: x for column, x in zip(self._columns, values, strict=True) if x > TOLERANCE}
        self._used.update(dict.fromkeys(solution, self.solves))
        return solution

    def breaks_a_row(self) -> bool:
        return any(x.solution_value() > TOLERANCE for row in self._rows for x in self._excesses[row.form])
