"""Check kexcheck's certificates without trusting kexcheck: python3 -I -S recheck.py FOLDER

This file was written from docs/model.md and docs/certificates.md alone. It shares no code with kexcheck,
computes in exact fractions, and runs nothing that a certificate holds. Its parts, in order:

    1. Reading, and the limits on work     5. Values: `value`
    2. Pools, matchings and markets        6. Two runs: `runs`, `gap`
    3. Mechanisms                          7. All rules: `design`, `guarantee`, `impossible`
    4. One period: `period`, `threshold`   8. `matching`, `queries`, and the command

Each kind has a function `check_KIND`, which derives a sentence and some facts. Every condition that a proof
rests on is a call of `require`. The exit status is 0 if all certificates hold, 1 if one does not, and 2 for
bad input. To trust one kind, read parts 1 to 3, its own part and `verify`; `runs` and `gap` also use `Game`.
It needs Python 3.10 or later.
"""

from __future__ import annotations

import hashlib
import json
import re
import sys
import time
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import combinations, pairwise, permutations, product
from math import ceil, floor, gcd, inf, isqrt, lcm
from operator import mul
from pathlib import Path
from typing import NamedTuple, TypeVar

# ---- 1. Reading, and the limits on work ----

MAX_BYTES = 32 * 2**20
MAX_DIGITS = 4_000
MAX_VERTICES, MAX_CENTERS, MAX_MATCHING_VERTICES = 32, 6, 5_000
MAX_HORIZON = 1_000
MAX_DEPTH = 200
MAX_STEPS = 60_000_000  # A step is about a microsecond, or some 20 bytes that are kept.
MAX_BITS = 200_000  # of a number that the checker computes
MAX_SECONDS = 300  # of processor time, for input that makes steps slow

NUMBER = re.compile(rf"-?[0-9]{{1,{MAX_DIGITS}}}(/[1-9][0-9]{{0,{MAX_DIGITS - 1}}})?")
TOO_LONG = 10**MAX_DIGITS
ZERO, ONE = Fraction(0), Fraction(1)

T = TypeVar("T")
Vector = tuple[Fraction, ...]
Extended = Fraction | float  # The only floats are inf and -inf, and they are only ever compared.
Facts = dict[str, object]
Finding = tuple[str, Facts]


class Refusal(Exception):
    """The checker does not vouch for a certificate."""


class DoesNotHold(Refusal):
    """A certificate can be read, but it does not show its statement."""


class Malformed(Refusal):
    """A certificate cannot be read, or is past a limit."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise DoesNotHold(otherwise)


class Budget:
    """The work that one certificate may still cause."""

    def __init__(self) -> None:
        self.refill()

    def refill(self) -> None:
        self.steps = self.next_look = 0
        self.deadline = time.process_time() + MAX_SECONDS

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self.next_look:
            self.next_look = self.steps + 10_000
            if self.steps > MAX_STEPS or time.process_time() > self.deadline:
                raise Malformed("checking it takes more work than the limit allows")


BUDGET = Budget()
spend = BUDGET.spend


def metered(number: Fraction) -> Fraction:
    """The same number, paid for by its length."""
    bits = number.numerator.bit_length() + number.denominator.bit_length()
    if bits > MAX_BITS:
        raise Malformed(f"checking it takes numbers of more than {MAX_BITS} bits")
    spend(4 + bits // 128)
    return number


def total(numbers: Iterable[Fraction | int]) -> Fraction:
    result = ZERO
    for number in numbers:
        result = metered(result + number)
    return result


def dot(left: Iterable[Fraction], right: Iterable[Fraction | int]) -> Fraction:
    return total(a * b for a, b in zip(left, right, strict=True))


def add(left: Vector, right: Iterable[Fraction | int]) -> Vector:
    return tuple([metered(a + b) for a, b in zip(left, right, strict=True)])


def tally(amounts: Iterable[tuple[T, Fraction]]) -> dict[T, Fraction]:
    """The sum for each key, without the sums that are 0."""
    sums: dict[T, Fraction] = {}
    for key, amount in amounts:
        sums[key] = metered(sums.get(key, ZERO) + amount)
    return {key: amount for key, amount in sums.items() if amount}


def as_integers(numbers: Collection[Fraction]) -> tuple[list[int], int]:
    """The numerators over a common denominator, and that denominator."""
    unit = 1
    for number in numbers:
        unit = metered(Fraction(lcm(unit, number.denominator))).numerator
    spend(len(numbers) * unit.bit_length() // 128)
    return [number.numerator * (unit // number.denominator) for number in numbers], unit


def subsets(items: Collection[T]) -> Iterator[frozenset[T]]:
    spend(10 * 2 ** len(items))
    return (frozenset(chosen) for size in range(len(items) + 1) for chosen in combinations(items, size))


def quote(text: str, longest: int = 200) -> str:
    """Text from a certificate, in a form that cannot pass for the checker's own words."""
    if re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_.@=+/-]{0,79}", text):
        return text
    quoted = json.dumps(text[:longest], ensure_ascii=False) + ("..." if len(text) > longest else "")
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in quoted)


def show(number: Extended | int, rounding: str = ROUND_HALF_EVEN) -> str:
    """A number exactly if it is short, and otherwise to nine digits."""
    if isinstance(number, float):
        return "infinity" if number > 0 else "-infinity"
    if abs(number.numerator) < 10**12 and number.denominator < 10**6:
        return str(number)
    digits = Context(prec=9, rounding=rounding).divide(Decimal(number.numerator), Decimal(number.denominator))
    return f"about {digits}" if rounding == ROUND_HALF_EVEN else str(digits)


class Interval(NamedTuple):
    low: Extended
    high: Extended

    def __str__(self) -> str:
        low, high = show(self.low, ROUND_FLOOR), show(self.high, ROUND_CEILING)
        if low == high:
            return f"exactly {low}"
        if self.low == -inf or self.high == inf:
            return f"at most {high}" if self.low == -inf else f"at least {low}"
        return f"between {low} and {high}"


class Node:
    """A JSON value that knows its place in the file. All reading goes through here."""

    __slots__ = "key", "parent", "value"

    def __init__(self, value: object, parent: Node | None = None, key: str | int = "") -> None:
        spend(2)
        self.value, self.parent, self.key = value, parent, key

    def __str__(self) -> str:
        steps, node = [], self
        while node.parent is not None:
            steps.append(f"[{node.key}]" if isinstance(node.key, int) else f".{quote(node.key)}")
            node = node.parent
        return "".join(reversed(steps)).lstrip(".") or "the certificate"

    def expect(self, condition: object, what: str) -> None:
        if not condition:
            raise Malformed(f"{self} must be {what}")

    def require(self, condition: object, otherwise: str) -> None:
        if not condition:
            raise DoesNotHold(f"{self}: {otherwise}")

    def typed(self, kind: type[T], what: str) -> T:
        if not isinstance(self.value, kind):
            raise Malformed(f"{self} must be {what}")
        return self.value

    @property
    def null(self) -> bool:
        return self.value is None

    def has(self, key: str) -> bool:
        return key in self.typed(dict, "an object")

    def get(self, key: str, default: object = None) -> Node:
        return Node(self.typed(dict, "an object").get(key, default), self, key)

    def __getitem__(self, key: str) -> Node:
        self.expect(self.has(key), f"an object with the key {quote(key)}")
        return self.get(key)

    def entries(self) -> list[tuple[Node, Node]]:
        """The keys and values of an object."""
        return [(Node(key, self, key), self.get(key)) for key in self.typed(dict, "an object")]

    def items(self, length: int | None = None) -> list[Node]:
        values = self.typed(list, "a list")
        self.expect(length in (None, len(values)), f"a list of {length}")
        return [Node(value, self, place) for place, value in enumerate(values)]

    def text(self) -> str:
        return self.typed(str, "a string")

    def flag(self) -> bool:
        return self.typed(bool, "true or false")

    def one_of(self, *words: str) -> str:
        self.expect(self.value in words, "one of " + ", ".join(words))
        return self.text()

    def number(self) -> Fraction:
        if type(self.value) is int and abs(self.value) < TOO_LONG:
            return Fraction(self.value)
        written = isinstance(self.value, str) and NUMBER.fullmatch(self.value)
        self.expect(written, f'an integer or a string such as "-7/2", of at most {MAX_DIGITS} digits')
        return metered(Fraction(self.text()))

    def not_negative(self) -> Fraction:
        number = self.number()
        self.require(number >= 0, "it is negative")
        return number

    def integer(self, least: int, most: int) -> int:
        number = self.number()
        self.expect(number.denominator == 1 and least <= number <= most, f"a whole number in {least}..{most}")
        return number.numerator

    def vector(self, length: int | None = None) -> Vector:
        return tuple(item.number() for item in self.items(length))

    def periods(self) -> int | None:
        return None if self.null else self.integer(1, MAX_HORIZON)

    def pick(self, items: Sequence[T]) -> T:
        """The item at the place that this node gives."""
        return items[self.integer(0, len(items) - 1)]

    def look_up(self, known: Mapping[str, T], what: str) -> T:
        self.expect(self.text() in known, what)
        return known[self.text()]

    def lottery(self, items: Sequence[T]) -> list[tuple[Fraction, T]]:
        lots = [(chance.number(), place.pick(items)) for place, chance in self.entries()]
        self.require_chances([chance for chance, _ in lots])
        return lots

    def require_chances(self, chances: Sequence[Fraction]) -> None:
        self.require(all(chance > 0 for chance in chances), "a probability is not positive")
        self.require(total(chances) == 1, "the probabilities do not sum to 1")


def span_of(periods: int) -> str:
    return "over one period" if periods == 1 else f"over {periods} periods"


def sentence(finding: str, *terms: str) -> str:
    return f"{finding}. Terms: {'; '.join(term for term in terms if term)}."


# ---- 2. Pools, matchings and markets ----


class Vertex(NamedTuple):
    id: str
    center: int
    altruist: bool
    counted: bool


Vertices = frozenset[Vertex]
Edges = frozenset[tuple[str, str]]
Counts = tuple[int, ...]
Exchange = tuple[Vertex, ...]  # in the order of giving; it is a chain if it begins with an altruist
NOBODY: Vertices = frozenset()


def size(vertices: Iterable[Vertex]) -> int:
    return sum(vertex.counted for vertex in vertices)


def cover_of(matching: Iterable[Exchange]) -> Vertices:
    return frozenset(vertex for exchange in matching for vertex in exchange)


def names(vertices: Vertices) -> str:
    return "{" + ", ".join(quote(vertex.id) for vertex in sorted(vertices)) + "}" if vertices else "nothing"


class Setting:
    """The centers, the caps and the count, which all pools of a certificate share."""

    def __init__(self, node: Node, large: bool = False) -> None:
        centers = node["centers"].items()
        self.max_vertices = MAX_MATCHING_VERTICES if large else MAX_VERTICES
        node["centers"].expect(large or 1 <= len(centers) <= MAX_CENTERS, f"1 to {MAX_CENTERS} centers")
        self.ids = [center["id"].text() for center in centers]
        self.places = {name: place for place, name in enumerate(self.ids)}
        node["centers"].expect(len(self.places) == len(centers), "free of repeated ids")
        self.centers = range(len(centers))
        self.k = tuple(center["mean_arrivals"].number() for center in centers)
        node["centers"].expect(all(k > 0 for k in self.k), "centers whose mean_arrivals are positive")
        caps = node.get("cycle_cap", 3), node.get("chain_cap", 4)
        self.cycle_cap, self.chain_cap = (inf if cap.null else cap.integer(0, 10**9) for cap in caps)
        self.count = node.get("count", "vertices").one_of("vertices", "patients")
        self.known: dict[tuple[Vertices, Edges], Pool] = {}

    def __str__(self) -> str:
        caps = ["none" if cap == inf else cap for cap in (self.cycle_cap, self.chain_cap)]
        return f"cycle cap {caps[0]}, chain cap {caps[1]}, counting {self.count}"

    def center(self, node: Node) -> int:
        return node.look_up(self.places, "the id of a center")

    def name(self, *group: int) -> str:
        return " with ".join(quote(self.ids[center]) for center in group)

    def counts(self, vertices: Vertices) -> Counts:
        counts = [0] * len(self.ids)
        for vertex in vertices:
            counts[vertex.center] += vertex.counted
        return tuple(counts)

    def pool(self, vertices: Vertices, edges: Edges) -> Pool:
        """Pools that look the same are one object, so `is` compares them."""
        if (vertices, edges) not in self.known:
            spend(100 + 4 * len(edges))
            self.known[vertices, edges] = Pool(self, vertices, edges)
        return self.known[vertices, edges]

    def read_pool(self, node: Node) -> Pool:
        listed, named = node["vertices"].items(), dict[str, Vertex]()
        node["vertices"].expect(len(listed) <= self.max_vertices, f"at most {self.max_vertices} vertices")
        for item in listed:
            name, altruist = item["id"].text(), item.get("altruist", False).flag()
            item["id"].expect(name not in named, "an id that no other vertex has")
            counted = self.count == "vertices" or not altruist
            named[name] = Vertex(name, self.center(item["center"]), altruist, counted)
        edges = set()
        for edge in node["edges"].items():
            giver, taker = (end.look_up(named, "the id of a vertex") for end in edge.items(2))
            edge.expect(giver != taker and not taker.altruist, "an edge into another pair")
            edges.add((giver.id, taker.id))
        return self.pool(frozenset(named.values()), frozenset(edges))


class Pool:
    """A pool, or a report: what the centers disclose of one."""

    def __init__(self, setting: Setting, vertices: Vertices, edges: Edges) -> None:
        self.setting, self.vertices, self.edges = setting, vertices, edges
        self.named = {vertex.id: vertex for vertex in vertices}
        self.parts: dict[Vertices, Pool] = {}

    def only(self, vertices: Vertices) -> Pool:
        spend(2)
        if vertices not in self.parts:
            spend(30 + len(self.edges) // 8)
            ids = {vertex.id for vertex in vertices}
            edges = frozenset(edge for edge in self.edges if ids.issuperset(edge))
            self.parts[vertices] = self.setting.pool(self.vertices & vertices, edges)
        return self.parts[vertices]

    def without(self, hidden: Vertices, denied: Edges = frozenset()) -> Pool:
        rest = self.only(self.vertices - hidden)
        return self.setting.pool(rest.vertices, rest.edges - denied) if denied else rest

    def own(self, *group: int) -> Vertices:
        return frozenset(vertex for vertex in self.vertices if vertex.center in group)

    @cached_property
    def gives_to(self) -> dict[str, set[str]]:
        takers: dict[str, set[str]] = {name: set() for name in self.named}
        for giver, taker in self.edges:
            takers[giver].add(taker)
        return takers

    def is_exchange(self, path: Exchange) -> bool:
        if len(path) < 2 or any((u.id, v.id) not in self.edges for u, v in pairwise(path)):
            return False
        if path[0].altruist:
            return len(path) - 1 <= self.setting.chain_cap
        return len(path) <= self.setting.cycle_cap and (path[-1].id, path[0].id) in self.edges

    @cached_property
    def covers(self) -> dict[Vertices, Counts]:
        """The cover of every matching, the empty one included, with the centers' counts."""
        exchanges: set[Vertices] = set()
        paths: list[Exchange] = [(vertex,) for vertex in self.vertices]
        while paths:
            path = paths.pop()
            spend(10 + len(path))
            if self.is_exchange(path):
                exchanges.add(frozenset(path))
            chain = path[0].altruist
            if len(path) < (self.setting.chain_cap + 1 if chain else self.setting.cycle_cap):
                onward = (self.named[name] for name in self.gives_to[path[-1].id])
                # A cycle is found from its least vertex.
                paths += [(*path, v) for v in onward if v not in path and (chain or v > path[0])]
        covers = {NOBODY}
        for exchange in sorted(exchanges, key=sorted):
            before = len(covers)
            covers.update([cover | exchange for cover in covers if cover.isdisjoint(exchange)])
            spend(1 + before // 4 + 50 * (len(covers) - before))
        return {cover: self.setting.counts(cover) for cover in covers}

    @cached_property
    def disclosed(self) -> Counts:
        return self.setting.counts(self.vertices)

    @cached_property
    def maximum(self) -> int:
        return max(map(sum, self.covers.values()))

    @cached_property
    def floors(self) -> Counts:
        return tuple(self.only(self.own(center)).maximum for center in self.setting.centers)

    @cached_property
    def vectors(self) -> set[Counts]:
        return set(self.covers.values())

    @cached_property
    def above_floors(self) -> set[Counts]:
        """Never empty: the centers' own maximum matchings can all be carried out."""
        return {u for u in self.vectors if all(n >= least for n, least in zip(u, self.floors, strict=True))}

    def allowed(self, floors: bool) -> set[Counts]:
        return self.above_floors if floors else self.vectors

    def largest(self, floors: bool) -> set[Counts]:
        most = max(map(sum, self.allowed(floors)))
        return {counts for counts in self.allowed(floors) if sum(counts) == most}

    def within_capacity(self) -> bool:
        return all(count <= 2 * k for count, k in zip(self.disclosed, self.setting.k, strict=True))

    def is_contested(self, center: int) -> bool:
        """Whether the center has a vertex in no internal matching, and in some but not all maximum ones."""
        maximal = [cover for cover, counts in self.covers.items() if sum(counts) == self.maximum]
        outward = self.own(center).difference(*self.only(self.own(center)).covers)
        return any(0 < sum(vertex in cover for cover in maximal) < len(maximal) for vertex in outward)

    def read_vertices(self, node: Node, owners: Collection[int] | None = None) -> Vertices:
        listed = [item.look_up(self.named, "the id of a vertex of its pool") for item in node.items()]
        node.expect(len(set(listed)) == len(listed), "free of repeated ids")
        node.require(owners is None or all(v.center in owners for v in listed), "a vertex is another's")
        return frozenset(listed)

    def read_edges(self, node: Node) -> Edges:
        edges = frozenset((u.text(), v.text()) for u, v in (edge.items(2) for edge in node.items()))
        node.expect(edges <= self.edges, "edges of its pool")
        return edges

    def read_matching(self, node: Node) -> list[Exchange]:
        matching = []
        for item in node.items():
            path = tuple(name.look_up(self.named, "the id of a vertex") for name in item["vertices"].items())
            chain = item["kind"].one_of("cycle", "chain") == "chain"
            item.require(self.is_exchange(path) and path[0].altruist == chain, "it is no such exchange")
            matching.append(path)
        node.require(len(cover_of(matching)) == sum(map(len, matching)), "a vertex is used twice")
        return matching


def lone_pool(node: Node, large: bool = False) -> Pool:
    return Setting(node, large).read_pool(node)


class Market:
    def __init__(self, node: Node) -> None:
        self.setting = Setting(node)
        self.pools = [self.setting.read_pool(item) for item in node["pools"].items()]
        self.chances = [item["probability"].not_negative() for item in node["pools"].items()]
        node["pools"].require(total(self.chances) == 1, "the probabilities do not sum to 1")
        self.places = [place for place, chance in enumerate(self.chances) if chance]
        self.possible = [self.pools[place] for place in self.places]

    def read_place(self, node: Node) -> Pool:
        node.require(node.pick(self.chances), "that pool never arrives")
        return node.pick(self.pools)

    def mean(self, amount: Callable[[Pool], Fraction | int]) -> Fraction:
        return total(self.chances[place] * amount(self.pools[place]) for place in self.places)

    def arrivals(self, center: int) -> Fraction:
        return self.mean(lambda pool: pool.disclosed[center])

    def alone(self, center: int) -> Fraction:
        return self.mean(lambda pool: pool.floors[center])

    @cached_property
    def meets(self) -> dict[str, bool]:
        centers = self.setting.centers
        return {
            "assumption": all(any(pool.is_contested(i) for pool in self.possible) for i in centers),
            "capacity": all(pool.within_capacity() for pool in self.possible),
            "means": all(self.arrivals(i) == self.setting.k[i] for i in centers),
        }

    def __str__(self) -> str:
        missed = " and ".join(f"the {condition}" for condition, met in self.meets.items() if not met)
        standing = f"does not meet {missed}" if missed else "meets the assumption, the capacity and the means"
        return f"{self.setting}; the market {standing}"


def weight(discount: Fraction, periods: int | None) -> Fraction:
    """1 + δ + δ² + ..., with one term for each period."""
    if periods is None:
        return 1 / (1 - discount)
    result = ZERO
    for _ in range(periods):
        result = metered(1 + discount * result)
    return result


def power(discount: Fraction, periods: int) -> Fraction:
    return 1 - (1 - discount) * weight(discount, periods)


# ---- 3. Mechanisms ----

State = Vector
Covers = frozenset[Vertices]
Cuts = list[Vector]  # a rising list for each center
Cell = tuple[int, ...]


class Draw(NamedTuple):
    chance: Fraction
    covers: Covers  # of the last candidates
    after: State


@cache
def turns(report: Pool, floors: bool, favoured: tuple[bool, ...]) -> list[tuple[Covers, Counts]]:
    """Algorithm 1's steps 2 and 3. For each order: the last candidates, and what each center receives."""
    results, largest = [], report.largest(floors)
    for order in permutations(report.setting.centers):
        spend(20 + len(largest) * len(order) + len(report.covers) // 8)
        candidates, payments = largest, [0] * len(order)
        for i in order:
            most, least = max(u[i] for u in candidates), min(u[i] for u in candidates)
            given, payments[i] = (most, least - most) if favoured[i] else (least, most - least)
            candidates = {u for u in candidates if u[i] == given}
        results.append((frozenset(c for c, u in report.covers.items() if u in candidates), tuple(payments)))
    return results


@cache
def matches(pool: Pool, group: tuple[int, ...], hidden: Vertices, covers: Covers, recourse: bool) -> int:
    """The most that one of the last candidates gives the group, with its private matches."""
    spend(20 * len(covers))
    own = pool.own(*group)
    return max(size(cover & own) + pool.only(own - cover if recourse else hidden).maximum for cover in covers)


class Mechanism:
    name: str
    terms = ""  # what a sentence must say of it
    start: State
    credits = False  # whether a state begins with the balances
    rate: Fraction | None = None

    def __str__(self) -> str:
        return self.name

    def draws(self, report: Pool, state: State) -> list[Draw]:
        raise NotImplementedError

    def cuts(self, reports: Collection[Pool]) -> Cuts:
        """Balances between which these reports always have the same draws and changes."""
        raise DoesNotHold("the argument needs a mechanism with cuts")

    def credit_rate(self) -> Fraction:
        if self.rate is None or not self.credits:
            raise DoesNotHold("the claim needs a mechanism with credits and a rate")
        return self.rate


class Credit(Mechanism):
    credits = True
    rate = Fraction(2)

    def __init__(self, node: Node, setting: Setting) -> None:
        self.name = node["form"].one_of("credit", "credit-ir")
        node["name"].one_of(self.name)
        self.setting, self.floors = setting, self.name == "credit-ir"
        a, b = node.get("multiplier", [4, 0]).vector(2)
        self.multipliers = [a * k + b for k in setting.k]
        self.start = node.get("start", [0] * len(setting.k)).vector(len(setting.k))
        self.updates: dict[Pool, Vector] = {}
        offset = f" {'+' if b > 0 else '-'} {show(abs(b))}" if b else ""
        multiplier = f"{show(a)}{'' if a.denominator == 1 else ' '}k{offset}" if a else show(b)
        self.terms = f"multiplier {multiplier}; opening balances {', '.join(map(show, self.start))}"

    def update(self, report: Pool) -> Vector:
        if report not in self.updates:
            terms = zip(self.multipliers, report.disclosed, self.setting.k, strict=True)
            self.updates[report] = tuple(multiplier * (disclosed - k) for multiplier, disclosed, k in terms)
        return self.updates[report]

    def opening_signs(self, report: Pool) -> list[bool]:
        return [balance >= 0 for balance in add(self.start, self.update(report))]

    def draws(self, report: Pool, state: State) -> list[Draw]:
        balances = add(state, self.update(report))
        orders = turns(report, self.floors, tuple([balance >= 0 for balance in balances]))
        chance = Fraction(1, len(orders))
        return [Draw(chance, covers, add(balances, payments)) for covers, payments in orders]

    def cuts(self, reports: Collection[Pool]) -> Cuts:
        return [tuple(sorted({-self.update(report)[i] for report in reports})) for i in self.setting.centers]


class Probation(Mechanism):
    name, terms = "probation", "the default base and allowance"

    def __init__(self, node: Node, setting: Setting) -> None:
        node["name"].one_of(self.name)
        self.setting, self.start = setting, (ZERO,) * (1 + len(setting.k))

    @staticmethod
    def allowance(period: int, k: Fraction) -> int:
        logarithm = Fraction(7, 160) * ((period + 1) ** 16).bit_length()
        return isqrt(ceil(metered(4 * k * k * period * logarithm))) + 1

    def base(self, report: Pool, after: State) -> list[Draw]:
        orders = turns(report, True, (True,) * len(self.setting.k))
        return [Draw(Fraction(1, len(orders)), covers, after) for covers, _ in orders]

    def draws(self, report: Pool, state: State) -> list[Draw]:
        require(state[0].denominator == 1 and 0 <= state[0] < 10**9, "a state does not begin with a period")
        period, k = int(state[0]) + 1, self.setting.k
        shortfalls = add(state[1:], (k[i] - report.disclosed[i] for i in self.setting.centers))
        cut_off = {i for i in self.setting.centers if shortfalls[i] > self.allowance(period, k[i])}
        spend(20 + len(report.edges))
        owners = {edge: {report.named[end].center for end in edge} for edge in report.edges}
        lost = frozenset(edge for edge, ends in owners.items() if len(ends) == 2 and ends & cut_off)
        return self.base(report.without(NOBODY, lost), (Fraction(period), *shortfalls))


class Rule(Mechanism):
    """A saved rule: an automaton with lotteries over matchings and over its next states."""

    def __init__(self, node: Node, setting: Setting, name: str = "") -> None:
        self.name, self.states = name, node["states"].items()
        self.first, self.again = (node[key].pick(range(len(self.states))) for key in ("start", "again"))
        self.start = (Fraction(self.first),)
        self.periods = [state["periods"].periods() for state in self.states]
        self.places: dict[Pool, int] = {}
        self.covers: list[list[Vertices]] = []
        for place, item in enumerate(node["reports"].items()):
            report = setting.read_pool(item)
            item.require(self.places.setdefault(report, place) == place, "the report is listed twice")
            self.covers.append([cover_of(report.read_matching(each)) for each in item["matchings"].items()])
        self.plays = [state["plays"].items(len(self.places)) for state in self.states]

    def __str__(self) -> str:
        return f"the saved rule {quote(self.name)}"

    def play(self, state: int, report: Pool) -> Node:
        if report not in self.places:
            raise DoesNotHold(f"the rule lacks the report {names(report.vertices)}")
        return self.plays[state][self.places[report]]

    def matchings(self, state: int, report: Pool) -> list[tuple[Fraction, Vertices]]:
        return self.play(state, report)["matching"].lottery(self.covers[self.places[report]])

    def next_states(self, state: int, report: Pool) -> list[tuple[Fraction, int]]:
        """Empty in the rule's last period."""
        left = self.periods[state]
        if left == 1:
            return []
        node = self.play(state, report)["next"]
        lots, fewer = node.lottery(range(len(self.states))), None if left is None else left - 1
        node.require(all(self.periods[s] == fewer for _, s in lots), "a state has the wrong periods left")
        return lots

    def draws(self, report: Pool, state: State) -> list[Draw]:
        place = int(state[0])
        require(place == state[0] and 0 <= place < len(self.states), "a state is not one of the rule's")
        now, later = self.matchings(place, report), self.next_states(place, report) or [(ONE, self.again)]
        spend(20 * len(now) * len(later))
        lots = product(now, later)
        return [Draw(metered(p * q), frozenset([cover]), (Fraction(s),)) for (p, cover), (q, s) in lots]


class Listed(Mechanism):
    """Any other mechanism, as a table of decisions that the checker takes as given."""

    def __init__(self, node: Node, pools: Sequence[Pool]) -> None:
        centers = len(pools[0].setting.k)
        self.name, self.start = node["name"].text(), node["start"].vector()
        self.credits = node["credits"].flag()
        self.rate = None if node["rate"].null else node["rate"].number()
        node["start"].expect(not self.credits or len(self.start) >= centers, "a state with all balances")
        self.chances = node["draws"].vector()
        node["draws"].require_chances(self.chances)
        self.listed_cuts = None if node["cuts"].null else [c.vector() for c in node["cuts"].items(centers)]
        if self.listed_cuts is not None:
            node["cuts"].expect(all(a < b for cuts in self.listed_cuts for a, b in pairwise(cuts)), "rising")
            node["start"].expect(self.credits and len(self.start) == centers, "the balances alone")
        self.decisions: dict[tuple[Pool, State | Cell], list[tuple[Covers, Vector]]] = {}
        for item in node["decisions"].items():
            pool = item["pool"].pick(pools)
            report = pool.without(pool.read_vertices(item["hidden"]), pool.read_edges(item.get("denied", [])))
            key = report, item["state"].vector(len(self.start))
            item.require(key not in self.decisions, "another decision has the same report and state")
            self.decisions[key] = [
                self.read(report, each) for each in item["outcomes"].items(len(self.chances))
            ]
        self.terms = "the mechanism's decisions were taken as given"
        self.terms += f"; opening state {', '.join(map(show, self.start))}" if self.start else ""

    def __str__(self) -> str:
        return f"the listed mechanism {quote(self.name)}"

    def read(self, report: Pool, outcome: Node) -> tuple[Covers, Vector]:
        covers = frozenset(report.read_vertices(cover) for cover in outcome["covers"].items())
        outcome.require(
            covers and covers <= report.covers.keys(), "it needs covers of the report's matchings"
        )
        return covers, outcome["change"].vector(len(self.start))

    def draws(self, report: Pool, state: State) -> list[Draw]:
        where = state if self.listed_cuts is None else tuple(map(bisect_right, self.listed_cuts, state))
        if (report, where) not in self.decisions:
            place = ", ".join(map(show, where))
            raise DoesNotHold(f"no decision is listed for the report {names(report.vertices)} at ({place})")
        outcomes = zip(self.chances, self.decisions[report, where], strict=True)
        return [Draw(chance, covers, add(state, change)) for chance, (covers, change) in outcomes]

    def cuts(self, reports: Collection[Pool]) -> Cuts:
        return super().cuts(reports) if self.listed_cuts is None else self.listed_cuts


def read_mechanism(node: Node, pools: Sequence[Pool]) -> Mechanism:
    form, setting = (
        node["form"].one_of("credit", "credit-ir", "probation", "rule", "listed"),
        pools[0].setting,
    )
    if form == "listed":
        return Listed(node, pools)
    if form == "rule":
        return Rule(node["rule"], setting, node["name"].text())
    return Probation(node, setting) if form == "probation" else Credit(node, setting)


def cells(cuts: Cuts) -> Iterator[tuple[Cell, State]]:
    """Every cell, with a state in it that stands for all the others."""
    points = [[own[0] - 1, *own] if own else [ZERO] for own in cuts]
    for cell in product(*(range(len(own)) for own in points)):
        spend(10)
        yield cell, tuple(own[place] for own, place in zip(points, cell, strict=True))


def recourse_term(recourse: bool) -> str:
    return "with recourse" if recourse else "no recourse"


# ---- 4. One period ----

OUTCOME_CLAIMS = "efficient", "immediate-ir", "ir-efficient", "core", "rejection-proof", "half-efficient"
MATCH_CLAIMS = "static-sp", "edge-sp", "coalition-sp"
WORTH_CLAIMS = "truth-pays", "step-pays", "coalition-truth-pays"


def refuted(claim: str, mechanism: Mechanism) -> Facts:
    return {"claim": claim, "mechanism": mechanism.name, "verdict": "refuted", "violates": True}


def check_period(node: Node) -> Finding:
    pool = lone_pool(node["pool"])
    mechanism = read_mechanism(node["mechanism"], [pool])
    claim = node["claim"].one_of(*OUTCOME_CLAIMS, *MATCH_CLAIMS, *WORTH_CLAIMS)
    group = tuple(pool.setting.center(item) for item in node["centers"].items())
    node["centers"].expect(len(set(group)) == len(group), "free of repeated ids")
    hidden = pool.read_vertices(node["hidden"], group)
    if claim in OUTCOME_CLAIMS:
        how = bad_outcome(node, claim, mechanism, pool.without(hidden), group)
        how = f"with {names(hidden)} hidden, {how}" if hidden else how
    else:
        how = good_deviation(node, claim, mechanism, pool, group, hidden)
    finding = f"{claim} fails for {mechanism} in a pool of {len(pool.vertices)} vertices: {how}"
    capacity = "" if pool.within_capacity() else "the pool exceeds the capacity"
    return sentence(finding, mechanism.terms, str(pool.setting), capacity), refuted(claim, mechanism)


def bad_outcome(node: Node, claim: str, mechanism: Mechanism, report: Pool, group: tuple[int, ...]) -> str:
    """How the mechanism's outcome for one report breaks the claim."""
    draws, setting = mechanism.draws(report, mechanism.start), report.setting
    if claim == "half-efficient":
        mean = total(draw.chance * min(map(size, draw.covers)) for draw in draws)
        require(2 * mean < report.maximum, "the mean size is at least half of the maximum")
        return f"it matches {show(mean)} in the mean, where {report.maximum} can be matched"
    covers = node["draw"].pick(draws).covers
    if claim == "rejection-proof":
        require(len(group) == 1, "the claim is about one center")
        # A saved rule names its exchanges, so another matching with the same cover is not its proposal.
        require(not isinstance(mechanism, Rule), "for this claim a saved rule's decisions must be listed")
        proposed, kept = report.read_matching(node["proposed"]), report.read_matching(node["kept"])
        require(cover_of(proposed) in covers, "the proposed matching is no last candidate")
        require(set(kept) <= set(proposed), "an exchange is kept that was not proposed")
        own = report.own(*group)
        before = size(own & cover_of(proposed))
        after = size(own & cover_of(kept)) + report.only(own - cover_of(kept)).maximum
        require(after > before, "rejecting gains nothing")
        return f"{setting.name(*group)} raises its matches from {before} to {after} by rejecting exchanges"
    for counts in sorted(set(map(setting.counts, covers))):
        if claim == "core" and group:
            for theirs in sorted(report.only(report.own(*group)).vectors):
                if all(theirs[i] > counts[i] for i in group):
                    gains = (f"{setting.name(i)} gets {theirs[i]} in place of {counts[i]}" for i in group)
                    return f"in a matching of the group's own, {' and '.join(gains)}"
        if claim in ("immediate-ir", "ir-efficient"):
            for i in setting.centers:
                if counts[i] < report.floors[i]:
                    return (
                        f"{setting.name(i)} can be given {counts[i]}, below its floor of {report.floors[i]}"
                    )
        if claim in ("efficient", "ir-efficient"):
            most = max(map(sum, report.allowed(floors=claim == "ir-efficient")))
            if sum(counts) < most:
                return f"it can match {sum(counts)}, where the claim asks for {most}"
    raise DoesNotHold(f"no last candidate of that draw breaks {claim}")


def good_deviation(
    node: Node, claim: str, mechanism: Mechanism, pool: Pool, group: tuple[int, ...], hidden: Vertices
) -> str:
    """How the group does better by its deviation than the claim allows."""
    reference, denied = pool.read_vertices(node["reference"]), pool.read_edges(node["denied"])
    recourse = node["recourse"].flag()
    require(len(group) == (2 if claim.startswith("coalition-") else 1), "the group has the wrong size")
    require(all(pool.named[taker].center in group for _, taker in denied), "a denied edge enters another's")
    require((bool(hidden), bool(denied)) == (claim != "edge-sp", claim == "edge-sp"), "wrong deviation")
    step = reference < hidden and len(hidden - reference) == 1
    require(step if claim == "step-pays" else not reference, "the reference does not fit the claim")

    def matched(withheld: Vertices, draw: Draw) -> int:
        return matches(pool, group, withheld, draw.covers, recourse)

    def score(withheld: Vertices, report: Pool) -> Fraction:
        draws = mechanism.draws(report, mechanism.start)
        if claim in MATCH_CLAIMS:
            return total(draw.chance * matched(withheld, draw) for draw in draws)
        rate, draw = mechanism.credit_rate(), node["draw"].pick(draws)
        return rate * matched(withheld, draw) + total(draw.after[i] - mechanism.start[i] for i in group)

    first, second = pool.without(reference), pool.without(hidden, denied)
    before, after = score(reference, first), score(hidden, second)
    signs = ", signs not compared" if mechanism.credits else ""
    if isinstance(mechanism, Credit):
        same = mechanism.opening_signs(first) == mechanism.opening_signs(second)
        require(same or claim in WORTH_CLAIMS, "the deviation changes a sign")
        signs = ", at the same signs" if same else ", and hiding changes a sign"
    deed = f"denying {len(denied)} of its edges" if denied else f"hiding {names(hidden)}"
    deed = f"by {deed} in place of {names(reference) if reference else 'telling the truth'}"
    who, terms = pool.setting.name(*group), f"({recourse_term(recourse)}{signs})"
    if claim in MATCH_CLAIMS:
        require(after > before, f"the deviation gives {show(after)} matches, against {show(before)}")
        return f"{deed}, {who} raises its mean matches from {show(before)} to {show(after)} {terms}"
    require(after >= before, f"the deviation is worth {show(after)}, against {show(before)}")
    worth = (
        f"a worth of {show(after)} against {show(before)} at {show(mechanism.credit_rate())} credits a match"
    )
    return f"{deed}, {who} {'wins' if after > before else 'ties'} in one draw, with {worth} {terms}"


def check_threshold(node: Node) -> Finding:
    pool = lone_pool(node["pool"])
    setting, mechanism = pool.setting, Credit(node["mechanism"], pool.setting)
    center, recourse = setting.center(node["center"]), node["recourse"].flag()
    hidden, reference = pool.read_vertices(node["hidden"], [center]), pool.read_vertices(node["reference"])
    order, more = node["order"].one_of("worst", "expected"), size(hidden - reference)
    require(reference <= hidden and more > 0, "hidden must be the reference and some counted vertices")

    def worths(withheld: Vertices, signs: tuple[bool, ...]) -> list[int]:
        orders = turns(pool.without(withheld), mechanism.floors, signs)
        return [2 * matches(pool, (center,), withheld, c, recourse) + paid[center] for c, paid in orders]

    def gain(signs: tuple[bool, ...]) -> Fraction:
        gains = [a - b for a, b in zip(worths(hidden, signs), worths(reference, signs), strict=True)]
        return Fraction(max(gains)) if order == "worst" else Fraction(sum(gains), len(gains))

    threshold = max(map(gain, product((True, False), repeat=len(setting.k)))) / more
    finding = (
        f"Under {mechanism.name}, among {len(pool.vertices)} vertices, hiding {names(hidden)} is worth "
        f"at least as much to {setting.name(center)} as hiding {names(reference)} just up to the multiplier "
        f"{show(threshold)}, where its k is {show(setting.k[center])}"
    )
    orders = "the worst order" if order == "worst" else "the mean over orders"
    signs = "the signs that suit hiding best, the same on both sides"
    capacity = "" if pool.within_capacity() else "the pool exceeds the capacity"
    facts: Facts = {"threshold": threshold, "center": setting.ids[center], "mechanism": mechanism.name}
    facts |= {"order": order, "recourse": recourse}
    return sentence(finding, orders, signs, recourse_term(recourse), str(setting), capacity), facts


# ---- 5. Values ----


class Hiding(NamedTuple):
    chance: Fraction  # of the pool
    pool: Pool
    hidden: Vertices


Choice = list[Hiding]  # one for each pool of a view
Plan = list[list[Choice]]  # for each view, the choices that the center has


class Outlook(NamedTuple):
    """What a choice brings in one period. Both parts are weighted by the chances of the view's pools."""

    matches: Fraction
    after: dict[State, Fraction]


Menu = list[list[Outlook]]  # a plan, in one state


def most(menu: Menu, worth: Callable[[State], Fraction], with_matches: bool = True) -> Fraction:
    """max E [m + worth(s')], or max E worth(s')."""

    def mean(outlook: Outlook) -> Fraction:
        later = total(chance * worth(state) for state, chance in outlook.after.items())
        return outlook.matches + later if with_matches else later

    return total(max(map(mean, view)) for view in menu)


def next_states(menu: Menu) -> set[State]:
    states: set[State] = set()
    for view in menu:
        for outlook in view:
            spend(3 * len(outlook.after))
            states.update(outlook.after)
    return states


class Game:
    """One center in a market, where the others are truthful."""

    def __init__(self, market: Market, mechanism: Mechanism, center: int, recourse: bool) -> None:
        self.market, self.mechanism, self.center, self.recourse = market, mechanism, center, recourse

    def matched(self, pool: Pool, hidden: Vertices, draw: Draw) -> int:
        return matches(pool, (self.center,), hidden, draw.covers, self.recourse)

    def outlook(self, choice: Choice, state: State) -> Outlook:
        results = [
            (chance * draw.chance, self.matched(pool, hidden, draw), draw.after)
            for chance, pool, hidden in choice
            for draw in self.mechanism.draws(pool.without(hidden), state)
        ]
        spend(10 * len(results))
        return Outlook(total(p * m for p, m, _ in results), tally((after, p) for p, _, after in results))

    def menu(self, plan: Plan, state: State) -> Menu:
        return [[self.outlook(choice, state) for choice in view] for view in plan]

    def cuts(self, plan: Plan) -> Cuts:
        choices = [choice for view in plan for choice in view]
        return self.mechanism.cuts({pool.without(hidden) for choice in choices for _, pool, hidden in choice})

    def choice(self, places: Iterable[int], hide: Callable[[int], Vertices]) -> Choice:
        return [Hiding(self.market.chances[place], self.market.pools[place], hide(place)) for place in places]

    def fixed_plan(self, hide: Callable[[int], Vertices]) -> Plan:
        """With one choice in each view, all pools may as well be one view."""
        return [[self.choice(self.market.places, hide)]]

    def own(self, place: int) -> Vertices:
        return self.market.pools[place].own(self.center)

    def views(self, sees: str) -> list[list[int]]:
        views = defaultdict(list)
        for place in self.market.places:
            views[place if sees == "all" else self.market.pools[place].only(self.own(place))].append(place)
        return list(views.values())

    def free_plan(self, sees: str) -> Plan:
        pools, chances = self.market.pools, self.market.chances
        spend(sum(10 * 2 ** len(self.own(place)) for place in self.market.places))
        return [
            [[Hiding(chances[p], pools[p], hidden) for p in view] for hidden in subsets(self.own(view[0]))]
            for view in self.views(sees)
        ]

    def read_plan(self, node: Node, sees: str) -> Plan:
        lists = zip(self.market.pools, node.items(len(self.market.pools)), strict=True)
        hide = [pool.read_vertices(item, [self.center]) for pool, item in lists]
        alike = all(hide[place] == hide[view[0]] for view in self.views(sees) for place in view)
        node.require(alike, "it differs between pools that the center cannot tell apart")
        return self.fixed_plan(hide.__getitem__)

    def induction(self, plan: Plan, starts: Iterable[State], periods: int) -> dict[State, Fraction]:
        """The most that the plan's choices give over these periods, from each start."""
        menus: dict[State, Menu] = {}
        layers = [set(starts)]
        for _ in range(periods):
            menus |= {state: self.menu(plan, state) for state in layers[-1] if state not in menus}
            layers.append(next_states([view for state in layers[-1] for view in menus[state]]))
        values = dict.fromkeys(layers.pop(), ZERO)
        while layers:
            values = {state: most(menus[state], values.__getitem__) for state in layers.pop()}
        return values

    def read_states(self, node: Node) -> dict[State, Node]:
        table = {item["state"].vector(len(self.mechanism.start)): item for item in node.items()}
        node.expect(len(table) == len(node.items()), "free of repeated states")
        return table


def column(table: dict[State, Node], key: str) -> dict[State, Fraction]:
    return {state: item[key].number() for state, item in table.items()}


def drift(menu: Menu, state: State, slopes: Vector) -> Fraction:
    """max E [m + Σ slope · change]."""
    return most(menu, partial(dot, slopes)) - dot(slopes, state)


class Bound:
    """One bound on what a center gets. Each method requires what its argument needs."""

    def __init__(self, node: Node, game: Game, sees: str) -> None:
        self.node, self.game, self.sees, self.value = node, game, sees, node["value"].number()
        self.of, self.side = node["of"].one_of("truthful", "best"), node["side"].one_of("low", "high")
        self.has_strategy = (self.of, self.side) == ("best", "low")

    def bounds(self, bound: Fraction, amount: Fraction) -> bool:
        return bound >= amount if self.side == "high" else bound <= amount

    def conclude(self, amount: Fraction) -> None:
        if not self.bounds(self.value, amount):
            raise DoesNotHold(f"{self.node}: the argument gives {show(amount)}, not {show(self.value)}")

    def plan(self) -> Plan:
        if self.has_strategy:
            return self.game.read_plan(self.node["hide"], self.sees)
        return self.game.free_plan(self.sees) if self.of == "best" else self.game.fixed_plan(lambda _: NOBODY)

    def by_induction(self, horizon: int) -> None:
        start, free = self.game.mechanism.start, self.has_strategy and self.node["hide"].null
        self.node.require(not free or self.sees == "all", "a center that sees its own alone needs a strategy")
        plan = self.game.free_plan(self.sees) if free else self.plan()
        self.conclude(self.game.induction(plan, [start], horizon)[start])

    def menus(self, table: dict[State, Node]) -> Iterator[tuple[State, Menu]]:
        game, common = self.game, None if self.has_strategy else self.plan()
        self.node.require(game.mechanism.start in table, "the start is not among the states")
        by_balance: dict[Fraction | None, Plan] = {}
        for state, item in table.items():
            plan = common or game.read_plan(item["hide"], self.sees)
            if self.has_strategy and self.sees == "own":
                balance = state[game.center] if game.mechanism.credits else None
                item.require(by_balance.setdefault(balance, plan) == plan, "the strategy sees too much")
            yield state, game.menu(plan, state)

    def by_discounted_states(self, discount: Fraction) -> None:
        table = self.game.read_states(self.node["states"])
        bias = column(table, "bias")
        unlisted = (
            self.game.market.arrivals(self.game.center) / (1 - discount) if self.side == "high" else ZERO
        )
        for state, menu in self.menus(table):
            ahead = most(menu, lambda after: discount * bias.get(after, unlisted))
            table[state].require(self.bounds(bias[state], ahead), "the bias is no bound")
        self.conclude(bias[self.game.mechanism.start])

    def by_states(self) -> None:
        table = self.game.read_states(self.node["states"])
        mean, bias = column(table, "mean"), column(table, "bias")
        for state, menu in self.menus(table):
            check = table[state].require
            check(next_states(menu) <= table.keys(), "a state that follows is not listed")
            check(self.bounds(mean[state], most(menu, mean.__getitem__, False)), "the mean is no bound")
            check(
                self.bounds(mean[state] + bias[state], most(menu, bias.__getitem__)), "the bias is no bound"
            )
        self.conclude(mean[self.game.mechanism.start])

    def by_slopes(self) -> None:
        plan, start, check = self.plan(), self.game.mechanism.start, self.node.require
        cuts, centers = self.game.cuts(plan), self.game.market.setting.centers
        slopes = self.node["slopes"].vector(len(centers))
        sides = [item.items(2) for item in self.node["box"].items(len(centers))]
        box = [Interval(-inf if a.null else a.number(), inf if b.null else b.number()) for a, b in sides]
        check(all(box[i].low <= start[i] <= box[i].high for i in centers), "the start is outside the box")
        borders: list[list[Extended]] = [[-inf, *own, inf] for own in cuts]
        for cell, state in cells(cuts):
            ranges = [Interval(*borders[i][cell[i] : cell[i] + 2]) for i in centers]  # without the high end
            if any(ranges[i].low > box[i].high or ranges[i].high <= box[i].low for i in centers):
                continue
            parts = [
                Interval(max(ranges[i].low, box[i].low), min(ranges[i].high, box[i].high)) for i in centers
            ]
            menu = self.game.menu(plan, state)
            for after, i in product(next_states(menu), centers):
                moved = (end + after[i] - state[i] for end in parts[i] if isinstance(end, Fraction))
                check(all(box[i].low <= end <= box[i].high for end in moved), "play can leave the box")
            options = []
            for slope, part in zip(slopes, parts, strict=True):
                # The end towards which a balance would have to run off to pay for more than the bound.
                escape = part.low if (slope > 0) == (self.side == "high") else part.high
                options.append({slope, ZERO} if escape in (-inf, inf) else {slope})
            for faded in product(*options):
                self.conclude(drift(menu, state, faded))

    def by_probation(self) -> None:
        game, market, mechanism = self.game, self.game.market, self.game.mechanism
        if not isinstance(mechanism, Probation):
            raise DoesNotHold(f"{self.node}: the argument is for probation alone")
        require(market.meets["capacity"] and market.meets["means"], "the market misses the capacity or means")
        require(
            all(v.counted for pool in market.possible for v in pool.vertices), "an altruist is not counted"
        )

        def under_base(pool: Pool) -> Fraction:
            return total(draw.chance * game.matched(pool, NOBODY, draw) for draw in mechanism.base(pool, ()))

        self.conclude(market.mean(under_base))

    def check(self, horizon: int | None, discount: Fraction | None) -> None:
        if horizon is not None:
            self.node["method"].one_of("induction")
            self.by_induction(horizon)
        elif discount is not None:
            self.node["method"].one_of("states")
            self.by_discounted_states(discount)
        else:
            methods = {"states": self.by_states, "slopes": self.by_slopes, "probation": self.by_probation}
            methods[self.node["method"].one_of(*methods)]()


def check_value(node: Node) -> Finding:
    market = Market(node["market"])
    mechanism, setting = read_mechanism(node["mechanism"], market.pools), market.setting
    recourse, sees = node["recourse"].flag(), node["sees"].one_of("all", "own")
    horizon, discount = (
        node["horizon"].periods(),
        None if node["discount"].null else node["discount"].number(),
    )
    node["discount"].expect(discount is None or 0 < discount < 1, "above 0 and below 1")
    node["discount"].expect(discount is None or horizon is None, "null where there is a horizon")
    long_run = horizon is None and discount is None
    node["bounds"].expect(node["bounds"].items(), "a list that is not empty")
    shown: defaultdict[tuple[int, str, str], list[Extended]] = defaultdict(list)
    for item in node["bounds"].items():
        center = setting.center(item["center"])
        bound = Bound(item, Game(market, mechanism, center, recourse), sees)
        bound.check(horizon, discount)
        shown[center, bound.of, bound.side].append(bound.value)
    centers = sorted({center for center, _, _ in shown})

    def interval(center: int, of: str) -> Interval:
        lows = shown[center, of, "low"] + shown[center, "truthful", "low"]
        return Interval(max(lows, default=-inf), min(shown[center, of, "high"], default=inf))

    truthful, best = ([interval(i, of) for i in setting.centers] for of in ("truthful", "best"))
    alone = [
        market.alone(i) * (ONE if long_run else weight(discount or ONE, horizon)) for i in setting.centers
    ]

    def gets(i: int) -> str:
        ways = (truthful[i], "by the truth"), (best[i], "by its best strategy")
        known = [f"{values} {way}" for values, way in ways if values != (-inf, inf)]
        return f"{setting.name(i)} gets {', '.join(known)} and {show(alone[i])} alone"

    span = span_of(horizon) if horizon else f"under the discount {show(discount or ONE)}"
    span = "a period in the long run" if long_run else f"summed {span}"
    finding = f"Under {mechanism}, in expected matches {span}, {'; '.join(map(gets, centers))}"
    facts: Facts = {"mechanism": mechanism.name, "sees": sees, "meets": market.meets}
    if len(centers) == 1:
        (i,) = centers
        facts |= {"center": setting.ids[i], "truthful": truthful[i], "best": best[i], "alone": alone[i]}
    if not node["claim"].null:
        claim = node["claim"].one_of("long-run-sp", "long-term-ir")
        require(long_run, "the claim is about the long run")
        rivals = best if claim == "long-run-sp" else [Interval(value, value) for value in alone]
        if any(rivals[i].low > truthful[i].high for i in setting.centers):
            facts |= refuted(claim, mechanism)
            finding += f", so {claim} fails"
        else:
            require(all(rivals[i].high <= truthful[i].low for i in setting.centers), "the claim stays open")
            facts |= {"claim": claim, "verdict": "exhausted"}
            finding += f", so {claim} holds in this market"
    sight = "the whole pool and the mechanism's state" if sees == "all" else "its own part and balance alone"
    cited = any(item["method"].value == "probation" for item in node["bounds"].items())
    ground = "probation's claim was taken as given" if cited else ""
    terms = mechanism.terms, ground, f"a strategy sees {sight}", recourse_term(recourse), str(market)
    return sentence(finding, *terms), facts


# ---- 6. Two runs ----


class Fork(NamedTuple):
    center: int
    pool: Pool
    reference: Vertices
    hidden: Vertices

    @staticmethod
    def read(node: Node, market: Market, step: bool) -> Fork:
        center, pool = market.setting.center(node["center"]), market.read_place(node["pool"])
        reference, hidden = (
            pool.read_vertices(node["reference"]),
            pool.read_vertices(node["hidden"], [center]),
        )
        node.require(reference < hidden, "the reference is no proper part of what is hidden")
        node.require(not step or len(hidden - reference) == 1, "the reports must differ by one vertex")
        return Fork(center, pool, reference, hidden)

    def __str__(self) -> str:
        who = self.pool.setting.name(self.center)
        return f"{who} hides {names(self.reference)} in one run and {names(self.hidden)} in the other, once"


def later_play(game: Game, afterwards: str) -> Choice:
    return game.choice(game.market.places, game.own if afterwards == "stay-out" else lambda _: NOBODY)


def afterwards_term(afterwards: str) -> str:
    return f"afterwards the center {'stays out' if afterwards == 'stay-out' else 'is truthful'}"


FAULTS = {
    "gap-bounds": ("matches-below", "matches-above", "credits-outside"),
    "lockstep": ("out-of-step",),
    "gap-closes": ("treated-unlike", "never-closes"),
}


def check_runs(node: Node) -> Finding:
    market = Market(node["market"])
    mechanism, fork = read_mechanism(node["mechanism"], market.pools), Fork.read(node["fork"], market, True)
    game = Game(market, mechanism, fork.center, node["recourse"].flag())
    claim, afterwards = node["claim"].one_of(*FAULTS), node["afterwards"].one_of("truthful", "stay-out")
    rate, multiplier, k = mechanism.credit_rate(), node["multiplier"].number(), market.setting.k[fork.center]
    if isinstance(mechanism, Credit):
        require(multiplier == mechanism.multipliers[fork.center], "the multiplier is not the mechanism's")
    later, trace = later_play(game, afterwards), node["trace"].items()
    hidden_later = {pool: hidden for _, pool, hidden in later}
    require(trace and market.read_place(trace[0]["pool"]) is fork.pool, "the trace must begin at the fork")

    states, credit_gaps, match_gaps = [mechanism.start] * 2, [], [0]
    for period in trace:
        pool, matched = market.read_place(period["pool"]), []
        hides = (fork.reference, fork.hidden) if period is trace[0] else (hidden_later[pool],) * 2
        for run, hidden in enumerate(hides):
            draw = period["draw"].pick(mechanism.draws(pool.without(hidden), states[run]))
            states[run] = draw.after
            matched.append(game.matched(pool, hidden, draw))
        credit_gaps.append(states[0][fork.center] - states[1][fork.center])
        match_gaps.append(match_gaps[-1] + matched[0] - matched[1])

    credit_gap, match_gap, move = credit_gaps[-1], match_gaps[-1], match_gaps[-1] - match_gaps[-2]
    fault = node["fault"].one_of(*FAULTS[claim])
    if fault == "matches-below":
        found, how = match_gap < 1 - 2 * k, f"the match gap is {match_gap}, below {show(1 - 2 * k)}"
    elif fault == "matches-above":
        found, how = match_gap > 2 * k - 1, f"the match gap is {match_gap}, above {show(2 * k - 1)}"
    elif fault == "credits-outside":
        found = not 4 - 4 * k <= credit_gap <= multiplier
        how = f"the credit gap is {show(credit_gap)}, outside [{show(4 - 4 * k)}, {show(multiplier)}]"
    elif fault == "out-of-step":
        require(len(trace) > 1, "the claim is about the periods after the first")
        credit_move = credit_gap - credit_gaps[-2]
        found = credit_move != -rate * move
        how = f"the credit gap moves by {show(credit_move)}, the match gap by {move}, at rate {show(rate)}"
    elif fault == "treated-unlike":
        found = 0 in credit_gaps[:-1] and (credit_gap != 0 or move != 0)
        how = f"the credit gap, which had closed, is {show(credit_gap)} and the match gap has moved by {move}"
    else:
        reports = [pool.without(hidden) for _, pool, hidden in later]
        found = 0 not in credit_gaps and stays_open(node["stride"], game, reports, states[0], states[1])
        how = f"the credit gap is {show(credit_gap)}, has never been 0 and never will be"
    require(found, f"the runs do not show the fault {fault}")
    how = f"if {fork}, it can happen in period {len(trace)} that {how}"
    finding = f"{claim} fails for {mechanism}: {how}"
    terms = mechanism.terms, afterwards_term(afterwards), recourse_term(game.recourse), str(market)
    return sentence(finding, *terms), refuted(claim, mechanism) | {"meets": market.meets}


def stays_open(stride: Node, game: Game, reports: list[Pool], first: State, second: State) -> bool:
    """Whether the center's balances in two runs from these states always differ."""
    mechanism, i = game.mechanism, game.center
    if stride.null:
        seen, waiting = {(first, second)}, [(first, second)]
        while waiting:
            first, second = waiting.pop()
            if first[i] == second[i]:
                return False
            for report in reports:
                for a, b in zip(mechanism.draws(report, first), mechanism.draws(report, second), strict=True):
                    spend(20)
                    if (a.after, b.after) not in seen:
                        seen.add((a.after, b.after))
                        waiting.append((a.after, b.after))
        return True
    unit = stride.number()

    def remainder(amount: Fraction) -> Fraction:
        return metered(amount % unit) if unit else amount

    def changes(state: State) -> Vector:
        return tuple(remainder(d.after[i] - state[i]) for r in reports for d in mechanism.draws(r, state))

    usual = changes(first)
    alike = all(changes(state) == usual for _, state in cells(mechanism.cuts(reports)))
    return alike and remainder(first[i] - second[i]) != 0


Difference = dict[State, Fraction]  # D: a state's chance in the first run, less that in the second
Sequel = Callable[[Difference], Extended]  # what the later periods add to a gap


def sequel_by_induction(game: Game, plan: Plan, starts: set[State], periods: int) -> Sequel:
    values = game.induction(plan, starts, periods)
    return lambda difference: total(d * values[state] for state, d in difference.items())


def sequel_by_states(node: Node, game: Game, plan: Plan, starts: set[State]) -> Sequel:
    table = game.read_states(node["states"])
    mean, bias, rest = (column(table, key) for key in ("mean", "bias", "rest"))
    node.require(starts <= table.keys(), "a state after the first period is not listed")
    for state, item in table.items():
        menu = game.menu(plan, state)
        item.require(next_states(menu) <= table.keys(), "a state that follows is not listed")
        item.require(mean[state] == most(menu, mean.__getitem__, False), "the mean is wrong")
        item.require(mean[state] + bias[state] == most(menu, bias.__getitem__), "the bias is wrong")
        item.require(bias[state] + rest[state] == most(menu, rest.__getitem__, False), "the rest is wrong")

    def sequel(difference: Difference) -> Extended:
        growth = total(d * mean[state] for state, d in difference.items())
        if growth:
            return inf if growth > 0 else -inf
        return total(d * bias[state] for state, d in difference.items())

    return sequel


class Walk:
    """One center's balance, as a random walk whose steps depend on its range."""

    def __init__(self, cuts: Vector, laws: list[dict[Fraction, Fraction]], hubs: Node) -> None:
        real = [place for place in range(len(cuts)) if laws[place] != laws[place + 1]]
        self.cuts, self.laws = (
            [cuts[place] for place in real],
            [laws[0]] + [laws[place + 1] for place in real],
        )
        lowest, highest = (dot(law.keys(), law.values()) for law in (laws[0], laws[-1]))
        hubs.require(lowest > 0 > highest, "the balance does not come back from both sides")
        self.changes = {change for law in laws for change in law}
        numerators, unit = as_integers(self.changes)
        self.stride, self.jump = Fraction(gcd(*numerators), unit), max(map(abs, self.changes))
        self.hubs = {metered(hub % self.stride): hub for hub in hubs.vector()}
        self.node, self.settled = hubs, set[Fraction]()

    def unspent(self, balance: Fraction) -> Fraction:
        return min(metered((balance - cut) % self.stride) for cut in self.cuts)

    def require_one_law(self, residue: Fraction) -> None:
        """All points near the cuts reach one hub, so this class of balances has one stationary law."""
        self.node.require(residue in self.hubs, f"the class of {show(residue)} has no hub")
        low, high, hub = self.cuts[0], self.cuts[-1], self.hubs[residue]
        reaching, waiting = {hub}, [hub]
        while waiting:
            target = waiting.pop()
            for change in self.changes:
                spend(10)
                source = metered(target - change)
                near = low - 4 * self.jump <= source <= high + 4 * self.jump
                if near and source not in reaching and change in self.laws[bisect_right(self.cuts, source)]:
                    reaching.add(source)
                    waiting.append(source)
        first, last = (
            ceil((low - self.jump - hub) / self.stride),
            floor((high + self.jump - hub) / self.stride),
        )
        reached = all(hub + n * self.stride in reaching for n in range(first, last + 1))
        self.node.require(reached, f"a balance cannot reach the hub {show(hub)}")

    def spent(self, balances: list[tuple[Fraction, Fraction]]) -> Fraction:
        """Σ D · (b − r(b)), for pairs of a balance b and its D."""
        starts = [(balance - self.unspent(balance), d) for balance, d in balances]
        classes = [(metered(start % self.stride), d) for start, d in starts]
        self.node.require(not tally(classes), "the runs differ in the chance of a class of balances")
        for residue in sorted({residue for residue, _ in classes} - self.settled):
            self.require_one_law(residue)
            self.settled.add(residue)
        return total(start * d for start, d in starts)


def sequel_by_walks(node: Node, game: Game, plan: Plan) -> Sequel:
    cuts = game.cuts(plan)
    slopes, hubs = node["slopes"].vector(len(cuts)), node["hubs"].items(len(cuts))
    drifts = set()
    laws: dict[int, dict[int, dict[Fraction, Fraction]]] = {i: {} for i, slope in enumerate(slopes) if slope}
    for cell, state in cells(cuts):
        menu = game.menu(plan, state)
        drifts.add(drift(menu, state, slopes))
        node.require(len(drifts) == 1, "the slopes do not give all cells the same mean")
        ((outlook,),) = menu
        for i, by_range in laws.items():
            law = tally((after[i] - state[i], chance) for after, chance in outlook.after.items())
            node.require(by_range.setdefault(cell[i], law) == law, "a balance's steps depend on another")
    walks = {i: Walk(cuts[i], [law for _, law in sorted(laws[i].items())], hubs[i]) for i in laws}
    return lambda difference: total(
        slopes[i] * walk.spent([(state[i], d) for state, d in difference.items()])
        for i, walk in walks.items()
    )


def gaps_of(
    node: Node, game: Game, forks: list[Fork], horizon: int | None, afterwards: str
) -> list[Extended]:
    """The gaps of one center's forks."""
    firsts, differences = [], []
    for _, pool, reference, hidden in forks:
        a, b = (game.outlook([Hiding(ONE, pool, h)], game.mechanism.start) for h in (reference, hidden))
        firsts.append(a.matches - b.matches)
        differences.append(
            tally([*a.after.items(), *((state, -chance) for state, chance in b.after.items())])
        )
    plan, starts = [[later_play(game, afterwards)]], {state for each in differences for state in each}
    if horizon is not None:
        sequel = sequel_by_induction(game, plan, starts, horizon - 1)
    else:
        later = node["later"][game.market.setting.ids[game.center]]
        walks = later["method"].one_of("states", "walks") == "walks"
        sequel = sequel_by_walks(later, game, plan) if walks else sequel_by_states(later, game, plan, starts)
    parts = zip(firsts, map(sequel, differences), strict=True)
    return [rest if isinstance(rest, float) else first + rest for first, rest in parts]


def check_gap(node: Node) -> Finding:
    market = Market(node["market"])
    mechanism, recourse = read_mechanism(node["mechanism"], market.pools), node["recourse"].flag()
    horizon, afterwards = node["horizon"].periods(), node["afterwards"].one_of("truthful", "stay-out")
    claim, every = None if node["claim"].null else node["claim"].one_of("theorem-1"), node["fork"].null
    forks: defaultdict[int, list[Fork]] = defaultdict(list)
    if every:
        for center, pool in product(market.setting.centers, market.possible):
            for hidden in subsets(pool.own(center)):
                spend(50 * len(hidden))
                forks[center] += [Fork(center, pool, hidden - {vertex}, hidden) for vertex in hidden]
    else:
        fork = Fork.read(node["fork"], market, step=claim is not None)
        forks[fork.center].append(fork)
    games = [Game(market, mechanism, center, recourse) for center in forks if forks[center]]
    gaps = [gap for game in games for gap in gaps_of(node, game, forks[game.center], horizon, afterwards)]
    require(gaps, "no center has anything to hide")
    least = Interval(min(gaps), min(gaps))
    span = "in the limit" if horizon is None else span_of(horizon)
    facts: Facts = {"mechanism": mechanism.name, "afterwards": afterwards, "meets": market.meets}
    if every:
        finding = f"the least gap of all {len(gaps)} steps is {least} {span}"
        if 1 < len(distinct := sorted(set(gaps))) <= 8:
            finding += f" (the gaps are {', '.join(map(show, distinct[:-1]))} and {show(distinct[-1])})"
    else:
        finding = f"if {fork}, the first run's expected matches less the second's are {least} {span}"
        facts["gap"] = least
    if claim is not None:
        require(horizon is None, "the claim is about the limit")
        require(least.low <= 0 or every, "one positive gap does not decide the claim")
        facts |= refuted(claim, mechanism) if least.low <= 0 else {"claim": claim, "verdict": "exhausted"}
        finding += f", so {claim} {'fails' if least.low <= 0 else 'holds in this market'}"
    terms = mechanism.terms, afterwards_term(afterwards), recourse_term(recourse), str(market)
    return sentence(f"Under {mechanism}, {finding}", *terms), facts


# ---- 7. All rules ----


class Lie(NamedTuple):
    center: int
    truth: Pool
    told: Pool
    private: int

    @staticmethod
    def of(truth: Pool, hidden: Vertices) -> Lie:
        return Lie(min(hidden).center, truth, truth.without(hidden), truth.only(hidden).maximum)

    @staticmethod
    def read(node: Node, truth: Pool) -> Lie:
        hidden = truth.read_vertices(node["hidden"])
        node.require(len({vertex.center for vertex in hidden}) == 1, "a lie hides vertices of one center")
        return Lie.of(truth, hidden)


def all_lies(truths: Iterable[Pool]) -> list[Lie]:
    owned = ((truth, truth.own(center)) for truth in truths for center in truth.setting.centers)
    return [Lie.of(truth, hidden) for truth, own in owned for hidden in subsets(own) if hidden]


def read_part(node: Node, pool: Pool) -> Pool:
    return pool.only(pool.read_vertices(node["part"]))


def read_prices(node: Node, lies: list[Lie]) -> list[tuple[Fraction, Lie]]:
    return [(price.not_negative(), place.pick(lies)) for place, price in node.entries()]


def support(direction: Vector, vectors: Collection[Counts]) -> Fraction:
    """The most of direction · u."""
    spend(len(vectors))
    numerators, unit = as_integers(direction)
    return Fraction(max(sum(map(mul, numerators, counts)) for counts in vectors), unit)


def dual_bound(
    chances: dict[Pool, Fraction],
    direction: Vector,
    prices: list[tuple[Fraction, Lie]],
    best: Callable[[Pool, Vector], Fraction],
) -> Fraction:
    """Σ best(r, μ(r)) − Σ y · private. By weak duality no truthful rule has more in this direction."""
    weights = defaultdict(
        lambda: [ZERO] * len(direction), {r: [p * d for d in direction] for r, p in chances.items()}
    )
    for price, lie in prices:
        for report, change in (lie.truth, price), (lie.told, -price):
            weights[report][lie.center] = metered(weights[report][lie.center] + change)
    gained = total(best(report, tuple(mu)) for report, mu in weights.items())
    return gained - total(price * lie.private for price, lie in prices)


def mean_counts(rule: Rule, state: int, report: Pool, floors: bool) -> Vector:
    lots = [(chance, report.setting.counts(cover)) for chance, cover in rule.matchings(state, report)]
    allowed = not floors or all(counts in report.above_floors for _, counts in lots)
    rule.play(state, report).require(allowed, "a matching misses a floor")
    return tuple(total(chance * counts[i] for chance, counts in lots) for i in report.setting.centers)


def require_truthful(state: Node, lies: list[Lie], low: dict[Pool, Vector], high: dict[Pool, Vector]) -> None:
    for center, truth, told, private in lies:
        if low[truth][center] < metered(high[told][center] + private):
            hidden, pool = names(truth.vertices - told.vertices), names(truth.vertices)
            raise DoesNotHold(f"{state}: it may pay to hide {hidden} of {pool}")


class Design:
    """The question that a `design` certificate answers, with its two bounds."""

    def __init__(self, node: Node) -> None:
        self.node, self.market, self.floors = node, Market(node["market"]), node["floors"].flag()
        self.horizon = node["horizon"].periods()
        self.discount = ONE if node["discount"].null else node["discount"].number()
        node["discount"].expect(0 < self.discount <= 1, "above 0 and at most 1")
        node["discount"].expect(self.horizon or self.discount < 1, "below 1 where there is no horizon")
        self.chances = tally(zip(self.market.pools, self.market.chances, strict=True))
        self.centers = self.market.setting.centers

    def first_best(self, periods: int | None) -> Fraction:
        return self.market.mean(lambda pool: pool.maximum) * weight(self.discount, periods)

    def lower_bound(self) -> Fraction:
        rule, lies = Rule(self.node["rule"], self.market.setting), all_lies(self.chances)
        reports = dict.fromkeys([*self.chances, *(lie.told for lie in lies)])
        lows, highs = ([s[key].vector(len(self.centers)) for s in rule.states] for key in ("low", "high"))
        for place, state in enumerate(rule.states):
            low, high = {}, {}
            for report in reports:
                now, lots = mean_counts(rule, place, report, self.floors), rule.next_states(place, report)
                low[report], high[report] = (
                    add(now, (self.discount * total(p * values[s][i] for p, s in lots) for i in self.centers))
                    for values in (lows, highs)
                )
            for i in self.centers:
                least, greatest = (total(p * v[r][i] for r, p in self.chances.items()) for v in (low, high))
                state.require(lows[place][i] <= least and highs[place][i] >= greatest, "low or high is wrong")
            require_truthful(state, lies, low, high)
        first, a, b = total(lows[rule.first]), rule.periods[rule.first], rule.periods[rule.again]
        if a == self.horizon:
            return first
        if (
            a is None
            or b is None
            or (self.horizon is not None and (self.horizon < a or (self.horizon - a) % b))
        ):
            raise DoesNotHold("the rule's periods do not add up to the horizon")
        rounds = None if self.horizon is None else (self.horizon - a) // b
        return first + power(self.discount, a) * total(lows[rule.again]) * weight(
            power(self.discount, b), rounds
        )

    def any_rule(self, direction: Vector) -> Fraction:
        """h(μ) after the last list: nothing over a horizon, and for ever what any rule could give."""
        if self.horizon is not None:
            return ZERO
        return self.market.mean(lambda r: support(direction, r.allowed(self.floors))) / (1 - self.discount)

    def best(self, following: Callable[[Vector], Fraction], report: Pool, mu: Vector) -> Fraction:
        return support(mu, report.allowed(self.floors)) + self.discount * following(mu)

    def upper_bound(self) -> Fraction:
        periods = self.node["periods"].items()
        if not periods:
            return self.first_best(self.horizon)
        require(self.horizon is None or len(periods) <= self.horizon, "the duals cover too many periods")
        lies = [Lie.read(item, self.market.read_place(item["pool"])) for item in self.node["lies"].items()]
        following: Callable[[Vector], Fraction] = self.any_rule
        for period in reversed(periods):
            sides = []
            for side in period.items():
                direction, bound = side["direction"].vector(len(self.centers)), side["bound"].number()
                prices = read_prices(side["multipliers"], lies)
                reached = dual_bound(self.chances, direction, prices, partial(self.best, following))
                side.require(bound >= reached, "the multipliers do not give this bound")
                sides.append((direction, bound))
            following = Polygon(sides).bound
        bound = following((ONE,) * len(self.centers))
        earlier = 0 if self.horizon is None else self.horizon - len(periods)
        return self.first_best(earlier) + power(self.discount, earlier) * bound


class Polygon:
    """Sides d · v ≤ bound, which hold for the values v of every truthful rule from some period on."""

    def __init__(self, sides: list[tuple[Vector, Fraction]]) -> None:
        self.sides: dict[Vector, Fraction] = {}
        for direction, bound in sides:
            if any(direction):
                length, unit = self.normal(direction)
                self.sides[unit] = min(bound / length, self.sides.get(unit, bound / length))
        self.ring = sorted((self.angle(unit), unit) for unit in self.sides if len(unit) == 2)

    @staticmethod
    def normal(direction: Vector) -> tuple[Fraction, Vector]:
        length = total(map(abs, direction))
        return length, tuple(metered(x / length) for x in direction)

    @staticmethod
    def angle(unit: Vector) -> Fraction:
        """It rises against the clock. It only finds two sides, so soundness does not rest on it."""
        return 1 - unit[0] if unit[1] >= 0 else 3 + unit[0]

    def bound(self, mu: Vector) -> Fraction:
        """h(μ): at least μ · v."""
        if not any(mu):
            return ZERO
        length, unit = self.normal(mu)
        if unit in self.sides:
            return length * self.sides[unit]
        require(self.ring, "the duals need a direction that the next period's sides do not give")
        place = bisect_right(self.ring, self.angle(unit), key=lambda side: side[0])
        d, e = self.ring[place - 1][1], self.ring[place % len(self.ring)][1]
        # By Cramer's rule, turn · μ = alpha · d + beta · e.
        turn, alpha, beta = (metered(u[0] * v[1] - u[1] * v[0]) for u, v in ((d, e), (mu, e), (d, mu)))
        require(min(turn, alpha, beta) > 0, "the duals need a direction between sides that are too far apart")
        return (alpha * self.sides[d] + beta * self.sides[e]) / turn


def floors_term(floors: bool) -> str:
    return "every matching must give each center its floor" if floors else "floors are not required"


def check_design(node: Node) -> Finding:
    design = Design(node)
    best, first_best = Interval(design.lower_bound(), design.upper_bound()), design.first_best(design.horizon)
    span = "for ever" if design.horizon is None else span_of(design.horizon)
    span += f" under the discount {show(design.discount)}" if design.discount < 1 else ""
    finding = f"In this market {span}, the best truthful rule is worth {best}"
    finding += f", and the first best is {show(first_best)}"
    facts: Facts = {"first_best": first_best, "horizon": design.horizon, "best": best}
    facts["discount"] = None if node["discount"].null else design.discount
    return sentence(finding, floors_term(design.floors), "no recourse", str(design.market.setting)), facts


def check_guarantee(node: Node) -> Finding:
    pool, floors = lone_pool(node["pool"]), node["floors"].flag()
    rule, parts = (
        Rule(node["rule"], pool.setting),
        [pool.only(part) for part in subsets(sorted(pool.vertices))],
    )
    require(rule.periods == [1], "the rule must have one state of one period")
    counts = {part: mean_counts(rule, 0, part, floors) for part in parts}
    require_truthful(rule.states[0], all_lies(parts), counts, counts)
    low = min((total(counts[part]) / part.maximum for part in parts if part.maximum), default=ONE)

    hardest = tally(
        (read_part(item, pool), item["probability"].not_negative()) for item in node["hardest"].items()
    )
    prices = read_prices(
        node["multipliers"], [Lie.read(item, read_part(item, pool)) for item in node["lies"].items()]
    )
    bound = dual_bound(
        hardest, (ONE,) * len(pool.setting.k), prices, lambda r, mu: support(mu, r.allowed(floors))
    )
    first_best = total(chance * part.maximum for part, chance in hardest.items())
    between = Interval(low, min(ONE, bound / first_best) if first_best else ONE)
    finding = (
        "The highest share of the maximum that a truthful one-period rule can expect on every part of this "
        f"pool of {len(pool.vertices)} vertices is {between}"
    )
    facts: Facts = {"between": between} | ({"guarantee": low} if low == between.high else {})
    return sentence(finding, floors_term(floors), "no recourse", str(pool.setting)), facts


def check_impossible(node: Node) -> Finding:
    pool, randomized = lone_pool(node["pool"]), node["randomized"].flag()
    known = "feasible", "efficient", "immediate-ir", "ir-efficient", "static-sp"
    claims = [item.one_of(*known) for item in node["claims"].items()]
    node["claims"].expect(len(set(claims)) == len(claims), "free of repeated claims")

    @cache
    def meeting_claims(part: Pool) -> set[Counts]:
        vectors = part.allowed(floors="immediate-ir" in claims)
        if "efficient" in claims:
            vectors = vectors & part.largest(floors=False)
        return vectors & part.largest(floors=True) if "ir-efficient" in claims else vectors

    def refute(tree: Node, assumed: dict[Pool, Counts], depth: int) -> None:
        """No rule meets the claims and gives the assumed counts."""

        def allowed(part: Pool) -> set[Counts]:
            return {assumed[part]} if part in assumed else meeting_claims(part)

        tree.expect(depth <= MAX_DEPTH, f"within {MAX_DEPTH} levels of the root")
        if tree.has("cases"):
            part = read_part(tree, pool)
            cases: dict[Vector | Counts, Node] = {
                c["counts"].vector(): c["then"] for c in tree["cases"].items()
            }
            tree.require(not randomized or len(allowed(part)) <= 1, "a randomized rule can mix the cases")
            for counts in sorted(allowed(part)):
                tree.require(counts in cases, f"the case {list(counts)} is missing")
                refute(cases[counts], assumed | {part: counts}, depth + 1)
            return
        tree.require("static-sp" in claims, "lies can be priced only under static-sp")
        prices = [
            (lie["price"].not_negative(), Lie.read(lie, read_part(lie, pool))) for lie in tree["lies"].items()
        ]
        if all(allowed(lie.truth) and allowed(lie.told) for _, lie in prices):
            slack = dual_bound(
                {}, (ZERO,) * len(pool.setting.k), prices, lambda r, mu: support(mu, allowed(r))
            )
            tree.require(slack < 0, "the prices give no contradiction")

    refute(node["tree"], {}, 1)
    finding = (
        f"No {'rule, even with lotteries,' if randomized else 'deterministic rule'} meets "
        f"{' and '.join(claims)} on all parts of this pool of {len(pool.vertices)} vertices"
    )
    facts: Facts = {"impossible": True, "claims": claims, "randomized": randomized}
    return sentence(finding, f"{len(pool.setting.k)} centers", "no recourse", str(pool.setting)), facts


# ---- 8. Large matchings, queries, and the command ----

Graph = dict[str, set[str]]  # to whom each vertex can give


def best_walks(
    graph: Graph, excess: dict[str, int], starts: Iterable[str], edges: float, above: float
) -> dict[str, int]:
    """For each vertex, the most excess of a walk of 1 to `edges` edges that ends there.

    The walks begin at `starts`, and go on only while their sum exceeds `above`. A walk that is no better
    than a shorter one to the same vertex need not go on either.
    """
    best: dict[str, int] = {}
    ends, length = {start: excess[start] for start in starts}, 0
    while ends and length < edges:
        longer: dict[str, int] = {}
        for u in sorted(ends, key=ends.__getitem__, reverse=True):  # so the first walk to reach v is its best
            spend(1 + len(graph[u]) // 64)
            for v in graph[u].difference(longer):
                longer[v] = ends[u] + excess[v]
        spend(len(longer) // 2)
        ends = {v: value for v, value in longer.items() if value > best.get(v, above)}
        best |= ends
        length += 1
    return best


def price_bound(node: Node, pool: Pool, graph: Graph) -> Fraction:
    """The sum of the prices, which no matching in the graph exceeds."""
    prices = dict.fromkeys(pool.vertices, ZERO)
    for name, price in node.entries():
        prices[name.look_up(pool.named, "the id of a vertex")] = price.not_negative()
    scaled, unit = as_integers(prices.values())
    excess = {vertex.id: vertex.counted * unit - price for vertex, price in zip(prices, scaled, strict=True)}
    altruists = {vertex.id for vertex in pool.vertices if vertex.altruist}
    pairs = sorted(pool.named.keys() - altruists)
    chains = best_walks(graph, excess, altruists, min(pool.setting.chain_cap, len(pairs)), -inf)
    node.require(all(value <= 0 for value in chains.values()), "a chain is worth more than its prices")
    # A closed walk with a positive sum has a start from which every partial sum is positive: the vertex
    # after the last place where the partial sums are least. So only such walks are followed.
    for start in pairs:
        if excess[start] > 0:
            ends = best_walks(graph, excess, [start], min(pool.setting.cycle_cap, len(pairs)) - 1, 0)
            if any(start in graph[end] for end in ends):
                raise DoesNotHold(f"{node}: a cycle through {quote(start)} is worth more than its prices")
    return Fraction(sum(scaled), unit)


def check_matching(node: Node) -> Finding:
    pool = lone_pool(node["pool"], large=True)
    matching, setting = pool.read_matching(node["exchanges"]), pool.setting
    matched = size(cover_of(matching))
    no_chains = setting.chain_cap == 0 or not any(vertex.altruist for vertex in pool.vertices)
    next_size = matched + (2 if setting.cycle_cap == 2 and no_chains else 1)

    def exclude(tree: Node, graph: Graph, depth: int) -> None:
        """No matching in the graph is larger."""
        tree.expect(depth <= MAX_DEPTH, f"within {MAX_DEPTH} levels of the root")
        if tree.has("prices"):
            bound = price_bound(tree["prices"], pool, graph)
            tree.require(bound < next_size, f"the prices leave room for a matching of {next_size}")
            return
        u, v = (end.look_up(pool.named, "the id of a vertex").id for end in tree["edge"].items(2))
        exclude(tree["without"], graph | {u: graph[u] - {v}}, depth + 1)
        rivals = {giver: takers - {v} for giver, takers in graph.items() if v in takers}
        spend(len(graph) + sum(map(len, rivals.values())))
        exclude(tree["with"], graph | rivals | {u: graph[u] & {v}}, depth + 1)

    exclude(node["tree"], pool.gives_to, 1)
    finding = (
        f"The listed matching has the size {matched}, and no matching of this pool of {len(pool.vertices)} "
        f"vertices and {len(pool.edges)} edges is larger"
    )
    exchanges = [
        {"kind": "chain" if e[0].altruist else "cycle", "vertices": [v.id for v in e]} for e in matching
    ]
    return sentence(finding, str(setting)), {"size": matched, "exchanges": exchanges}


def read_file(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise Malformed(f"{quote(path.name)} is missing, or is no ordinary file")
        with path.open("rb") as file:
            if path.stat().st_size > MAX_BYTES:
                raise Malformed(f"{quote(path.name)} is larger than {MAX_BYTES // 2**20} MB")
            return file.read(MAX_BYTES)
    except OSError as error:
        raise Malformed(f"{quote(path.name)} cannot be read: {error.strerror}") from None


def check_queries(node: Node, folder: Path) -> Finding:
    claim, mechanism = (None if node[key].null else node[key].text() for key in ("claim", "mechanism"))
    queries = {query["file"].text(): query for query in node["queries"].items()}
    node["queries"].expect(0 < len(queries) == len(node["queries"].items()), "a list of different files")
    for name, query in queries.items():
        query["file"].expect(re.fullmatch(r"[A-Za-z0-9+_.-]{1,255}", name), "a plain file name")
        for text in query["shows"], *query["assumes"].items():
            text.text()
        content, status = read_file(folder / "queries" / name), query["status"].one_of("sat", "unsat")
        spend(100 + len(content) // 50)
        query.require(hashlib.sha256(content).hexdigest() == query["sha256"].text(), "the digest differs")
        stated = set(re.findall(rb"(?m)^\(set-info :status ([a-z]+)\)\r?$", content))
        query.require(stated == {status.encode()}, "the file does not state that status")
    subject = "".join(f" {word} {quote(name)}" for word, name in (("on", claim), ("for", mechanism)) if name)
    assumes = ", ".join(quote(item.text(), 2_000) for item in node["assumes"].items())
    finding = (
        f"All queries{subject} ({len(queries)}) are intact. The checker has no solver: it took their "
        f"answers as given, and also that they show {quote(node['conclusion'].text(), 2_000)}"
    )
    finding += f", which assumes {assumes}." if assumes else "."
    return finding, {"claim": claim, "mechanism": mechanism, "verdict": "proved"}


def derive(node: Node, folder: Path) -> Finding:
    checks: dict[str, Callable[[Node], Finding]] = {
        "period": check_period,
        "threshold": check_threshold,
        "runs": check_runs,
        "value": check_value,
        "gap": check_gap,
        "design": check_design,
        "guarantee": check_guarantee,
        "impossible": check_impossible,
        "matching": check_matching,
        "queries": partial(check_queries, folder=folder),
    }
    try:
        node["version"].expect(node["version"].number() == 1, "1")
        return checks[node["kind"].one_of(*checks)](node)
    finally:
        turns.cache_clear()
        matches.cache_clear()


def root(document: object) -> Node:
    BUDGET.refill()
    return Node(document)


def as_json(fact: object, rounded: Callable[[Fraction], int] | None = None) -> object:
    if isinstance(fact, Interval):
        return {"low": as_json(fact.low, floor), "high": as_json(fact.high, ceil)}
    if isinstance(fact, float):
        return str(fact)
    if not isinstance(fact, Fraction):
        return fact
    if max(abs(fact.numerator), fact.denominator) < TOO_LONG:
        return fact.numerator if fact.denominator == 1 else str(fact)
    if rounded is None:
        raise Malformed(f"a fact has more than {MAX_DIGITS} digits")
    return as_json(Fraction(rounded(fact * 10**30), 10**30))


def agrees(stated: Node, fact: object) -> bool:
    if isinstance(fact, Interval):
        stated.expect(len(stated.entries()) == 2, "an interval, with low and high alone")
        ends = stated["low"], stated["high"]
        low, high = (float(end.text()) if end.value in ("-inf", "inf") else end.number() for end in ends)
        return low <= fact.low and fact.high <= high
    if isinstance(fact, dict):
        return len(stated.entries()) == len(fact) and all(agrees(stated[key], fact[key]) for key in fact)
    if isinstance(fact, list):
        return len(stated.items()) == len(fact) and all(map(agrees, stated.items(), fact))
    if isinstance(fact, Fraction) or type(fact) is int:
        return stated.number() == fact
    return type(stated.value) is type(fact) and stated.value == fact


def examine(document: object, folder: Path) -> tuple[str, Facts]:
    """What a certificate shows, as a sentence and as JSON values. `statement` and `result` are not read."""
    finding, facts = derive(root(document), folder)
    return finding, {key: as_json(fact) for key, fact in facts.items()}


def verify(document: object, folder: Path) -> str:
    """What a certificate shows, provided that its `statement` and `result` say just that."""
    node = root(document)
    statement, result = node["statement"].text(), node["result"].entries()
    node["result"].expect(result, "an object that is not empty")
    finding, facts = derive(node, folder)
    for key, stated in result:
        stated.require(key.text() in facts, "the certificate shows no such fact")
        stated.require(agrees(stated, facts[key.text()]), f"it is not what the certificate shows: {finding}")
    require(statement == finding, f"the statement is not what the certificate shows: {finding}")
    return finding


def load(path: Path) -> object:
    def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
        entries = dict(pairs)
        if len(entries) < len(pairs):
            raise Malformed("an object repeats a key")
        return entries

    def integer(digits: str) -> int:
        if len(digits.lstrip("-")) > MAX_DIGITS:
            raise Malformed(f"a number has more than {MAX_DIGITS} digits")
        return int(digits)

    try:
        return json.loads(read_file(path).decode(), object_pairs_hook=without_repeats, parse_int=integer)
    except RecursionError:
        raise Malformed("it is nested too deeply") from None
    except ValueError as error:
        raise Malformed(f"it is not JSON in UTF-8: {error}") from None


def say(line: str, error: bool = False) -> None:
    stream = sys.stderr if error else sys.stdout
    encoding = stream.encoding or "utf-8"
    print(line.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def main(argv: list[str]) -> int:
    """Check the folder that `argv` names, as its only item, and return the exit status."""
    if len(argv) != 1:
        say("usage: python3 -I -S recheck.py FOLDER", error=True)
        return 2
    folder = Path(argv[0])
    try:
        paths = sorted(path for path in folder.iterdir() if path.name.endswith(".certificate.json"))
    except OSError as error:
        say(f"{quote(argv[0])} cannot be read as a folder: {error.strerror}", error=True)
        return 2
    if not paths:
        say(f"{quote(argv[0])} has no file *.certificate.json", error=True)
        return 2
    statuses = []
    for path in paths:
        try:
            status, verdict = 0, f"holds. {verify(load(path), folder)}"
        except DoesNotHold as refusal:
            status, verdict = 1, f"DOES NOT HOLD: {refusal}"
        except Malformed as refusal:
            status, verdict = 2, f"CANNOT BE CHECKED: {refusal}"
        except MemoryError:
            status, verdict = 2, "CANNOT BE CHECKED: it takes more memory than there is"
        say(f"{quote(path.name)}: {verdict}", error=status == 2)
        statuses.append(status)
    say(f"Certificates that hold: {statuses.count(0)} of {len(statuses)}.")
    return max(statuses)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
