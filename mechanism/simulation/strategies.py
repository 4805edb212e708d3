"""What a center hides: a function of its own vertices and its balance."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import cast

from kexcheck.mechanism.base.errors import InputError, unknown_name
from kexcheck.mechanism.matching import all_matchings
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.matching.score import SIZE
from kexcheck.mechanism.model.exchange import covered
from kexcheck.mechanism.model.pool import Pool
from kexcheck.mechanism.plugins.attempt import REPEATS
from kexcheck.mechanism.plugins.blame import SHARED_RANDOM, describe_exception
from kexcheck.mechanism.plugins.guard import EARLY_CALLS, FIRST_CALLS, SPOT_CHECK
from kexcheck.mechanism.plugins.source import Source, is_reference, split_reference, value_in
from kexcheck.mechanism.plugins.watchdog import Stuck, patience, watched

Hide = Callable[[Pool, Fraction], Iterable[str]]

_PURE = "but a strategy must depend on its own pool and its balance alone"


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
def internal_matchings(own: Pool) -> Candidates:
    return all_matchings(own)


def _matched_alone(own: Pool) -> frozenset[str]:
    return covered(internal_matchings(own).maximize(SIZE).take())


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

    @property
    def hides_a_matching(self) -> bool:
        """Whether it is known to hide nothing, or else a maximum matching of the center's own."""
        return self.source is None and self.name.startswith("internal-")

    @cached_property
    def fingerprint(self) -> str:
        return self.name if self.source is None else f"{self.name} {self.source.digest[:16]}"

    def hidden(self, own: Pool, balance: Fraction) -> frozenset[str]:
        if self.source is None:
            return frozenset(BUILT_IN[self.name](own, balance))
        # Asking again shows chance and memory. The first answers are asked for many times, and then a few.
        self._calls[0] += 1
        calls, first = self._calls[0], self._answer(self.source, own, balance)
        for _ in range(REPEATS if calls <= FIRST_CALLS else calls <= EARLY_CALLS or calls % SPOT_CHECK == 0):
            if self._answer(self.source, own, balance) != first:
                raise InputError(f"{self.name}: it hid different sets in the same situation, {_PURE}")
        return first

    @cached_property
    def _calls(self) -> list[int]:
        return [0]

    def _answer(self, source: Source, own: Pool, balance: Fraction, doubts: int = 0) -> frozenset[str]:
        hide = cast(Hide, value_in(source, self.name))
        before = self._calls[0] <= EARLY_CALLS and SHARED_RANDOM.getstate()
        try:
            with watched(patience()):
                answer = hide(own, balance)
                ids = list(answer) if isinstance(answer, Iterable) and not isinstance(answer, str) else None
        except (Exception, SystemExit, Stuck) as error:
            place = f"{line}: " if (line := source.raised_at(error)) else ""
            cause = "does not return" if isinstance(error, Stuck) else f"raises {describe_exception(error)}"
            raise InputError(f"{place}the strategy {self.name}(own, balance) {cause}") from None
        if before and SHARED_RANDOM.getstate() != before:
            # Another thread may have drawn, as a Dask worker's do, but hardly during every call.
            if doubts < 4:
                return self._answer(source, own, balance, doubts + 1)
            raise InputError(f"{self.name}: it draws from the module random, {_PURE}")
        if ids is None:
            raise InputError(f"{self.name}: it must return the ids to hide, but returned {answer!r:.60}")
        for vertex in ids:
            if not isinstance(vertex, str) or vertex not in own.index:
                raise InputError(f"{self.name}: it hid {vertex!r:.60}, which is not the id of an own vertex")
        return frozenset(ids)
