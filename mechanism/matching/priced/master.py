"""The linear program over the exchanges found so far. All questions about one pool share it, and its basis.

Each vertex has a variable for how much of it is covered, so that a score on vertices touches no column.
Nothing here is trusted: see `pricing` for the bounds and `graph` for the matchings.
"""

import signal
from collections.abc import Container, Iterable, Sequence
from contextlib import nullcontext
from math import ceil
from time import process_time
from typing import Any

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from kexcheck.mechanism.base.deadline import LIMIT, ctrl_c_held, keep_time
from kexcheck.mechanism.base.errors import LimitError
from kexcheck.mechanism.matching.families import bits
from kexcheck.mechanism.matching.priced.cuts import Cuts
from kexcheck.mechanism.matching.priced.graph import Column, Form, Link, OutOfReach, Row
from kexcheck.mechanism.matching.priced.pricing import Duals
from kexcheck.mechanism.matching.priced.region import Region

Solution = dict[Column, float]

TOLERANCE = 1e-6
_COLUMNS_PER_VERTEX = 5
_IDLE_ROWS = 40
_NARROW_ROW = 100
# With more columns than this for each vertex, new ones take the places of idle ones.
_REUSE_FROM = 3.5
_TRACK_FROM = 2.5
_IDLE_SOLVES = 20
# Up to this many vertices a solve takes well under a second, so Ctrl-C can wait for it.
_BRIEF = 1000
# Seconds.
_SHORTEST_SHARE, _LONGEST_SHARE = 0.25, 1e6
_INFINITY = float("inf")


class Master:
    def __init__(self, everything: Region) -> None:
        self.graph = everything.graph
        self.cuts = Cuts(everything)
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
        # For each of the solver's variables its column, and the last solve in which it was new or tight.
        self._held: dict[int, Column] = {}
        self._tight = np.zeros(0, np.intp)
        self._posed = self.solves
        self._answer = linear_solver_pb2.MPSolutionResponse()
        # Rows with points on a few edges and exchanges are found by one of their donors.
        self._narrow: dict[int, list[Form]] = {}
        self._wide: list[Form] = []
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
        wanted = dict.fromkeys(columns)
        new = [column for column in wanted if column not in self._columns]
        idle = self._idle() if new and len(self._columns) > _REUSE_FROM * self.graph.size else {}
        for column in new:
            if isinstance(column, Link):
                variable, (donor, patient) = self._solver.NumVar(0, _INFINITY, ""), column
                self._balances[patient].SetCoefficient(variable, 1)
                self._flows[patient].SetCoefficient(variable, 1)
                self._flows[donor].SetCoefficient(variable, -1)
            else:
                variable = self._cleared(idle.get(len(set(column)), []), wanted)
                for vertex in column:
                    self._balances[vertex].SetCoefficient(variable, column.count(vertex))
            for side, points in self._in_sides(column):
                side.SetCoefficient(variable, points)
            if not self._objective.on_vertices_alone:
                self._goal.SetCoefficient(variable, self._objective.beyond_vertices(column))
            self._columns[column], self._held[variable.index()] = variable, column
        return bool(new)

    def _idle(self) -> dict[int, list[Column]]:
        """By length, the longest idle last. None was tight in this program, so pricing it comes to an end."""
        places = (self._tight < min(self._posed, self.solves - _IDLE_SOLVES)).nonzero()[0]
        idle: dict[int, list[Column]] = {}
        for column in map(self._held.get, places[np.argsort(-self._tight[places], kind="stable")].tolist()):
            if column and not isinstance(column, Link):
                idle.setdefault(len(column), []).append(column)
        return idle

    def _cleared(self, idle: list[Column], wanted: Container[Column]) -> Any:
        """A variable in no row. CLP copies its matrix for each entry of a new one, but not of an old one."""
        while idle:
            column = idle.pop()
            if not (column in wanted or column in self._fixed):
                variable = self._columns.pop(column)
                for vertex in column:
                    self._balances[vertex].SetCoefficient(variable, 0)
                for side, _ in self._in_sides(column):
                    side.SetCoefficient(variable, 0)
                self._tight[variable.index()] = self.solves
                return variable
        return self._solver.NumVar(0, _INFINITY, "")

    def _in_sides(self, column: Column) -> list[tuple[Any, int]]:
        forms = self._wide
        if near := self._narrow.keys() & column:
            forms = [*forms, *dict.fromkeys(form for vertex in sorted(near) for form in self._narrow[vertex])]
        return [(self._sides[form], points) for form in forms if (points := form.beyond_vertices(column))]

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
        if not form.points and len(form.arcs) + len(form.wholes) <= _NARROW_ROW:
            donors = {key[0] for key in (*form.arcs, *form.wholes)}
            for donor in donors:
                self._narrow.setdefault(donor, []).append(form)
            for column, variable in self._columns.items():
                if not donors.isdisjoint(column) and (points := form.beyond_vertices(column)):
                    side.SetCoefficient(variable, points)
        else:
            self._write(form, side, 1)
            if not form.on_vertices_alone:
                self._wide.append(form)
        for excess, sign in zip(self._excesses[form], (1, -1), strict=True):
            side.SetCoefficient(excess, sign)

    def _write(self, form: Form, target: Any, factor: int) -> None:
        for vertex, points in form.points.items():
            target.SetCoefficient(self._covered[vertex], points * factor)
        if not form.on_vertices_alone:
            for column, variable in self._columns.items():
                if points := form.beyond_vertices(column):
                    target.SetCoefficient(variable, points * factor)

    def fix(self, columns: Sequence[Column]) -> None:
        """Take these columns whole, and release all others."""
        if columns:
            self.add(columns)
        fixed, self._posed = set(columns), self.solves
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
            return self._read_answer()
        if presolve and status != pywraplp.Solver.FEASIBLE:
            return self.solve()
        self._start()
        if status == pywraplp.Solver.FEASIBLE:
            # CLP keeps Ctrl-C to itself, and has no other reason to stop early.
            signal.raise_signal(signal.SIGINT)
            raise LimitError("Ctrl-C ended the search")
        raise OutOfReach

    def _read_answer(self) -> float:
        self._answer = answer = linear_solver_pb2.MPSolutionResponse()
        self._solver.FillSolutionResponseProto(answer)
        if len(self._columns) > _TRACK_FROM * self.graph.size:
            slack = np.abs(np.fromiter(answer.reduced_cost, np.float64)) > TOLERANCE
            tight = np.full(len(slack), self.solves)
            np.copyto(tight[: len(self._tight)], self._tight, where=slack[: len(self._tight)])
            self._tight = tight
        return float(answer.objective_value)

    def _solve_in_time(self) -> int:
        """CLP counts processor time, which passes slower than the clock, so it gets a share at a time."""
        while True:
            left = limit.remaining() if (limit := LIMIT.get()) else None
            seconds = 0 if left is None else max(left / 4, _SHORTEST_SHARE)
            self._solver.SetTimeLimit(ceil(1000 * min(seconds, _LONGEST_SHARE)))
            with ctrl_c_held() if self.graph.size <= _BRIEF else nullcontext():
                begun, status = seconds and process_time(), int(self._solver.Solve(self._parameters))
            if status != pywraplp.Solver.FEASIBLE or not seconds or process_time() - begun < 0.9 * seconds:
                return status
            keep_time()

    def duals(self) -> Duals:
        values, size = np.fromiter(self._answer.dual_value, np.float64), self.graph.size
        rows = [float(values[self._sides[row.form].index()]) for row in self._rows]
        return Duals(values[:size], values[size : size + len(self._flows)], rows)

    def solution(self) -> Solution:
        values = np.fromiter(self._answer.variable_value, np.float64)
        places = (values > TOLERANCE).nonzero()[0].tolist()
        solution = {self._held[place]: float(values[place]) for place in places if place in self._held}
        self._used.update(dict.fromkeys(solution, self.solves))
        return solution

    def breaks_a_row(self) -> bool:
        return any(x.solution_value() > TOLERANCE for row in self._rows for x in self._excesses[row.form])
