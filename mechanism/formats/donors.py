"""From a list of donors, as registries keep it, to a list of vertices: a patient's donors are one vertex."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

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
    teams: dict[str, list[str]] = {}
    for key, donor in donors.items():
        name = donor.patient or (_fresh(f"donor-{key}", taken) if key in paired else key)
        teams.setdefault(name, []).append(key)
    vertices = [_vertex(name, [donors[key] for key in team], patients) for name, team in teams.items()]
    repeats: list[Edge] = []
    scores = {key: _scores(key, donor, repeats) for key, donor in donors.items()}
    notice_of_repeats(request, repeats)
    # Transplants are listed only where they say more than the weights do.
    detailed = len(teams) < len(donors) or any(donor.fails_for for donor in donors.values())
    offers: dict[str, dict[str, Any]] = {
        v.id: _transplants(v, [(donors[key], scores[key]) for key in team]) if detailed else scores[team[0]]
        for v, team in zip(vertices, teams.values(), strict=True)
    }
    notice_of_loops(request, [name for name in paired if offers[name].pop(name, None) is not None])
    named = dict.fromkeys([*patients, *(patient for offer in offers.values() for patient in offer)])
    request.notice("recipients without a donor are left out", [p for p in named if p not in paired])
    edges = [(name, paired[p]) for name, offer in offers.items() for p in offer if p in paired]
    values = [value for offer in offers.values() for p, value in offer.items() if p in paired]
    return Listing(vertices, edges, transplants=values) if detailed else Listing(vertices, edges, values)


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


def _scores(name: str, donor: ListedDonor, repeats: list[Edge]) -> dict[str, Fraction]:
    scores = dict(zip(donor.gives_to, donor.weights, strict=True))
    if len(scores) < len(donor.gives_to):
        repeats += repeats_in([(name, patient) for patient in donor.gives_to], donor.weights)
    return scores


def _transplants(
    vertex: Vertex, team: Sequence[tuple[ListedDonor, dict[str, Fraction]]]
) -> dict[str, tuple[Transplant, ...]]:
    """For each patient, what this vertex's donors offer."""
    offers: dict[str, tuple[Transplant, ...]] = {}
    for person, (donor, scores) in zip(vertex.donors or [Donor()], team, strict=True):
        for patient, score in scores.items():
            way = Transplant(person.id, score, patient in donor.fails_for)
            offers[patient] = (*offers.get(patient, ()), way)
    return offers


def _fresh(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "+"
    taken.add(name)
    return name
