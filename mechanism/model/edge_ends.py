"""A pool's edges as arrays of vertex positions. Only a pool with many edges, or a solver, loads numpy."""

from collections.abc import Collection, Mapping, Sequence
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class EdgeEnds(NamedTuple):
    """The position of each edge's donor and patient, in the order of the edges."""

    donors: NDArray[np.integer]
    patients: NDArray[np.integer]

    @classmethod
    def of(cls, edges: Collection[tuple[str, str]], index: Mapping[str, int]) -> "EdgeEnds":
        """An id that the index lacks gets -1."""
        positions = map(dict(index).get, chain.from_iterable(edges), repeat(-1))
        return cls(*np.fromiter(positions, np.int32, 2 * len(edges)).reshape(-1, 2).T.copy())

    def named(self, donors: Sequence[str], patients: Sequence[str]) -> tuple[tuple[str, str], ...]:
        """The edges, given the ids that each side's positions stand for."""
        sides = (
            np.array(ids, object)[ends].tolist() for ids, ends in zip((donors, patients), self, strict=True)
        )
        return tuple(zip(next(sides), next(sides), strict=True))

    def keys(self, size: int) -> NDArray[np.integer]:
        """One number for each edge, sorted by donor and then by patient."""
        return np.sort(self.donors.astype(np.intp) * size + self.patients)

    def are_valid(self, altruist: Sequence[bool]) -> bool:
        """Whether all ends are known, and no edge is a loop, a repeat, or one into an altruist."""
        donors, patients = self
        return bool(
            min(donors.min(), patients.min()) >= 0
            and (donors != patients).all()
            and not np.array(altruist, np.bool_)[patients].any()
            and np.diff(self.keys(len(altruist))).all()
        )

    def among(self, vertex_stays: Sequence[bool]) -> tuple[list[int], "EdgeEnds"]:
        """The places of the edges between the vertices that stay, and their ends in that part."""
        kept = np.array(vertex_stays, np.bool_)
        places = kept.take(self.donors).nonzero()[0]
        places = places[kept.take(self.patients[places])]
        position = kept.cumsum(dtype=np.int32) - 1
        return places.tolist(), EdgeEnds(position[self.donors[places]], position[self.patients[places]])
