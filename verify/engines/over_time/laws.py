"""A table's periods in all states at once, where the mechanism is linear in the balances, piece by piece."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

from kexcheck.mechanism import Balances, LimitError
from kexcheck.mechanism.model.chance import Path
from kexcheck.mechanism.plugins.watchdog import Stuck, patience, watched
from kexcheck.verify.engines.over_time.pieces import (
    Affine,
    Piece,
    Step,
    find_pieces,
    opening_balances,
    parted,
    state_of,
)

# A pool's number, and what is hidden in it.
Played = tuple[int, frozenset[str]]
Run = Callable[[int, frozenset[str], Hashable], list[Path[Step]]]

# The values that a clock, or anything else beside the balances, may take.
MAX_MODES = 24


class Laws:
    """`bare` runs a period on stand-ins. For a user's code, `guarded` runs each piece again on numbers.

    `every` lists all reports that can be played. It is asked for only where a law rests on them all.
    """

    def __init__(
        self,
        centers: Sequence[str],
        start: Hashable,
        every: Callable[[], Iterable[Played]],
        bare: Run,
        guarded: Run | None,
        most_pieces: int,
    ) -> None:
        self.centers, self.start, self._every = centers, start, every
        self._bare, self._guarded, self._most_pieces = bare, guarded, most_pieces
        self._known: dict[tuple[Played, Hashable, Fraction | None], list[Piece] | None] = {}

    def pieces(self, played: Played, mode: Hashable) -> list[Piece] | None:
        return self._pieces(played, mode, self.total)

    def in_all_modes(self, played: Played) -> list[Piece] | None:
        found = [self.pieces(played, mode) for mode in self.modes]
        return [piece for pieces in found for piece in pieces or ()] if found and all(found) else None

    @cached_property
    def modes(self) -> list[Hashable]:
        """All that any play can reach, the first state's first. There are none where they are too many."""
        if (parts := parted(self.start)) is None:
            return []
        modes = [parts[0]]
        if parts[0] is ...:
            return modes
        with suppress(LimitError):
            # One report at a time, so that a clock that never repeats shows quickly.
            every, before = list(self._every()), 0
            while before < (before := len(modes)):
                for played in every:
                    for mode in modes:
                        if len(modes) > MAX_MODES or (pieces := self._pieces(played, mode, None)) is None:
                            return []
                        later = dict.fromkeys(path.value.mode for piece in pieces for path in piece.paths)
                        modes += [new for new in later if new not in modes]
            return modes
        return []

    @cached_property
    def total(self) -> Fraction | None:
        """The sum of the balances, where no play ever changes it."""
        if type(self.start) is not Balances or len(self.centers) < 2:
            return None
        total, run = sum(self.start.values(), Fraction(0)), self._guarded or self._bare
        with suppress(LimitError):
            every = sorted(self._every(), key=lambda played: -len(played[1]))
            closing = (path.value.state for played in every for path in run(*played, self.start))
            likely = all(type(state) is Balances and sum(state.values()) == total for state in closing)
            return total if likely and all(self._pieces(played, ..., total) for played in every) else None
        return None

    @cached_property
    def opening(self) -> tuple[Affine, ...]:
        return opening_balances(len(self.centers), self.total)

    @property
    def free(self) -> int:
        """How many of the balances, from the first on, decide them all."""
        return len(self.centers) - (self.total is not None)

    def _pieces(self, played: Played, mode: Hashable, total: Fraction | None) -> list[Piece] | None:
        if (key := (played, mode, total)) not in self._known:
            self._known[key] = self._find(played, mode, total)
        return self._known[key]

    def _find(self, played: Played, mode: Hashable, total: Fraction | None) -> list[Piece] | None:
        def run(balances: Balances) -> list[Path[Step]]:
            if self._guarded is None:
                return self._bare(*played, state_of(mode, balances))
            with watched(patience()):
                return self._bare(*played, state_of(mode, balances))

        try:
            pieces = find_pieces(self.centers, total, run, self._most_pieces)
        except Stuck:
            return None
        if pieces is None or (
            mode is ... and any(p.value.mode is not ... for piece in pieces for p in piece.paths)
        ):
            return None
        # Code that asks for a balance's type can tell a stand-in from a number.
        for piece in pieces if self._guarded else ():
            free = piece.region.inner_point()
            point = [affine.at(free) for affine in opening_balances(len(self.centers), total)]
            state = state_of(mode, Balances(zip(self.centers, point, strict=True)))
            if self._guarded and self._guarded(*played, state) != piece.steps(self.centers, point):
                return None
        return pieces
