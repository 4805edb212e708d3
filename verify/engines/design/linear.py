"""A linear program that floats solve, and whose optimal vertex can then be had in fractions."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.linear_solver import linear_solver_pb2, pywraplp

from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.exact import Exact

Floats = NDArray[np.float64]
Number = Exact | float
Terms = Mapping[int, Number]

# Floats below this are taken for zero.
NOISE = 1e-10
# The solver is GLOP, since CLP's vertices miss these tolerances.
_TOLERANCES = f"primal_feasibility_tolerance: {NOISE} dual_feasibility_tolerance: {NOISE}"
# Preprocessing loses the basis, which is only wanted once that basis has led nowhere.
_WARM = f"{_TOLERANCES} use_preprocessing: false use_scaling: false"
_AFRESH = f"{_TOLERANCES} use_preprocessing: true use_dual_simplex: true"


class Optimum(NamedTuple):
    values: Floats
    duals: Floats


class LinearProgram:
    """It maximizes. The solver keeps its basis from one objective to the next."""

    def __init__(self, deadline: Deadline = Deadline()) -> None:
        self._solver, self._deadline = pywraplp.Solver.CreateSolver("GLOP"), deadline
        self._solver.Objective().SetMaximization()
        self._columns: list[pywraplp.Variable] = []
        self._rows: list[tuple[Terms, Number, pywraplp.Constraint]] = []
        self._objective: Terms = {}

    def columns(self, how_many: int, low: float = 0, high: float = inf) -> range:
        first = len(self._columns)
        self._columns += [self._solver.NumVar(low, high, "") for _ in range(how_many)]
        return range(first, first + how_many)

    def row(self, terms: Terms, low: Number, equal: bool = False) -> int:
        """The terms sum to at least `low`, or to exactly that."""
        row = self._solver.RowConstraint(float(low), float(low) if equal else inf, "")
        for column, factor in terms.items():
            if factor:
                row.SetCoefficient(self._columns[column], float(factor))
        self._rows.append((terms, low, row))
        return len(self._rows) - 1

    def cap(self, column: int, high: float) -> None:
        self._columns[column].SetUb(high)

    def maximize(self, objective: Terms) -> Optimum | None:
        """`None` where the solver finds no optimum. Raises `LimitError` at the deadline."""
        self._deadline.enforce()
        for column in {*self._objective, *objective}:
            self._solver.Objective().SetCoefficient(self._columns[column], float(objective.get(column, 0)))
        self._objective = objective
        if not any(map(self._solves, (_WARM, _AFRESH))):
            return None
        response = linear_solver_pb2.MPSolutionResponse()
        self._solver.FillSolutionResponseProto(response)
        return Optimum(np.array(response.variable_value), np.array(response.dual_value))

    def _solves(self, settings: str) -> bool:
        # At these tolerances the simplex method can cycle for ever.
        most = 1000 + 20 * len(self._rows)
        self._solver.SetSolverSpecificParametersAsString(f"{settings} max_number_of_iterations: {most}")
        if (seconds := self._deadline.remaining()) is not None:
            self._solver.SetTimeLimit(int(1000 * min(seconds, 10**6)) + 1)
        if not (solved := self._solver.Solve() == pywraplp.Solver.OPTIMAL):
            self._deadline.enforce()
        return bool(solved)

    def exact_values(self, optimum: Optimum) -> dict[int, Fraction]:
        """The vertex that the floats stand for, without its zeros. It is for the caller to check."""
        guesses = {int(c): optimum.values[c] for c in np.flatnonzero(abs(optimum.values) > NOISE)}
        rows = [({c: f for c, f in terms.items() if c in guesses}, low) for terms, low, _ in self._rows]
        return _solved_near(rows, guesses, self._deadline)

    def exact_duals(self, optimum: Optimum) -> dict[int, Fraction]:
        """Likewise for the last objective's duals, by row."""
        guesses = {int(r): optimum.duals[r] for r in np.flatnonzero(abs(optimum.duals) > NOISE / 100)}
        columns: dict[int, dict[int, Number]] = {}
        for row in guesses:
            for column, factor in self._rows[row][0].items():
                columns.setdefault(column, {})[row] = factor
        prices = [(terms, self._objective.get(column, 0)) for column, terms in columns.items()]
        return _solved_near(prices, guesses, self._deadline)


def _solved_near(
    candidates: Iterable[tuple[Terms, Number]], guesses: Mapping[int, float], deadline: Deadline
) -> dict[int, Fraction]:
    """Solve the equations that the guesses nearly meet. An unknown that they leave open keeps its guess."""
    equations = [
        ({unknown: Fraction(factor) for unknown, factor in terms.items() if factor}, Fraction(total))
        for terms, total in candidates
        if abs(sum(float(factor) * guesses[unknown] for unknown, factor in terms.items()) - float(total))
        < NOISE
    ]
    # Gauss and Jordan's elimination, shortest equations first. The key `None` holds the constant.
    solved: dict[int, dict[int | None, Fraction]] = {}
    users: dict[int | None, set[int]] = {}
    for terms, total in sorted(equations, key=lambda equation: len(equation[0])):
        deadline.enforce()
        rest: dict[int | None, Fraction] = {None: -total} if total else {}
        for unknown, factor in terms.items():
            _add(rest, solved.get(unknown, {unknown: _ONE}), factor)
        if not (unknowns := [unknown for unknown in rest if unknown is not None]):
            continue
        pivot = min(unknowns, key=lambda unknown: len(users.get(unknown, ())))
        scale = -1 / rest.pop(pivot)
        solved[pivot] = value = {unknown: factor * scale for unknown, factor in rest.items()}
        changed = {user for user in users.pop(pivot, ()) if pivot in solved[user]}
        for user in changed:
            _add(solved[user], value, solved[user].pop(pivot))
        for other in value:
            users.setdefault(other, set()).update(changed, [pivot])
    known: dict[int | None, Fraction] = {None: _ONE}
    known |= {u: Fraction(guess).limit_denominator(10**9) for u, guess in guesses.items() if u not in solved}
    return {
        unknown: sum((f * known[u] for u, f in solved.get(unknown, {unknown: _ONE}).items()), Fraction(0))
        for unknown in guesses
    }


_ONE = Fraction(1)


def _add(terms: dict[int | None, Fraction], more: Mapping[int | None, Fraction], times: Fraction) -> None:
    for unknown, factor in more.items():
        if total := terms.get(unknown, 0) + factor * times:
            terms[unknown] = total
        else:
            terms.pop(unknown, None)
