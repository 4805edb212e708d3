"""The one way to ask Z3. An answer is yes or no; anything else raises `LimitError`."""

import signal
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from itertools import chain
from math import ceil
from typing import Any, NoReturn

import z3

from kexcheck.mechanism import LimitError
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.exact import Exact
from kexcheck.verify.engines.tools.smtlib import GOAL, export
from kexcheck.verify.spec import Scope

# A Z3 expression. Z3 ships no types.
Term = Any

MEMORY_MB = 3000
# Z3 reads its limits as 32-bit numbers.
_LARGEST = 2**32 - 1


class Query:
    """A solver in a context of its own, so that no earlier query changes its models.

    `budget` counts Z3's own units of work over all checks; a few million take a second.
    `logic` picks a special solver, such as `QF_FD`, and `options` are that solver's parameters.
    `about` tells the readers of an export what is asked.

    >>> query = Query("half")
    >>> x = query.real("x")
    >>> query.add(2 * x == 3)
    >>> query.check(), query.value(x), query.check(x > 2)
    (True, Fraction(3, 2), False)
    """

    def __init__(
        self,
        name: str,
        deadline: Deadline = Deadline(),
        budget: int | None = None,
        *,
        about: Scope | None = None,
        logic: str | None = None,
        memory_mb: int = MEMORY_MB,
        **options: object,
    ) -> None:
        self.name = name
        self.about = about or Scope()
        self.deadline = deadline
        self.budget = budget
        self.memory_mb = memory_mb
        self.context = z3.Context()
        self.solver = z3.SolverFor(logic, ctx=self.context) if logic else z3.Solver(ctx=self.context)
        self.solver.set(max_memory=memory_mb, **options)
        self.checks = 0
        self.work = 0
        # Some of Z3's solvers rewrite what they are given, so the export needs its own list.
        self._added: list[Term] = []
        self._names: dict[int, tuple[Term, str]] = {}
        self._model: Any = None

    def boolean(self, name: str) -> Term:
        return z3.Bool(name, self.context)

    def integer(self, name: str) -> Term:
        """Z3 divides integers as `//` does: turn one into a real with `z3.ToReal` first."""
        return z3.Int(name, self.context)

    def real(self, name: str) -> Term:
        return z3.Real(name, self.context)

    def number(self, value: Exact) -> Term:
        """An exact real. Never put a bare `Fraction` beside an integer term: Z3 may round it."""
        return z3.RealVal(f"{value.numerator}/{value.denominator}", self.context)

    def truth(self, value: bool) -> Term:
        return z3.BoolVal(value, self.context)

    def all(self, terms: Iterable[Term]) -> Term:
        listed = list(terms)
        return z3.And(listed) if len(listed) > 1 else listed[0] if listed else self.truth(True)

    def any(self, terms: Iterable[Term]) -> Term:
        listed = list(terms)
        return z3.Or(listed) if len(listed) > 1 else listed[0] if listed else self.truth(False)

    def named(self, name: str, term: Term) -> Term:
        """The same condition, with a name for exports."""
        term = self.truth(term) if isinstance(term, bool) else term
        self._names[term.get_id()] = term, name
        return term

    def add(self, *terms: Term) -> None:
        """Assert conditions, given one by one or in lists."""
        for entry in terms:
            for term in entry if isinstance(entry, list | tuple) else [entry]:
                self._added.append(self.truth(term) if isinstance(term, bool) else term)
                self.solver.add(self._added[-1])

    @contextmanager
    def assuming(self, *terms: Term) -> Iterator[None]:
        """These terms, and all that is added inside the block, hold until it ends."""
        self.solver.push()
        kept = len(self._added)
        try:
            self.add(*terms)
            yield
        finally:
            self.solver.pop()
            del self._added[kept:]

    def check(self, *assumptions: Term, label: str = "") -> bool:
        """Whether all that was added can hold with the assumptions. `label` is its kind in exports."""
        self.deadline.enforce()
        self._set_limits()
        self._model = None
        try:
            answer = self.solver.check(*assumptions)
        except z3.Z3Exception as error:
            if not any(cause in str(error) for cause in ("memory", "canceled", "resource", "interrupted")):
                raise
            self._give_up(str(error))
        self.checks += 1
        statistics = self.solver.statistics()
        if "rlimit count" in statistics.keys():  # noqa: SIM118
            self.work = statistics.get_key_value("rlimit count")
        terms = (self._names.get(term.get_id(), (term, None)) for term in chain(self._added, assumptions))
        export(self.name, label, self.about, terms, str(answer))
        if answer == z3.unknown:
            self._give_up(self.solver.reason_unknown())
        if answer == z3.sat:
            self._model = self.solver.model()
        return self._model is not None

    def proves(self, premises: Iterable[Term], conclusion: Term) -> bool:
        """Whether the conclusion follows from premises that can hold."""
        with self.assuming(*premises):
            fails = self.named(GOAL, z3.Not(conclusion))
            return not self.check(fails, label="proof") and self.check(label="premises")

    def value(self, term: Term) -> Fraction:
        """A number's value in the model of the last check."""
        value = self._model.eval(term, model_completion=True)
        if z3.is_algebraic_value(value):
            raise LimitError("Z3's model holds an irrational number")
        return Fraction(value.as_string())

    def holds(self, term: Term) -> bool:
        """A condition's value in the model of the last check."""
        return bool(z3.is_true(self._model.eval(term, model_completion=True)))

    def core(self) -> list[Term]:
        """Assumptions of the last check that cannot hold together. The list need not be minimal."""
        return list(self.solver.unsat_core())

    def _set_limits(self) -> None:
        if self.budget is not None:
            if self.work >= self.budget:
                self._give_up("")
            self.solver.set(rlimit=min(self.budget - self.work, _LARGEST))
        if (seconds := self.deadline.remaining()) is not None:
            self.solver.set(timeout=min(ceil(seconds * 1000) + 1, _LARGEST))

    def _give_up(self, reason: str) -> NoReturn:
        spent = self.budget is not None and self.work >= self.budget
        if "keyboard" in reason or ("canceled" in reason and not spent and not self.deadline.passed()):
            # Z3 takes Ctrl-C for itself while it runs. Hand it on to Python's handler.
            signal.raise_signal(signal.SIGINT)
        self.deadline.enforce()
        if "memory" in reason:
            raise LimitError(f"Z3 reached its memory limit of {self.memory_mb:,} MB")
        if spent:
            raise LimitError(f"Z3 used up its budget of {self.budget:,} steps")
        raise LimitError(f"Z3 gave up ({reason.strip('()')})")
