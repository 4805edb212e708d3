"""From a list of donors, as registries keep it, to a list of vertices: a patient's donors are one vertex."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.formats.assembly import (
    NO_CENTER,
    Listing,
    notice_of_loops,
    notice_of_repeats,
    repeats_in,
)
from kexcheck.mechanism.formats.format import Request
from kexcheck.mechanism.formats.limits import within_limit
from kexcheck.mechanism.model.pool import Edge, Vertex


@dataclass
class Donor:
    """`patient` is `None` for an altruist. `weights` go with `gives_to`, which holds patients' ids."""

    id: str
    patient: str | None
    center: str = NO_CENTER
    gives_to: list[str] = field(default_factory=list)
    weights: list[Fraction] = field(default_factory=list)


def listing_of(donors: Sequence[Donor], patients: Iterable[str], request: Request) -> Listing:
    """A pair has its patient's id and its first donor's place. Some `patients` may lack a donor."""
    within_limit("edges", sum(len(donor.gives_to) for donor in donors))
    paired = {donor.patient: donor.patient for donor in donors if donor.patient is not None}
    taken = paired.keys() | {donor.id for donor in donors}
    vertices: dict[str, Vertex] = {}
    offers: dict[str, dict[str, Fraction]] = {}
    repeats: list[Edge] = []
    for donor in donors:
        name = donor.patient or (_fresh(f"donor-{donor.id}", taken) if donor.id in paired else donor.id)
        vertex = vertices.setdefault(name, Vertex(name, donor.center, donor.patient is None))
        if vertex.center != donor.center:
            raise InputError(f"patient {name!r} is at two centers, {vertex.center!r} and {donor.center!r}")
        best = offers.setdefault(name, {})
        for patient, weight in _offers(donor, repeats).items():
            if patient not in best or best[patient] < weight:
                best[patient] = weight
    notice_of_repeats(request, repeats)
    notice_of_loops(request, [name for name in paired if offers[name].pop(name, None) is not None])
    named = dict.fromkeys([*patients, *(patient for best in offers.values() for patient in best)])
    request.notice("recipients without a donor are left out", [p for p in named if p not in paired])
    return Listing(
        list(vertices.values()),
        [(name, paired[patient]) for name, best in offers.items() for patient in best if patient in paired],
        [weight for best in offers.values() for patient, weight in best.items() if patient in paired],
    )


def _offers(donor: Donor, repeats: list[Edge]) -> dict[str, Fraction]:
    offers = dict(zip(donor.gives_to, donor.weights, strict=True))
    if len(offers) < len(donor.gives_to):
        repeats += repeats_in([(donor.id, patient) for patient in donor.gives_to], donor.weights)
    return offers


def _fresh(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "+"
    taken.add(name)
    return name
