"""What a tier can count. Each criterion gives whole numbers, which a matching adds up."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from kexcheck.mechanism.model.exchange import Exchange
from kexcheck.mechanism.model.people import BLOOD_GROUPS, Patient
from kexcheck.mechanism.model.pool import Pool

# A vertex, an edge or an exchange as the positions of its vertices, in the order of donation.
Path = tuple[int, ...]

# An exchange's score counts to five decimals, as in kep_solver. Its terms are added with nine.
SCORE_UNIT, _FINE = 10**5, 10**4
HIGHLY_SENSITIZED, ADULT = 85, 18


@lru_cache(maxsize=1 << 14)
def _age_terms(gap: float) -> int:
    """The UK's two terms for the gap in age between a patient's own donor and the one who gives."""
    return (3 * SCORE_UNIT * (gap <= 20) + round((70 - gap) ** 2)) * _FINE


class Judge:
    """Looks up what the criteria need to know of one pool."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.altruist = [vertex.altruist for vertex in pool.vertices]
        self.gives_to = list(map(set, pool.successors))
        self._offers: dict[tuple[int, int], dict[str | None, int]] = {}

    def path(self, exchange: Exchange) -> Path:
        return tuple(map(self.pool.index.__getitem__, exchange.vertices))

    def arcs(self, path: Path) -> list[tuple[int, int]]:
        return list(zip(path, path[1:] if self.altruist[path[0]] else path[1:] + path[:1], strict=False))

    def back_arcs(self, path: Path) -> int:
        """The two-way exchanges that are left inside a three-way one, should a part of it fail."""
        if len(path) != 3:
            return 0
        (first, second, third), gives_to = path, self.gives_to
        if self.altruist[first]:
            return 1 + (third in gives_to[first]) + (second in gives_to[third])
        return (first in gives_to[second]) + (second in gives_to[third]) + (third in gives_to[first])

    def crosses(self, edge: Path) -> bool:
        return self.pool.vertices[edge[0]].center != self.pool.vertices[edge[1]].center

    @cached_property
    def _ages(self) -> list[dict[str | None, float | None]]:
        return [
            {d.id: None if d.age is None else float(d.age) for d in vertex.donors} or {None: None}
            for vertex in self.pool.vertices
        ]

    def _offered(self, giver: int, taker: int) -> dict[str | None, int]:
        """The score of each donor who can serve the edge."""
        if (offers := self._offers.get((giver, taker))) is None:
            vertices, unit = self.pool.vertices, SCORE_UNIT * _FINE
            offers = self._offers[giver, taker] = {
                way.donor: way.score.numerator * unit // way.score.denominator
                for way in self.pool.transplants_on(vertices[giver].id, vertices[taker].id)
            }
        return offers

    def score(self, edge: Path) -> int:
        return _rounded(max(self._offered(*edge).values()))

    def uk_score(self, path: Path) -> int:
        return _rounded(self.best_donors(path)[0])

    def best_donors(self, path: Path) -> tuple[int, tuple[str | None, ...]]:
        """The highest sum of scores and age terms, and who gives on each edge for it.

        A term joins the donors of two neighbours, so the best choice is a longest walk through the donors.
        """
        offers, ages = [self._offered(*arc) for arc in self.arcs(path)], self._ages
        chain, best = self.altruist[path[0]], None
        for first in offers[0]:
            # A cycle comes back to its first donor. A chain ends at any donor of its last patient.
            choices = [*offers[1:], ages[path[-1]] if chain else (first,)]
            walks: list[tuple[int, tuple[str | None, ...]]] = [(0, (first,))]
            for giver, taker, offered, donors in zip(
                path, path[1:] + path[:1], offers, choices, strict=False
            ):
                longer = []
                for donor in donors:
                    age, leader = ages[taker][donor], None
                    for total, walk in walks:
                        other = ages[giver][walk[-1]]
                        total += offered[walk[-1]]
                        if age is not None and other is not None:
                            total += _age_terms(abs(age - other))
                        if leader is None or total > leader[0]:
                            leader = (total, (*walk, donor))
                    assert leader
                    longer.append(leader)
                walks = longer
            for total, walk in walks:
                if best is None or total > best[0]:
                    best = (total, walk[:-1])
        assert best
        return best


def _rounded(fine: int) -> int:
    return (fine + _FINE // 2) // _FINE


class Criterion(NamedTuple):
    """`points` are for a vertex, an edge or a whole exchange, in parts of which `unit` make 1.

    Only points for exchanges need a list of them all. `reads` names the features of a pool that it needs.
    """

    on: Literal["vertices", "edges", "exchanges"]
    points: Callable[[Judge, Path], int]
    reads: tuple[str, ...] = ()
    unit: int = 1


def _patients(counted: Callable[[Patient], bool], *reads: str) -> Criterion:
    def points(judge: Judge, path: Path) -> int:
        vertex = judge.pool.vertices[path[0]]
        return not vertex.altruist and counted(vertex.patient or Patient())

    return Criterion("vertices", points, reads)


def _of_group(group: str) -> Criterion:
    return _patients(lambda patient: patient.blood_group == group, "blood_groups")


CRITERIA: dict[str, Criterion] = {
    "patients": _patients(lambda patient: True),
    "sensitized-patients": _patients(lambda patient: (patient.cpra or 0) >= HIGHLY_SENSITIZED, "cpra"),
    "children": _patients(lambda patient: patient.age is not None and patient.age < ADULT, "ages"),
    **{f"group-{group.lower()}-patients": _of_group(group) for group in BLOOD_GROUPS},
    "chains": Criterion("vertices", lambda judge, path: judge.altruist[path[0]]),
    "cycles": Criterion("exchanges", lambda judge, path: not judge.altruist[path[0]]),
    "exchanges": Criterion("exchanges", lambda judge, path: 1),
    "two-ways": Criterion("exchanges", lambda judge, path: len(path) == 2),
    "three-ways": Criterion("exchanges", lambda judge, path: len(path) == 3),
    "effective-two-ways": Criterion("exchanges", lambda j, path: len(path) == 2 or j.back_arcs(path) > 0),
    "back-arcs": Criterion("exchanges", Judge.back_arcs),
    "transplants-between-centers": Criterion("edges", Judge.crosses),
    "score": Criterion("edges", Judge.score, ("weights",), SCORE_UNIT),
    "uk-score": Criterion("exchanges", Judge.uk_score, ("weights", "ages", "donors"), SCORE_UNIT),
}
