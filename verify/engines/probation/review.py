"""A rule of probation's shape, read from its own `start` and `run` into terms.

Its state is a clock, a number for each center and its base's state. It hands its base the disclosed pool
less some edges, and carries out what the base decides. What the numbers do is for `steps.py` to show.
"""

from collections import namedtuple
from collections.abc import Callable, Sequence
from fractions import Fraction
from inspect import getattr_static
from types import FunctionType
from typing import Any, NamedTuple, cast

import z3

from kexcheck.mechanism import (
    Balances,
    Decision,
    Mechanism,
    Report,
    all_matchings,
    interface,
    run_period,
)
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.plugins.blame import describe_exception
from kexcheck.verify.engines.probation import has_parts
from kexcheck.verify.engines.probation.growth import PERIOD, Growth, K, arguments_at, growth_of
from kexcheck.verify.engines.probation.stand_ins import (
    CONSTANTS,
    Blind,
    ByCenter,
    Fields,
    Scene,
    Token,
    made_from,
)
from kexcheck.verify.engines.proofs.sealing import NotOnTerms, Refusal
from kexcheck.verify.engines.proofs.symbolic import Number, fraction, run_on_terms
from kexcheck.verify.engines.tools.z3_query import Query, Term
from kexcheck.verify.spec import Scope, found

BUDGET = 500_000


class Unknowns(NamedTuple):
    """A center's numbers in one period. Its allowance is any number: only its growth is read from code."""

    shortfall: Term
    k: Term
    disclosed: Term
    allowance: Term


class Review(NamedTuple):
    """One period for any two centers, in terms of `query`, which holds what is known of the unknowns."""

    query: Query
    clock: Term
    own: Unknowns
    other: Unknowns
    # After the period: the clock, and the two centers' shortfalls.
    next_clock: Term
    next_own: Term
    next_other: Term
    # Whether the base loses an edge from the first center to the second, and an edge within the first.
    bars_crossing: Term
    bars_internal: Term
    # Whether the base decides from the state that it left, and its next state is kept.
    carries_state: Term
    base: Mechanism
    allowance: Callable[..., Exact]
    arguments: Sequence[object]

    def growth(self, k: Fraction | None = None) -> Growth:
        return growth_of(self.allowance, self.arguments, k)

    def allowed(self, period: int, k: Fraction) -> Exact:
        try:
            allowed = self.allowance(*arguments_at(self.arguments, period, k))
        except Exception as error:
            raise InputError(f"allowance: in period {period} it raises {describe_exception(error)}") from None
        if not isinstance(allowed, Exact):
            raise InputError(f"allowance: in period {period} it gives {allowed!r}, not an int or a Fraction")
        return allowed


def read_review(mechanism: Mechanism, deadline: Deadline = Deadline()) -> Review:
    """Raises `NotOnTerms` with the method, the place and the cause."""
    if not has_parts(mechanism):
        raise NotOnTerms("it has no fields `base` and `allowance`")
    base, allowance = (getattr_static(mechanism, name) for name in ("base", "allowance"))
    about = Scope.of(found("parts-of", mechanism=mechanism.name))
    query, reader = Query("probation-reading", deadline, BUDGET, about=about), _Reader(mechanism)
    clock, others = query.real("periods-before"), query.real("third-centers-in-the-set")
    own, other = (Unknowns(*(query.real(f"{who}.{n}") for n in Unknowns._fields)) for who in ("own", "other"))
    query.add(clock >= 0, own.k > 0, other.k > 0, own.disclosed >= 0, other.disclosed >= 0)
    unknowns = [(term, term is c.disclosed) for c in (own, other) for term in c]
    *numbers, crossing, internal, carries = run_on_terms(
        query, "run", reader.period, [(clock, True), (others, True), *unknowns]
    )
    next_clock, next_own, next_other = numbers
    after = next_clock, next_own, next_other, crossing == 1, internal == 1, carries == 1
    return Review(query, clock, own, other, *after, base, allowance, reader.arguments or ())


class _Reader:
    def __init__(self, mechanism: Mechanism) -> None:
        self._mechanism = mechanism
        self._kind = _state_class(_method(mechanism, "start"))
        self._state = _plain_twin(self._kind)
        self.arguments: list[object] | None = None
        try:
            self._roles = self._read_start()
        except Refusal as refusal:
            raise NotOnTerms(f"its start {refusal}") from None

    def _read_start(self) -> list[str]:
        """What each field of the state holds."""
        scene = Scene([Token("k")] * 2, (), None)

        def zeros(centers: object) -> ByCenter:
            if centers is not scene.centers:
                raise Refusal("gives shortfalls to something other than the centers")
            return ByCenter([0, 0])

        twins = {Balances: Token("Balances", of=zeros), self._kind: self._state}
        base = Token("the base", start=lambda *_: Token("the base's state"))
        state = self._call("start", twins, {"base": base}, scene.centers, Token("the credits"))
        roles = list(map(_role, state)) if type(state) is self._state else []
        if sorted(roles) != ["base", "clock", "shortfalls"]:
            raise Refusal("gives a state other than a clock at 0, shortfalls at 0 and the base's state")
        return roles

    def period(self, clock: Number, others: Number, *numbers: Number) -> list[object]:
        shortfalls, ks, disclosed, allowances = (numbers[place::4] for place in range(4))
        scene = Scene(ks, disclosed, others)

        def allowance(*given: object) -> Number:
            arguments = [_argument(value, clock, ks) for value in given]
            if arguments.count(K) != 1 or self.arguments not in (None, arguments):
                raise Refusal("does not always ask for the allowance of this period and one center's k")
            self.arguments = arguments
            return allowances[any(value is ks[1] for value in given)]

        twins = {Balances: scene.table, frozenset: scene.subset, self._kind: self._state, **_TWINS}
        held = {"clock": clock, "shortfalls": ByCenter(shortfalls), "base": Token("the base's state")}
        state, fields = self._state(*map(held.get, self._roles)), {"base": _BASE, "allowance": allowance}
        decision = self._call("run", twins, fields, scene.pool, Token("the matchings", ()), state, _CHANCE)
        if type(decision) is not Decision or type(decision.state) is not self._state:
            raise Refusal("returns no Decision with a state like its first")
        barred = made_from(decision.candidates, "the base's decision")
        after: dict[str, Any] = dict(zip(self._roles, cast(Any, decision.state), strict=True))
        if not isinstance(after["shortfalls"], ByCenter):
            raise Refusal("returns no shortfalls")
        return [
            after["clock"],
            *after["shortfalls"]._values,
            Scene.CROSSING in barred,
            Scene.INTERNAL in barred,
            made_from(after["base"], "the base's state") is decision.candidates,
        ]

    def _call(self, method: str, twins: dict[Any, Any], fields: dict[str, Any], *given: object) -> Any:
        function = _method(self._mechanism, method)
        return Blind(method, function, twins)(Fields(self._mechanism, twins, **fields), *given)


def _method(mechanism: Mechanism, name: str) -> FunctionType:
    function = getattr_static(mechanism, name)
    if name in vars(mechanism) or not isinstance(function, FunctionType):
        raise NotOnTerms(f"its {name} is not a plain method")
    # `Mechanism` wraps a subclass's `start` in a guard, which changes no result.
    return getattr(function, "__wrapped__", function) if function.__globals__ is vars(interface) else function


def _state_class(start: FunctionType) -> type:
    for value in map(start.__globals__.get, start.__code__.co_names):
        if isinstance(value, type) and issubclass(value, tuple):
            return value
    raise NotOnTerms("its start makes no NamedTuple")


def _plain_twin(kind: type) -> Any:
    """A named tuple with the same fields. Methods and properties would run unsealed, so there are none."""
    names, defaults = getattr(kind, "_fields", ()), getattr(kind, "_field_defaults", {})
    twin = namedtuple("State", names, defaults=defaults.values())  # type: ignore[misc]

    def code_in(of: type) -> dict[str, type]:
        return {name: type(value) for name, value in vars(of).items() if hasattr(value, "__get__")}

    if kind.__bases__ != (tuple,) or code_in(kind) != code_in(twin):
        raise NotOnTerms("its state is not a NamedTuple without methods")
    return twin


def _role(value: object) -> str:
    if isinstance(value, Token) and value._what == "the base's state":
        return "base"
    return "shortfalls" if isinstance(value, ByCenter) else "clock" * (type(value) is int and value == 0)


def _argument(value: object, clock: Number, ks: Sequence[Number]) -> object:
    if type(value) in CONSTANTS:
        return value
    if any(value is k for k in ks):
        return K
    if isinstance(value, Number) and value._whole and z3.is_true(z3.simplify(value._term == clock._term + 1)):
        return PERIOD
    raise Refusal("lets the allowance depend on more than this period, k and constants")


_BASE, _CHANCE = Token("the base"), Token("chance")


def _run_base(base: object, report: object, state: object, chance: object) -> Token:
    made_from(base, "the base")
    made_from(chance, "chance")
    opening = made_from(state, "the base's state") is None
    candidates = Token("the base's decision", made_from(report, "a report"))
    decision = Token(
        "a decision",
        candidates=candidates,
        state=Token("the base's state", opening and candidates),
        turns=Token("the turns"),
    )
    return Token("a period", decision=decision)


_TWINS = {
    Fraction: fraction,
    Decision: Decision,
    all_matchings: lambda pool: Token("the matchings", made_from(pool, "the pool")),
    Report: lambda matchings: Token("a report", made_from(matchings, "the matchings")),
    run_period: _run_base,
}
