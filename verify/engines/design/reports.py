"""A market as the maker of a rule sees it: what can be disclosed, what can be matched, and every lie."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import chain, combinations
from typing import NamedTuple

from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.credit import floors
from kexcheck.mechanism.matching import all_matchings
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.matching.score import SIZE, count
from kexcheck.mechanism.model.market import Market
from kexcheck.mechanism.model.pool import Pool
from kexcheck.mechanism.saved_rule import appearance

MAX_REPORTS = 4096
MAX_OUTCOMES = 100_000
# Counting the reports of a market that is refused anyway stops after this many hidden sets.
MAX_COUNTED = 500_000

# Each center's matches under one matching, in the centers' order.
Counts = tuple[int, ...]
# A report's vertices and edges, as the bits of one number.
Key = int


class Lie(NamedTuple):
    """In the market's pool number `pool`, a center hides `hidden`: the report `truth` becomes `told`."""

    pool: int
    hidden: tuple[str, ...]
    center: int
    truth: int
    told: int
    private: int


class Reports:
    """Every pool of the market, and every pool that one center can make of it by hiding.

    With `with_floors`, only the matchings that give every center its floor are allowed.
    """

    def __init__(
        self,
        market: Market,
        with_floors: bool = False,
        limit: int = MAX_REPORTS,
        deadline: Deadline = Deadline(),
    ) -> None:
        self.market, self.with_floors, self.centers = market, with_floors, market.pools[0].center_ids
        self._bits: dict[object, int] = {}
        self._places: dict[Key, int] = {}
        self._listed = 0
        self._pools = [number for number, probability in enumerate(market.probabilities) if probability]
        self._refuse_beyond(limit, deadline)
        self.matchings: list[Candidates] = []
        self.chances: list[Fraction] = []
        self.outcomes: list[dict[Counts, Candidates]] = []
        self.lies: list[Lie] = []
        truths: dict[int, int] = {}
        for number in self._pools:
            deadline.enforce()
            pool = market.pools[number]
            if (key := self._key(pool)) not in self._places:
                self._add(key, all_matchings(pool))
            self.chances[self._places[key]] += market.probabilities[number]
            truths.setdefault(self._places[key], number)
        sizes: dict[Key, int] = {}
        for truth, number in truths.items():
            pool, everything = market.pools[number], self.matchings[truth]
            for center, hidden, told, kept_back in self._hidings(pool):
                deadline.enforce()
                if told not in self._places:
                    self._add(told, everything.among(pool.index.keys() - set(hidden)))
                if kept_back not in sizes:
                    sizes[kept_back] = everything.among(hidden).most(SIZE)
                self.lies.append(Lie(number, hidden, center, truth, self._places[told], sizes[kept_back]))

    def __len__(self) -> int:
        return len(self.matchings)

    @cached_property
    def counts(self) -> list[tuple[Counts, ...]]:
        """For each report, the counts whose lotteries are all that a rule can give."""
        return [tuple(outcomes) for outcomes in self.outcomes]

    @cached_property
    def maxima(self) -> list[int]:
        """The size of a maximum matching of each report, floors or none."""
        return [matchings.most(SIZE) for matchings in self.matchings]

    @cached_property
    def first_best(self) -> Fraction:
        return sum(map(Fraction.__mul__, self.chances, self.maxima), Fraction(0))

    @cached_property
    def basic_lies(self) -> list[Lie]:
        """The lies that are not two lies in a row, which cannot pay if neither of the two does."""
        private = {(lie.truth, frozenset(lie.hidden)): lie.private for lie in self.lies}
        first_steps: dict[tuple[int, int], list[tuple[frozenset[str], Lie]]] = {}
        basic = []
        for lie in self.lies:
            hidden, steps = frozenset(lie.hidden), first_steps.setdefault((lie.truth, lie.center), [])
            if not any(
                part < hidden and step.private + private[step.told, hidden - part] == lie.private
                for part, step in steps
            ):
                basic.append(lie)
                if self.chances[lie.told]:
                    steps.append((hidden, lie))
        return basic

    def _add(self, key: Key, matchings: Candidates) -> None:
        self._places[key] = len(self.matchings)
        self.matchings.append(matchings)
        self.chances.append(Fraction(0))
        lows = floors(matchings) if self.with_floors else {}
        found: dict[Counts, Candidates] = {(): matchings}
        for center in self.centers:
            own = count(center)
            found = {
                (*counts, value): fixed
                for counts, rest in found.items()
                for value in range(max(rest.least(own), lows.get(center, 0)), rest.most(own) + 1)
                if not (fixed := rest.fix(own, value)).is_empty()
            }
            if self._listed + len(found) > MAX_OUTCOMES:
                raise InputError(
                    f"the reports' matchings share their matches among the centers in over {MAX_OUTCOMES:,} "
                    "ways, which is the limit"
                )
        self._listed += len(found)
        self.outcomes.append(found)

    def _bit(self, item: object) -> int:
        return self._bits.setdefault(item, 1 << len(self._bits))

    def _key(self, pool: Pool) -> Key:
        return sum(map(self._bit, chain(*appearance(pool))))

    def _hidings(self, pool: Pool) -> Iterator[tuple[int, tuple[str, ...], Key, Key]]:
        """Each center's hidden sets, the smallest first, with the report and the part that is kept back."""
        whole, touched = self._key(pool), {vertex[0]: self._bit(vertex) for vertex in appearance(pool)[0]}
        for edge in pool.edges:
            for end in edge:
                touched[end] |= self._bit(edge)
        for place, center in enumerate(self.centers):
            own = pool.owned_by(center)
            alone = self._key(pool.among(own))
            for size in range(1, len(own) + 1):
                for hidden in combinations(own, size):
                    told, kept_back = whole, alone
                    for vertex in own:
                        if vertex in hidden:
                            told &= ~touched[vertex]
                        else:
                            kept_back &= ~touched[vertex]
                    yield place, hidden, told, kept_back

    def _refuse_beyond(self, limit: int, deadline: Deadline) -> None:
        pools = [self.market.pools[number] for number in self._pools]
        each = [1 + sum(2 ** len(pool.owned_by(c)) - 1 for c in self.centers) for pool in pools]
        if sum(each) <= limit:
            return
        found, complete = max(each), len(pools) == 1
        if found <= MAX_COUNTED and not complete:
            keys, work = set(map(self._key, pools)), 0
            for pool, reports in zip(pools, each, strict=True):
                deadline.enforce()
                work += reports
                if not (complete := len(keys) <= limit or work <= MAX_COUNTED):
                    break
                keys.update(told for _, _, told, _ in self._hidings(pool))
            found = max(found, len(keys))
        if found > limit:
            size = f"{found:,}" if found < 10**15 else f"2^{found.bit_length() - 1}"
            exactly = complete and found < 10**15
            raise InputError(
                f"there are {'at least ' * (not exactly)}{size} reports (pools that a rule can be shown), "
                f"and the limit is {limit:,}"
            )
