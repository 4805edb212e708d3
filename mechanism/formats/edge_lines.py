"""Lines of `source,target,weight`, which PrefLib's and Trimble's files share. A file has up to millions."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kexcheck.mechanism.base.deadline import keep_time
from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.formats.assembly import number_of
from kexcheck.mechanism.formats.limits import within_limit
from kexcheck.mechanism.model.edge_ends import EdgeEnds

_LINES_AT_ONCE = 1 << 15
# Lines as programs write them, which numpy reads just as `_carefully` would. A weight fits in 8 bytes.
_PLAIN = re.compile(r"(?:(?:[1-9][0-9]{0,8}+|0),(?:[1-9][0-9]{0,8}+|0),[0-9.]{1,8}+\n)*+")


class Columns(NamedTuple):
    """The edges' ends as positions among the ids. Each edge's weight is `weights[kinds[edge]]`."""

    ends: EdgeEnds
    kinds: NDArray[np.integer]
    weights: list[Fraction]

    def kept(self, stays: NDArray[np.bool_]) -> "Columns":
        return Columns(EdgeEnds(*(side[stays] for side in self.ends)), self.kinds[stays], self.weights)

    def each_weight(self) -> list[Fraction]:
        return list(np.array(self.weights, object)[self.kinds].tolist())


def _numbered(count: int, first: int) -> Callable[[str], int]:
    positions = {str(first + position): position for position in range(count)}

    def position(text: str) -> int:
        if (text := text.strip()) not in positions:
            last = first + count - 1
            raise InputError(f"unknown vertex {text[:40]!r}; edges number them from {first} to {last}")
        return positions[text]

    return position


class EdgeLines:
    """`lines` follow the first `skipped` lines of their file. Blank ones are ignored."""

    def __init__(self, lines: Sequence[str], skipped: int, promised: int) -> None:
        self._lines, self._skipped = lines, skipped
        self._filled = filled = list(filter(str.strip, lines))
        within_limit("edges", len(filled))
        self._plain = bool(_PLAIN.fullmatch("\n".join(filled) + "\n"))
        commas = [] if self._plain else list(map(str.count, filled, repeat(",")))
        if commas.count(2) != len(commas):
            edge = next(edge for edge, count in enumerate(commas) if count != 2)
            cut = "; is the file cut off?" if edge == len(filled) - 1 else ""
            raise self.error(edge, f"an edge is a source, a target and a weight{cut}")
        if promised != len(filled):
            cut = "; is it cut off?" if len(filled) < promised else ""
            raise InputError(f"header: it promises {promised} edges, but the file has {len(filled)}{cut}")

    def error(self, edge: int, cause: object) -> InputError:
        numbers = [number for number, line in enumerate(self._lines, self._skipped + 1) if line.strip()]
        return InputError(f"line {numbers[edge]}: {cause}")

    def columns(self, sources: Sequence[str], targets: Sequence[str], first: int) -> Columns:
        """The number `first` stands for the first of the ids."""
        weights = list[Fraction]()

        @cache
        def kind_of(text: str) -> int:
            weights.append(number_of(text))
            return len(weights) - 1

        counts = len(sources), len(targets)
        parsers = *(cache(_numbered(count, first)) for count in counts), kind_of
        table = np.zeros((3, len(self._filled)), np.int32)
        for start in range(0, len(self._filled), _LINES_AT_ONCE):
            keep_time()
            part = slice(start, start + _LINES_AT_ONCE)
            quick = self._plain and _quickly(self._filled[part], counts, first, kind_of)
            table[:, part] = quick or self._carefully(part, parsers)
        donors, patients, kinds = table
        if sources == targets and (loops := donors == patients).any():
            edge = int(loops.argmax())
            raise self.error(edge, f"a loop at {sources[donors[edge]]!r}; a pair cannot give to itself")
        return Columns(EdgeEnds(donors, patients), kinds, weights)

    def _carefully(self, part: slice, parsers: Sequence[Callable[[str], int]]) -> list[list[int]]:
        fields = ",".join(self._filled[part]).split(",")
        found: list[list[int]] = [[], [], []]
        for place, (column, parser) in enumerate(zip(found, parsers, strict=True)):
            try:
                column += map(parser, fields[place::3])
            except InputError as error:
                raise self.error(part.start + len(column), error) from None
        return found


def _quickly(
    lines: list[str], counts: tuple[int, int], first: int, kind_of: Callable[[str], int]
) -> list[NDArray[np.integer]] | None:
    """`None` where there is a fault, whose line only the careful reading can name."""
    *numbers, texts = np.loadtxt(lines, "i4,i4,S8", delimiter=",", unpack=True, ndmin=1)
    ends = [side - first for side in numbers]
    if all(side.min() >= 0 and side.max() < count for side, count in zip(ends, counts, strict=True)):
        distinct, places = np.unique(texts.copy().view(np.uint64), return_inverse=True)
        with suppress(InputError):
            return [*ends, np.array([kind_of(text.decode()) for text in distinct.view("S8")])[places]]
    return None
