"""Neutral names for a file's vertices and centers, so that results can be shared."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count

from kexcheck.mechanism.model.editing import renamed
from kexcheck.mechanism.model.market import Subject
from kexcheck.mechanism.model.pool import Pool


@dataclass(frozen=True)
class Aliases:
    """From the file's ids to v1, v2, ... and C1, C2, ... in the file's order, which changes no result."""

    vertices: dict[str, str] = field(default_factory=dict)
    centers: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, subject: Subject) -> "Aliases":
        vertices = (vertex.id for pool in subject.pools for vertex in pool.vertices)
        return cls(_numbered(vertices, "v"), _numbered(subject.pools[0].center_ids, "C"))

    def rename(self, pool: Pool) -> Pool:
        return renamed(pool, self.vertices, self.centers)


def _numbered(ids: Iterable[str], letter: str) -> dict[str, str]:
    """No alias is the id of somebody else, so a flag can take either without doubt."""
    distinct = list(dict.fromkeys(ids))
    attempts = ({name: f"{letter * n}{place}" for place, name in enumerate(distinct, 1)} for n in count(1))
    return next(found for found in attempts if all(found.get(a, a) == a for a in found.values()))
