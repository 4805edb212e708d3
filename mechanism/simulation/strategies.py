"""What a center hides: a function of its own vertices and its balance."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import cast

from kexcheck.mechanism.base.errors import InputError, unknown_name
from kexcheck.mechanism.matching import all_matchings
from kexcheck.mechanism.matching.score import SIZE
from kexcheck.mechanism.model.exchange import covered
from kexcheck.mechanism.model.pool import Pool
from kexcheck.mechanism.plugins.blame import describe_exception
from kexcheck.mechanism.plugins.source import Source, is_reference, split_reference, value_in
from kexcheck.mechanism.plugins.watchdog import Stuck, patience, watched

Hide = Callable[[Pool, Fraction], Iterable[str]]


def truthful(own: Pool, balance: Fraction) -> Iterable[str]:
    return ()


def internal_first(own: Pool, balance: Fraction) -> Iterable[str]:
    """The paper's strategic center: it keeps a maximum matching of its own, and reports the rest."""
    return _matched_alone(own)


def internal_in_credit(own: Pool, balance: Fraction) -> Iterable[str]:
    return _matched_alone(own) if balance >= 0 else ()


def internal_in_debt(own: Pool, balance: Fraction) -> Iterable[str]:
    return _matched_alone(own) if balance < 0 else ()


def stay_out(own: Pool, balance: Fraction) -> Iterable[str]:
    return own.index


# Every mechanism and strategy of a run asks about the same few pools.
@lru_cache(maxsize=64)
def _matched_alone(own: Pool) -> frozenset[str]:
    return covered(all_matchings(own).maximize(SIZE).take())


BUILT_IN: dict[str, Hide] = {
    hide.__name__.replace("_", "-"): hide
    for hide in (truthful, internal_first, internal_in_credit, internal_in_debt, stay_out)
}


@dataclass(frozen=True)
class Strategy:
    """A built-in strategy, or a user's with its source, for a worker that may not see the user's files."""

    name: str
    source: Source | None = None

    @classmethod
    def load(cls, reference: str) -> "Strategy":
        if not is_reference(reference):
            if reference not in BUILT_IN:
                raise InputError(unknown_name("strategy", reference, BUILT_IN))
            return cls(reference)
        source = Source.read(split_reference(reference)[0])
        if not callable(value_in(source, reference)):
            raise InputError(f"{reference}: a strategy is a function of a center's own pool and its balance")
        return cls(reference, source)

    @cached_property
    def fingerprint(self) -> str:
        return self.name if self.source is None else f"{self.name} {self.source.digest[:16]}"

    def hidden(self, own: Pool, balance: Fraction) -> frozenset[str]:
        if self.source is None:
            return frozenset(BUILT_IN[self.name](own, balance))
        hide = cast(Hide, value_in(self.source, self.name))
        try:
            with watched(patience()):
                answer = hide(own, balance)
                ids = list(answer) if isinstance(answer, Iterable) and not isinstance(answer, str) else None
        except (Exception, SystemExit, Stuck) as error:
            place = f"{line}: " if (line := self.source.raised_at(error)) else ""
            cause = "does not return" if isinstance(error, Stuck) else f"raises {describe_exception(error)}"
            raise InputError(f"{place}the strategy {self.name}(own, balance) {cause}") from None
        if ids is None:
            raise InputError(f"{self.name}: it must return the ids to hide, but returned {answer!r:.60}")
        for vertex in ids:
            if not isinstance(vertex, str) or vertex not in own.index:
                raise InputError(f"{self.name}: it hid {vertex!r:.60}, which is not the id of an own vertex")
        return frozenset(ids)
