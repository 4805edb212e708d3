"""Chance, as an object that a mechanism is handed.

Every draw has a name, and stands for a point in [0, 1) that falls into one option's interval.
Two runs are coupled when draws of the same name share their point.
"""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from hashlib import blake2b
from itertools import accumulate, pairwise
from math import prod
from typing import Generic, NamedTuple, TypeVar

from kexcheck.mechanism.base.errors import InputError, LimitError
from kexcheck.mechanism.base.exact import Exact

T = TypeVar("T")
Interval = tuple[Fraction, Fraction]
Points = Mapping[str, Fraction]

ORDER = "order"
# A point that seeds every draw which has no point of its own.
OTHER_DRAWS = "#others"
MAX_PATHS = 5040


class Chance(ABC):
    """The only source of randomness that a mechanism may use."""

    def __init__(self) -> None:
        self.drawn: dict[str, int] = {}

    def choose(self, name: str, options: Sequence[T], weights: Sequence[Exact] | None = None) -> T:
        """One of `options`: all alike, or in proportion to the rational `weights`."""
        if weights is not None:
            if len(weights) != len(options) or not all(isinstance(w, Exact) and w >= 0 for w in weights):
                raise ValueError(f"draw {name!r} needs one int or Fraction, 0 or more, for each option")
            options = [option for option, weight in zip(options, weights, strict=True) if weight]
        if not options:
            raise ValueError(f"draw {name!r} has nothing to choose from")
        if len(options) == 1:
            return options[0]
        # A name used again in one period is a new, independent draw.
        times = self.drawn[name] = self.drawn.get(name, 0) + 1
        shares = (1,) * len(options) if weights is None else tuple(filter(None, weights))
        return options[self._pick(name if times == 1 else f"{name}#{times}", _intervals(shares))]

    def shuffle(self, name: str, items: Iterable[T]) -> tuple[T, ...]:
        """The items in a uniformly random order. Name the centers' order `"order"`."""
        waiting = list(items)
        placed: list[T] = []
        while len(waiting) > 1:
            placed.append(waiting.pop(self.choose(f"{name}/{len(placed) + 1}", range(len(waiting)))))
        return (*placed, *waiting)

    @abstractmethod
    def _pick(self, name: str, intervals: tuple[Interval, ...]) -> int: ...


class SeededChance(Chance):
    """Draws fixed by the seed, the period and their name. `points` overrides some by name."""

    def __init__(self, seed: int | str = 0, period: int = 0, points: Points | None = None) -> None:
        super().__init__()
        self._key = f"{seed}:{period}:"
        self._points = points or {}

    def _pick(self, name: str, intervals: tuple[Interval, ...]) -> int:
        point = self._points.get(name)
        if point is None:
            digest = blake2b((self._key + name).encode(), digest_size=8).digest()
            numerator, denominator = int.from_bytes(digest), 1 << 64
        else:
            numerator, denominator = point.as_integer_ratio()

        def ends_above(interval: Interval) -> bool:
            return interval[1].numerator * denominator > numerator * interval[1].denominator

        return bisect_left(intervals, True, hi=len(intervals) - 1, key=ends_above)


def pinned_chance(points: Points) -> SeededChance:
    return SeededChance(str(points.get(OTHER_DRAWS, 0)), points=points)


def order_points(centers: Sequence[str], order: Sequence[str]) -> dict[str, Fraction]:
    """The points at which `shuffle("order", centers)` gives `order`."""
    if sorted(order) != sorted(centers):
        raise InputError(f"the order must name each center once: {', '.join(centers)}")
    waiting, points = list(centers), {}
    for place, center in enumerate(order[:-1], start=1):
        points[f"{ORDER}/{place}"] = Fraction(waiting.index(center), len(waiting))
        waiting.remove(center)
    return points


class Path(NamedTuple, Generic[T]):
    """One way in which chance can fall: the interval of each draw, and what came of it."""

    probability: Fraction
    draws: dict[str, Interval]
    value: T

    @property
    def points(self) -> dict[str, Fraction]:
        return {name: low for name, (low, _) in self.draws.items()}


def all_paths(run: Callable[[Chance], T], limit: int = MAX_PATHS) -> list[Path[T]]:
    """Call `run` once for every way its draws can fall. Raises `LimitError` past `limit` ways."""
    paths: list[Path[T]] = []
    prefixes: list[tuple[int, ...]] = [()]
    while prefixes:
        walker = _Walker(prefixes.pop(), prefixes, len(paths) + 1, limit)
        value = run(walker)
        paths.append(Path(walker.probability, walker.draws, value))
    return paths


def coupled(first: Sequence[Path[T]], second: Sequence[Path[T]]) -> Iterator[Path[tuple[T, T]]]:
    """The joint paths of two runs that share their draws by name."""
    if len(first) == len(second) and all(a.draws == b.draws for a, b in zip(first, second, strict=True)):
        for a, b in zip(first, second, strict=True):
            yield Path(a.probability, a.draws, (a.value, b.value))
        return
    for a in first:
        for b in second:
            draws = dict(a.draws)
            for name, (low, high) in b.draws.items():
                other_low, other_high = draws.get(name, (low, high))
                draws[name] = (max(low, other_low), min(high, other_high))
            if all(low < high for low, high in draws.values()):
                probability = prod((high - low for low, high in draws.values()), start=_CERTAIN)
                yield Path(probability, draws, (a.value, b.value))


_CERTAIN = Fraction(1)


class _Walker(Chance):
    """Follows a prefix of choices, then takes first options and notes the others for later."""

    def __init__(self, prefix: tuple[int, ...], later: list[tuple[int, ...]], begun: int, limit: int) -> None:
        super().__init__()
        self._taken = prefix
        self._later = later
        self._begun = begun
        self._limit = limit
        self.draws: dict[str, Interval] = {}
        self.probability = _CERTAIN

    def _pick(self, name: str, intervals: tuple[Interval, ...]) -> int:
        if name in self.draws:
            raise ValueError(f"the draw name {name!r} is taken; '#' marks a repeated name")
        depth = len(self.draws)
        if depth == len(self._taken):
            if self._begun + len(self._later) + len(intervals) - 1 > self._limit:
                raise LimitError(f"the mechanism's chance can fall in more than {self._limit} ways")
            self._later.extend((*self._taken, option) for option in range(len(intervals) - 1, 0, -1))
            self._taken += (0,)
        low, high = self.draws[name] = intervals[self._taken[depth]]
        self.probability = self.probability * (high - low) if depth else high - low
        return self._taken[depth]


@lru_cache(maxsize=1024)
def _intervals(weights: tuple[Exact, ...]) -> tuple[Interval, ...]:
    total = sum(weights)
    return tuple(pairwise(Fraction(edge, total) for edge in accumulate(weights, initial=0)))
