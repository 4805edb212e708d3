"""Neutral names for a file's vertices, donors, centers and days, so that results can be shared."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import count

from kexcheck.mechanism.model.editing import changed, renamed, with_donors_renamed
from kexcheck.mechanism.model.market import Subject
from kexcheck.mechanism.model.pool import Pool

# A file whose first day is later than this counts its days from an epoch, and so they are dates.
_TEN_YEARS = 3653


@dataclass(frozen=True)
class Aliases:
    """From the file's ids to v1, v2, ... and C1, C2, ... in the file's order, which changes no result."""

    vertices: dict[str, str] = field(default_factory=dict)
    centers: dict[str, str] = field(default_factory=dict)
    # The file's day that becomes day 0.
    first_day: int = 0

    @classmethod
    def of(cls, *subjects: Subject) -> "Aliases":
        pools = [pool for subject in subjects for pool in subject.pools]
        vertices = [vertex for pool in pools for vertex in pool.vertices]
        first = min((day for vertex in vertices if vertex.stay for day in vertex.stay.days), default=0)
        ids = _numbered((vertex.id for vertex in vertices), "v")
        centers = _numbered((center for pool in pools for center in pool.center_ids), "C")
        return cls(ids, centers, first if first > _TEN_YEARS else 0)

    def rename(self, pool: Pool) -> Pool:
        """Donors become v1d1, v1d2, ..., and days are no longer tied to the calendar."""
        pool = renamed(pool, self.vertices, self.centers)
        pool = with_donors_renamed(pool, lambda vertex, place: f"{vertex.id}d{place + 1}")
        vertices = (replace(v, stay=v.stay.shifted(-self.first_day)) if v.stay else v for v in pool.vertices)
        return changed(pool, vertices=tuple(vertices), day_zero=None)


def _numbered(ids: Iterable[str], letter: str) -> dict[str, str]:
    """No alias is the id of somebody else, so a flag can take either without doubt."""
    distinct = list(dict.fromkeys(ids))
    attempts = ({name: f"{letter * n}{place}" for place, name in enumerate(distinct, 1)} for n in count(1))
    return next(found for found in attempts if all(found.get(a, a) == a for a in found.values()))
