"""Scores on a small pool that a vertex set does not settle, by dynamic programming over its exchanges."""

from collections.abc import Iterator
from itertools import groupby, islice
from typing import NamedTuple

from kexcheck.mechanism.matching.families import set_of
from kexcheck.mechanism.matching.score import Score
from kexcheck.mechanism.model.exchange import Matching, exchanges_of
from kexcheck.mechanism.model.pool import Pool

# Past these, the matcher for large pools is the quicker.
MAX_EXCHANGES = 5000
MAX_STEPS = 1_000_000
_REMEMBERED_ENTRIES = 500_000


class TooMany(Exception):
    """The table would outgrow its limits."""


class Term(NamedTuple):
    """A score of which the highest total matters (`end` is 1), the lowest (-1), or every one (0)."""

    score: Score
    end: int


class Catalog:
    """A pool's exchanges, with their vertex sets and their points."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.exchanges = list(islice(exchanges_of(pool), MAX_EXCHANGES + 1))
        self.masks = [set_of(pool, exchange.vertices) for exchange in self.exchanges]
        self._points: dict[Score, list[int]] = {}
        self._totals: dict[tuple[Term, ...], Totals | None] = {}
        self._entries = 0

    def points(self, score: Score) -> list[int]:
        if score not in self._points:
            own = dict(zip(self.pool.index, score.vertex_points(self.pool), strict=True))
            on_edges, whole = score.edges, score.exchanges
            self._points[score] = [
                sum(map(own.__getitem__, exchange.vertices))
                + (sum(on_edges.get(edge, 0) for edge in exchange.edges) if on_edges else 0)
                + (whole.get(exchange, 0) if whole else 0)
                for exchange in self.exchanges
            ]
        return self._points[score]

    def totals(self, terms: tuple[Term, ...]) -> "Totals":
        if terms not in self._totals and len(self.exchanges) <= MAX_EXCHANGES:
            if self._entries > _REMEMBERED_ENTRIES:
                self._totals, self._points, self._entries = {}, {}, 0
            # A table that turns out too large is not tried again.
            self._totals[terms] = None
            self._totals[terms] = filled = Totals(self, terms)
            self._entries += len(filled.best) + len(self.exchanges)
        if (totals := self._totals.get(terms)) is None:
            raise TooMany
        return totals


class Totals:
    """The totals of these terms that matchings reach on each vertex set.

    A matching's totals are the digits of one number, its code, so that codes add and compare term by term.
    Its key holds its vertex set, and the digits of the terms whose every total matters. Of the matchings with
    one key only the highest code counts: any other is beaten on a term that was bounded at its very end.
    """

    def __init__(self, catalog: Catalog, terms: tuple[Term, ...]) -> None:
        self._catalog = catalog
        self._size = size = len(catalog.pool.vertices)
        self._everyone = (1 << size) - 1
        # For each term, its sign and a bound on its total.
        self._digits: list[tuple[int, int]] = []
        codes, keys = [0] * len(catalog.masks), [0] * len(catalog.masks)
        for score, end in terms:
            points, sign = catalog.points(score), end or 1
            reach = size * max(map(abs, points), default=0)
            self._digits.append((sign, reach))
            codes = [code * (2 * reach + 1) + sign * p for code, p in zip(codes, points, strict=True)]
            keys = [key * (2 * reach + 1) + (0 if end else p) for key, p in zip(keys, points, strict=True)]
        self._moves = [
            (key << size | mask, code) for key, mask, code in zip(keys, catalog.masks, codes, strict=True)
        ]
        self.best = self._filled()

    def _filled(self) -> dict[int, int]:
        """Exchanges with the same lowest vertex exclude each other, and go on top of those above it."""
        best, steps = {0: 0}, 0
        moves = sorted(dict(sorted(self._moves)).items(), key=_lowest_vertex, reverse=True)
        for _, rivals in groupby(moves, _lowest_vertex):
            before = list(best.items())
            for move, gain in rivals:
                if (steps := steps + len(before)) > MAX_STEPS:
                    raise TooMany
                mask = move & self._everyone
                for key, code in before:
                    if not key & mask and best.setdefault(key + move, code + gain) < code + gain:
                        best[key + move] = code + gain
        return best

    def within(self, sets: int) -> Iterator[tuple[int, list[int]]]:
        """Each vertex set of this family, with each list of totals that counts on it."""
        flags = sets.to_bytes((self._everyone >> 3) + 1, "little")
        for key, code in self.best.items():
            mask = key & self._everyone
            if flags[mask >> 3] >> (mask & 7) & 1:
                yield mask, self._decoded(code)

    def matching(self, mask: int, totals: list[int]) -> Matching:
        """The first matching, in the order of the exchanges, with this vertex set and these totals."""
        key, code = next(
            (key, code)
            for key, code in self.best.items()
            if key & self._everyone == mask and self._decoded(code) == totals
        )
        matching = []
        for exchange, (move, gain) in zip(self._catalog.exchanges, self._moves, strict=True):
            if not move & ~key & self._everyone and self.best.get(key - move) == code - gain:
                matching.append(exchange)
                key, code = key - move, code - gain
        return tuple(sorted(matching))

    def _decoded(self, code: int) -> list[int]:
        totals = []
        for sign, reach in reversed(self._digits):
            code, digit = divmod(code + reach, 2 * reach + 1)
            totals.append(sign * (digit - reach))
        return totals[::-1]


def _lowest_vertex(entry: tuple[int, int]) -> int:
    return entry[0] & -entry[0]
