"""A whole mechanism written as one plain function."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from inspect import Parameter, signature
from typing import Any

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.interface import Decision, Mechanism
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.matching.listed import ListedCandidates
from kexcheck.mechanism.model.chance import Chance
from kexcheck.mechanism.model.exchange import Exchange
from kexcheck.mechanism.model.pool import Center, Pool

Rule = Callable[..., Decision | Candidates | Sequence[Exchange]]

ARGUMENTS = ("pool", "matchings", "state", "chance")


@dataclass(frozen=True, kw_only=True)
class FunctionMechanism(Mechanism):
    """`rule` is handed those of `pool`, `matchings`, `state` and `chance` that it names.

    It returns candidates or a list of exchanges, which leaves the state as it is, or else a `Decision`.
    """

    rule: Rule
    # The state before the first period, for a mechanism whose state is not its balances.
    first_state: Hashable = None

    def __post_init__(self) -> None:
        for name, parameter in signature(self.rule).parameters.items():
            by_name = parameter.kind in (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)
            if not (by_name and name in ARGUMENTS) and parameter.default is Parameter.empty:
                raise InputError(
                    f"a mechanism's function takes any of {', '.join(ARGUMENTS)}, but not {name}; "
                    "to replace one part of Algorithm 1, write CREDIT.variant(NAME, PART=function)"
                )

    @cached_property
    def _wanted(self) -> list[tuple[int, str]]:
        named = signature(self.rule).parameters
        return [(place, name) for place, name in enumerate(ARGUMENTS) if name in named]

    def run(self, pool: Pool, matchings: Candidates, state: Any, chance: Chance) -> Decision:
        given = (pool, matchings, state, chance)
        result: Any = self.rule(**{name: given[place] for place, name in self._wanted})
        if isinstance(result, Decision):
            return result
        if isinstance(result, list | tuple) and all(isinstance(item, Exchange) for item in result):
            result = ListedCandidates(pool, [result])
        return Decision(result, state)

    def start(self, centers: Sequence[Center], credits: Mapping[str, Exact] | None = None) -> Hashable:
        return super().start(centers, credits) if self.first_state is None else self.first_state


def as_mechanism(name: str | None = None, **fields: Any) -> Callable[[Rule], FunctionMechanism]:
    """Make a function a mechanism that declares some of `Mechanism`'s fields, or a `first_state`.

    >>> from kexcheck.mechanism import SIZE
    >>> @as_mechanism(ignores_ids=True)
    ... def largest(matchings):
    ...     return matchings.maximize(SIZE)
    >>> largest.name
    'largest'
    """
    if not isinstance(name, str | None):
        raise TypeError("write @as_mechanism() with its brackets")
    return lambda rule: FunctionMechanism(name=name or getattr(rule, "__name__", "rule"), rule=rule, **fields)
