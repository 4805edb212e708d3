"""From a list of donors, as registries keep it, to a list of vertices: a patient's donors are one vertex."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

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
from kexcheck.mechanism.model.people import Donor, Patient, Stay, Transplant
from kexcheck.mechanism.model.pool import Edge, Vertex


@dataclass
class ListedDonor:
    """`patient` is `None` for an altruist, who alone has a `stay`. `weights` go with `gives_to`."""

    person: Donor
    patient: str | None
    center: str = NO_CENTER
    stay: Stay | None = None
    gives_to: list[str] = field(default_factory=list)
    weights: list[Fraction] = field(default_factory=list)
    fails_for: set[str] = field(default_factory=set)


class ListedPatient(NamedTuple):
    person: Patient | None = None
    stay: Stay | None = None


def listing_of(
    donors: Mapping[str, ListedDonor], patients: Mapping[str, ListedPatient], request: Request
) -> Listing:
    """A pair has its patient's id and its first donor's place. Some `patients` may lack a donor."""
    within_limit("edges", sum(len(donor.gives_to) for donor in donors.values()))
    paired = {donor.patient: donor.patient for donor in donors.values() if donor.patient is not None}
    taken = paired.keys() | donors.keys()
    teams: dict[str, list[ListedDonor]] = {}
    for key, donor in donors.items():
        name = donor.patient or (_fresh(f"donor-{key}", taken) if key in paired else key)
        teams.setdefault(name, []).append(donor)
    vertices = [_vertex(name, team, patients) for name, team in teams.items()]
    # Transplants are listed only where they say more than the weights do.
    detailed = len(teams) < len(donors) or any(donor.fails_for for donor in donors.values())
    repeats: list[Edge] = []
    offers = {v.id: _offers(v, teams[v.id], repeats) for v in vertices}
    notice_of_repeats(request, repeats)
    notice_of_loops(request, [name for name in paired if offers[name].pop(name, None) is not None])
    named = dict.fromkeys([*patients, *(patient for offer in offers.values() for patient in offer)])
    request.notice("recipients without a donor are left out", [p for p in named if p not in paired])
    edges = [
        (name, paired[patient]) for name, offer in offers.items() for patient in offer if patient in paired
    ]
    ways = [found for offer in offers.values() for patient, found in offer.items() if patient in paired]
    if detailed:
        return Listing(vertices, edges, transplants=ways)
    return Listing(vertices, edges, [found[0].score for found in ways])


def _vertex(name: str, team: Sequence[ListedDonor], patients: Mapping[str, ListedPatient]) -> Vertex:
    first = team[0]
    if other := next((donor.center for donor in team if donor.center != first.center), None):
        raise InputError(f"patient {name!r} is at two centers, {first.center!r} and {other!r}")
    donors = tuple(donor.person for donor in team)
    if len(donors) == 1 and first.person.id == name:
        donors = (replace(first.person, id=None),)
    if first.patient is None:
        return Vertex(name, first.center, True, None, donors, first.stay)
    patient, stay = patients.get(name, ListedPatient())
    return Vertex(name, first.center, False, patient, donors, stay)


def _offers(
    vertex: Vertex, team: Sequence[ListedDonor], repeats: list[Edge]
) -> dict[str, tuple[Transplant, ...]]:
    """For each patient, the transplants that this vertex's donors offer."""
    offers: dict[str, tuple[Transplant, ...]] = {}
    for person, donor in zip(vertex.donors or [Donor()], team, strict=True):
        scores = dict(zip(donor.gives_to, donor.weights, strict=True))
        if len(scores) < len(donor.gives_to):
            repeats += repeats_in([(person.id or vertex.id, p) for p in donor.gives_to], donor.weights)
        # A file repeats few scores, each of them one object, and hashing a fraction is slow.
        made: dict[tuple[int, bool], tuple[Transplant, ...]] = {}
        for patient, score in scores.items():
            if (key := (id(score), patient in donor.fails_for)) not in made:
                made[key] = (Transplant(person.id, score, key[1]),)
            offers[patient] = offers.get(patient, ()) + made[key]
    return offers


def _fresh(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "+"
    taken.add(name)
    return name
