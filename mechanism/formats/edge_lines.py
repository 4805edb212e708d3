"""Lines of `source,target,weight`, which PrefLib's and Trimble's files share. A file has up to millions."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import repeat
from operator import eq
from typing import Any

from kexcheck.mechanism.base.deadline import keep_time
from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.formats.assembly import number_of
from kexcheck.mechanism.formats.limits import within_limit

_LINES_AT_ONCE = 2048


def _numbered(ids: Sequence[str], first: int) -> Callable[[str], str]:
    by_number = {str(number): vertex for number, vertex in enumerate(ids, first)}

    def vertex(text: str) -> str:
        if (text := text.strip()) not in by_number:
            last = first + len(ids) - 1
            raise InputError(f"unknown vertex {text[:40]!r}; edges number them from {first} to {last}")
        return by_number[text]

    return vertex


class EdgeLines:
    """`lines` follow the first `skipped` lines of their file. Blank ones are ignored."""

    def __init__(self, lines: Sequence[str], skipped: int, promised: int) -> None:
        self._lines, self._skipped = lines, skipped
        self._filled = filled = list(filter(str.strip, lines))
        within_limit("edges", len(filled))
        commas = list(map(str.count, filled, repeat(",")))
        if commas.count(2) != len(filled):
            edge = next(edge for edge, count in enumerate(commas) if count != 2)
            cut = "; is the file cut off?" if edge == len(filled) - 1 else ""
            raise self.error(edge, f"an edge is a source, a target and a weight{cut}")
        if promised != len(filled):
            cut = "; is it cut off?" if len(filled) < promised else ""
            raise InputError(f"header: it promises {promised} edges, but the file has {len(filled)}{cut}")

    def error(self, edge: int, cause: object) -> InputError:
        numbers = [number for number, line in enumerate(self._lines, self._skipped + 1) if line.strip()]
        return InputError(f"line {numbers[edge]}: {cause}")

    def columns(
        self, sources: Sequence[str], targets: Sequence[str], first: int
    ) -> tuple[list[str], list[str], list[Fraction]]:
        """Each edge's donor, patient and weight. The number `first` stands for the first of the ids."""
        # Each distinct text is parsed once, and equal values share one object.
        parsers = cache(_numbered(sources, first)), cache(_numbered(targets, first)), cache(number_of)
        found: tuple[list[Any], ...] = [], [], []
        for start in range(0, len(self._filled), _LINES_AT_ONCE):
            keep_time()
            fields = ",".join(self._filled[start : start + _LINES_AT_ONCE]).split(",")
            for place, (column, parser) in enumerate(zip(found, parsers, strict=True)):
                try:
                    column += map(parser, fields[place::3])
                except InputError as error:
                    raise self.error(len(column), error) from None
        donors, patients, weights = found
        if any(map(eq, donors, patients)):
            edge = list(map(eq, donors, patients)).index(True)
            raise self.error(edge, f"a loop at {donors[edge]!r}; a pair cannot give to itself")
        return donors, patients, weights
