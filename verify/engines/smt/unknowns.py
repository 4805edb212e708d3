"""A pool and some of its matchings, as unknowns.

The pool has a row of seats for each center, and Z3 decides which are taken and by what. A matching deals
seats to numbered slots, one for each cycle or chain. The pool has the edges of these matchings and no other.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations, pairwise, permutations

from kexcheck.mechanism.model.pool import Caps, Count
from kexcheck.verify.engines.smt.logic import Bit, Sum, both, either, every, implies, no, some
from kexcheck.verify.engines.tools.z3_query import Query
from kexcheck.verify.spec import Compare

DEVIATOR = 0
# Up to this size a full search is about as quick as a part of it.
FEW_VERTICES = 8


@dataclass(frozen=True)
class Bounds:
    """The pools of a search. `seats` is the most vertices of each center, the deviator's first."""

    seats: tuple[int, ...]
    capacity: int
    caps: Caps
    count: Count = "vertices"
    max_vertices: int | None = None
    max_edges: int | None = None
    # Shortcuts set the rest. The most exchanges in a matching, and the fewest vertices in an exchange:
    max_exchanges: int | None = None
    shortest: int = 2
    # Whether a seat can hold an altruist, and whether several can be hidden:
    altruists: bool = True
    hides_several: bool = True
    # How many of the two reports, the hiding one first, can leave the turns a choice:
    contested: int = 2

    @property
    def vertices(self) -> int:
        return min(sum(self.seats), sum(self.seats) if self.max_vertices is None else self.max_vertices)

    @property
    def has_chains(self) -> bool:
        return self.altruists and self.caps.chain != 0

    def shortcuts(self, every_order: bool) -> list["Bounds"]:
        """Parts of these pools in which a witness is much easier to find, if there is one."""
        if every_order:
            plain = replace(self, contested=0)
            return [*plain.shortcuts(every_order=False), plain]
        pairs = replace(self, altruists=False)
        if self.vertices <= FEW_VERTICES:
            return [pairs] if self.has_chains else []
        simple = partial(replace, hides_several=False, contested=min(1, self.contested))
        kinds = [simple(pairs), *[simple(self)] * self.has_chains]
        few = (replace(kind, max_exchanges=most) for most in (1, 2, None) for kind in kinds)
        return [*([packed] if (packed := self.packed()) else []), *few]

    def packed(self) -> "Bounds | None":
        """Where a cycle cap binds: one hidden vertex, and only as many full cycles as the others can fill."""
        cap = self.caps.cycle or 0
        if cap < 3 or (cycles := (sum(self.seats[1:]) + 1) // cap) < 3:
            return None
        return replace(self, altruists=False, hides_several=False, shortest=cap, max_exchanges=cycles)


class UnknownPool:
    """Seats are numbered through all centers. `hidden` and `reference` are the deviator's two reports."""

    def __init__(self, query: Query, bounds: Bounds, compare: Compare | None) -> None:
        self.query = query
        self.bounds = bounds
        self.owner = [center for center, seats in enumerate(bounds.seats) for _ in range(seats)]
        self.seats = range(len(self.owner))
        self.matchings: list[UnknownMatching] = []
        own = self.seats_of(DEVIATOR)
        self.taken = self.row("taken", self.seats)
        self.altruist = self.row("altruist", self.seats if bounds.has_chains else ())
        self.hidden = self.row(
            "hidden", own if compare == "step" or (compare and bounds.hides_several) else ()
        )
        # By symmetry the first seat is hidden, and it is the one that a step discloses.
        self.hidden[0] = compare is not None
        self.reference = [compare == "step" and v > 0 and self.hidden[v] for v in self.seats]
        self.require(implies(either(self.altruist[v], self.hidden[v]), self.taken[v]) for v in self.seats)
        self.require(
            [Sum.of(self.taken) <= bounds.vertices, self.counted(self.taken, DEVIATOR) <= bounds.capacity]
        )

    def seats_of(self, *centers: int) -> list[int]:
        return [v for v in self.seats if self.owner[v] in centers]

    def row(self, name: str, seats: Iterable[int]) -> list[Bit]:
        """An unknown for each of these seats, and false for the others."""
        free = set(seats)
        return [v in free and self.query.boolean(f"{name}.{v}") for v in self.seats]

    def require(self, conditions: Iterable[Bit]) -> None:
        listed = []
        for condition in conditions:
            self.query.deadline.enforce()
            listed.append(condition)
        self.query.add(every(listed))

    def counted(self, members: Sequence[Bit], center: int) -> Sum:
        """How many of a center's vertices among `members` count."""
        all_count = self.bounds.count == "vertices"
        return Sum.of(both(members[v], all_count or no(self.altruist[v])) for v in self.seats_of(center))

    @property
    def has_edges(self) -> bool:
        return "edges" in vars(self)

    @cached_property
    def edges(self) -> dict[tuple[int, int], Bit]:
        """The edges. Asking for them makes the order inside each exchange an unknown too."""
        return {
            (u, v): both(no(self.altruist[v]), some(matching.following[u][v] for matching in self.matchings))
            for u, v in permutations(self.seats, 2)
        }


class UnknownMatching:
    """A matching of the `allowed` seats: `slots[i][v]` says that its exchange i holds seat v."""

    def __init__(self, pool: UnknownPool, allowed: Sequence[Bit]) -> None:
        self.pool = pool
        self.allowed = allowed
        self.name = f"matching{len(pool.matchings)}"
        self.seats = [v for v in pool.seats if allowed[v] is not False]
        most = min(len(self.seats), pool.bounds.vertices) // pool.bounds.shortest
        # Slots are sorted by their first seats, so slot i holds none of the first i.
        self.slots = [
            pool.row(f"{self.name}.slot{i}", self.seats[i:])
            for i in range(min(most, pool.bounds.max_exchanges or most))
        ]
        self.members = [some(slot[v] for slot in self.slots) for v in pool.seats]
        self.counts = [pool.counted(self.members, center) for center in range(len(pool.bounds.seats))]
        pool.matchings.append(self)
        pool.require(implies(self.members[v], allowed[v]) for v in self.seats)
        pool.require(Sum.of(slot[v] for slot in self.slots) <= 1 for v in self.seats)
        pool.require(map(self._is_exchange_or_empty, self.slots))
        for earlier, later in pairwise(self.slots):
            opened: Bit = False
            for v in self.seats:
                pool.require([implies(later[v], opened)])
                opened = either(opened, earlier[v])

    @property
    def size(self) -> Sum:
        return sum(self.counts, Sum())

    def _is_exchange_or_empty(self, slot: list[Bit]) -> Bit:
        caps, length = self.pool.bounds.caps, Sum.of(slot)
        altruists = [both(*bits) for bits in zip(slot, self.pool.altruist, strict=True)]
        return both(
            implies(some(slot), length >= self.pool.bounds.shortest),
            Sum.of(altruists) <= 1,
            caps.cycle is None or either(some(altruists), length <= caps.cycle),
            caps.chain is None or implies(some(altruists), length <= caps.chain + 1),
        )

    def together(self, u: int, v: int) -> Bit:
        return some(both(slot[u], slot[v]) for slot in self.slots)

    @cached_property
    def following(self) -> list[list[Bit]]:
        """`following[u][v]`: v comes after u in their exchange. A chain's altruist comes after its end."""
        pool, seats = self.pool, self.seats
        rows = [pool.row(f"{self.name}.after{u}", set(seats) - {u} if u in seats else ()) for u in pool.seats]
        for line in (*rows, *zip(*rows, strict=True)):
            pool.require([Sum.of(line) <= 1])
        pool.require(implies(self.members[u], some(rows[u])) for u in seats)
        pool.require(implies(self.members[v], some(row[v] for row in rows)) for v in seats)
        pool.require(
            implies(either(rows[u][v], rows[v][u]), self.together(u, v)) for u, v in combinations(seats, 2)
        )
        return rows

    def forbid_loop(self, loop: Sequence[int]) -> None:
        """These seats cannot just follow one another if their exchange holds another seat too."""
        outside = [v for v in self.seats if v not in loop]
        leaves = some(self.following[u][v] for u in loop for v in outside)
        self.pool.require([implies(some(self.together(loop[0], v) for v in outside), leaves)])
