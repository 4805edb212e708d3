"""Plain Python on solver terms: numbers that record arithmetic, and a run down every branch."""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NoReturn

import z3

from kexcheck.verify.engines.proofs.sealing import NotOnTerms, Refusal
from kexcheck.verify.engines.tools.z3_query import Query, Term

MAX_BRANCHES = 32
MAX_POWER = 4


def refusing(cause: str) -> Callable[..., NoReturn]:
    def refuse(*_: object, **__: object) -> NoReturn:
        raise Refusal(cause)

    return refuse


class StandIn:
    """Refuses all that Python would otherwise answer by default, such as `==` and truth."""

    _what = "an unknown"

    def _refuse(self, *_: object) -> NoReturn:
        raise Refusal(f"looks into {self._what}")

    def __getattr__(self, name: str) -> Any:
        raise Refusal(f"asks {self._what} for `{name}`")

    __bool__ = __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __hash__ = _refuse
    __iter__ = __len__ = __getitem__ = __contains__ = __repr__ = __str__ = __format__ = _refuse


class Branch:
    """One run of a function. It follows the choices given, then takes the first open side of each test."""

    def __init__(self, query: Query, choices: tuple[bool, ...], later: list[tuple[bool, ...]]) -> None:
        self.query = query
        self.conditions: list[Term] = []
        self._choices = choices
        self._later = later

    def decide(self, condition: Term) -> bool:
        depth, sides = len(self.conditions), {True: condition, False: z3.Not(condition)}
        if depth == MAX_BRANCHES:
            raise Refusal(f"makes more than {MAX_BRANCHES} tests on unknowns in one call")
        if depth == len(self._choices):
            first, *others = (
                side for side in sides if self.query.check(*self.conditions, sides[side], label="branch")
            )
            self._later.extend((*self._choices, side) for side in others)
            self._choices += (first,)
        self.conditions.append(sides[self._choices[depth]])
        return self._choices[depth]

    def number(self, value: object) -> "Number":
        if isinstance(value, Number):
            return value
        if not isinstance(value, int | Fraction):
            raise Refusal(f"uses a {type(value).__name__} where an int or a Fraction is needed")
        return Number(self, self.query.number(value), isinstance(value, int))


def _arithmetic(apply: Callable[[Term, Term], Term], flipped: bool = False) -> Callable[..., "Number"]:
    def method(self: "Number", value: object) -> "Number":
        left, right = (self, self._branch.number(value))[:: -1 if flipped else 1]
        if apply is operator.truediv:
            if left._whole and right._whole:
                raise Refusal("divides two ints, which gives a float; write Fraction(a, b)")
            if right == 0:
                raise ZeroDivisionError("division by zero")
        return Number(self._branch, apply(left._term, right._term), left._whole and right._whole)

    return method


def _comparison(apply: Callable[[Term, Term], Term]) -> Any:
    def method(self: "Number", value: object) -> bool:
        return self._branch.decide(apply(self._term, self._branch.number(value)._term))

    return method


class Number(StandIn):
    """An unknown `int` (if `whole`) or `Fraction`. A comparison gives a plain bool and splits the run."""

    _what = "an unknown number"

    def __init__(self, branch: Branch, term: Term, whole: bool) -> None:
        self._branch = branch
        self._term = term
        self._whole = whole

    __add__, __radd__ = _arithmetic(operator.add), _arithmetic(operator.add, True)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, True)
    __mul__, __rmul__ = _arithmetic(operator.mul), _arithmetic(operator.mul, True)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv), _arithmetic(operator.truediv, True)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __hash__ = refusing("looks an unknown up in a table")
    __float__ = refusing("turns an unknown into a float")
    __int__ = __index__ = refusing("turns an unknown into an int")
    __round__ = __floor__ = __ceil__ = __trunc__ = refusing("rounds an unknown")
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = refusing("uses // or % on an unknown")
    __divmod__ = __rdivmod__ = __floordiv__
    __rpow__ = refusing("raises a number to an unknown power")

    def __bool__(self) -> bool:  # type: ignore[override]
        return bool(self != 0)

    def __pos__(self) -> "Number":
        return self

    def __neg__(self) -> "Number":
        return Number(self._branch, -self._term, self._whole)

    def __abs__(self) -> "Number":
        return self if self >= 0 else -self

    def __pow__(self, power: object) -> "Number":
        if type(power) is not int or not 1 <= power <= MAX_POWER:
            raise Refusal(f"raises an unknown to a power other than 1 to {MAX_POWER}")
        return self if power == 1 else self * self ** (power - 1)


def fraction(numerator: Any = 0, denominator: Any = None) -> Any:
    """`Fraction`, for unknowns too."""
    if not isinstance(numerator, Number) and not isinstance(denominator, Number):
        return Fraction(numerator, denominator)
    return Fraction(1) * numerator / (1 if denominator is None else denominator)


def run_on_terms(
    query: Query, part: str, run: Callable[..., Sequence[object]], unknowns: Sequence[tuple[Term, bool]]
) -> list[Term]:
    """The numbers that `run` returns, as terms. Each unknown is a real, and whether Python sees an int.

    Branches that contradict what the query already holds are left out.
    """
    ends: list[tuple[Term, list[Term]]] = []
    waiting: list[tuple[bool, ...]] = [()]
    while waiting:
        if len(ends) == MAX_BRANCHES:
            raise NotOnTerms(f"its {part} has more than {MAX_BRANCHES} branches")
        branch = Branch(query, waiting.pop(), waiting)
        try:
            values = run(*(Number(branch, term, whole) for term, whole in unknowns))
            terms = [branch.number(value)._term for value in values]
        except Refusal as refusal:
            raise NotOnTerms(f"its {part} {refusal}") from None
        ends.append((query.all(branch.conditions), terms))
    _, joined = ends.pop()
    for condition, terms in reversed(ends):
        joined = [z3.If(condition, term, rest) for term, rest in zip(terms, joined, strict=True)]
    return joined
