"""Lines of `source,target,weight`, which PrefLib's and Trimble's files share. A file has up to millions."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import repeat
from operator import eq
from typing import TypeVar

from kexcheck.mechanism.errors import InputError
from kexcheck.mechanism.formats.assembly import number_of
from kexcheck.mechanism.formats.limits import within_limit

T = TypeVar("T")


class EdgeLines:
    """`lines` follow the first `skipped` lines of their file. Blank ones are ignored."""

    def __init__(self, lines: Sequence[str], skipped: int, promised: int | None) -> None:
        self._lines, self._skipped = lines, skipped
        filled = list(filter(str.strip, lines))
        within_limit("edges", len(filled))
        commas = list(map(str.count, filled, repeat(",")))
        if commas.count(2) != len(filled):
            edge = next(edge for edge, count in enumerate(commas) if count != 2)
            cut = "; is the file cut off?" if edge == len(filled) - 1 else ""
            raise self.error(edge, f"an edge is a source, a target and a weight{cut}")
        if promised not in (None, len(filled)):
            cut = "; is it cut off?" if len(filled) < (promised or 0) else ""
            raise InputError(f"header: it promises {promised} edges, but the file has {len(filled)}{cut}")
        self._fields = ",".join(filled).split(",") if filled else []

    def error(self, edge: int, cause: str) -> InputError:
        numbers = [number for number, line in enumerate(self._lines, self._skipped + 1) if line.strip()]
        return InputError(f"line {numbers[edge]}: {cause}")

    def vertices(self, column: int, ids: Sequence[str], first: int) -> list[str]:
        """The column as ids, where the number `first` stands for `ids[0]`."""
        by_number = {str(number): vertex for number, vertex in enumerate(ids, first)}

        def vertex(text: str) -> str:
            if text not in by_number:
                raise InputError(
                    f"unknown vertex {text[:40]!r}; edges number them from {first} to {first + len(ids) - 1}"
                )
            return by_number[text]

        return self._column(column, vertex)

    def refuse_loops(self, donors: list[str], patients: list[str]) -> None:
        if True in (loops := list(map(eq, donors, patients))):
            edge = loops.index(True)
            raise self.error(edge, f"a loop at {donors[edge]!r}; a pair cannot give to itself")

    def weights(self) -> list[Fraction]:
        return self._column(2, number_of)

    def _column(self, column: int, parse: Callable[[str], T]) -> list[T]:
        # Each distinct text is parsed once, and equal values share one object.
        texts, values = self._fields[column::3], {}
        for text in dict.fromkeys(texts):
            try:
                values[text] = parse(text.strip())
            except InputError as error:
                raise self.error(texts.index(text), str(error)) from None
        return list(map(values.__getitem__, texts))
