"""Making up the people behind a generated pool, for a mechanism that reads them."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

from kexcheck.mechanism.model.people import BLOOD_GROUPS, Donor, Patient, Stay, Transplant, suits
from kexcheck.mechanism.model.pool import Pool, Vertex

T = TypeVar("T")

# Policies have thresholds, on a value or on a difference, so these lie at and around the usual ones.
_AGES = tuple(map(Fraction, (45, 46, 25, 65, 66, 18, 80)))
_PATIENTS_AGES = (*_AGES, Fraction(17), Fraction(5))
_CPRAS = tuple(map(Fraction, (0, 100, 50, 20, 80, 85, 95, 98, 99)))
_DAYS = (0, 1, 30, 91, 365, 1000)


def peopled(pool: Pool, features: Collection[str], draw: Callable[[int], int] = lambda _: 0) -> Pool:
    """The same graph and weights with these of `FEATURES`. Blood groups agree with the edges.

    `draw(n)` gives a number below n, and 0 is always the plainest choice. Without it all people are
    alike, which lets a mechanism run in a search that cannot vary them.
    """
    if not features or set(features) == {"weights"}:
        return pool

    def pick(feature: str, options: Sequence[T]) -> T | None:
        return options[draw(len(options))] if feature in features else None

    patients = {
        v.id: Patient(pick("blood_groups", BLOOD_GROUPS), pick("cpra", _CPRAS), pick("ages", _PATIENTS_AGES))
        for v in pool.vertices
        if not v.altruist
    }
    donor_ids: dict[str, list[str | None]] = {
        v.id: [f"{v.id}d1", f"{v.id}d2"]
        if not v.altruist and pick("donors", (False, False, True))
        else [None]
        for v in pool.vertices
    }

    def ways(giver: str, taker: str) -> tuple[Transplant, ...]:
        ids, score = donor_ids[giver], pool.best_transplant(giver, taker).score
        able = (pick("donors", (ids[:1], ids[1:], ids, ids[::-1])) if ids[1:] else None) or ids
        # The edge keeps its weight, which is the best of the scores.
        scores = [score, pick("weights", (score, min(score, score / 2))) if able[1:] else None]
        return tuple(
            Transplant(donor, score if own is None else own, bool(pick("failures", (False, False, True))))
            for donor, own in zip(able, scores, strict=False)
        )

    transplants = {edge: ways(*edge) for edge in pool.edges}

    def donor(vertex: Vertex, name: str | None) -> Donor:
        served = [
            patients[taker].blood_group or "AB"
            for (giver, taker), found in transplants.items()
            if giver == vertex.id and any(way.donor == name for way in found)
        ]
        groups = [group for group in BLOOD_GROUPS if all(suits(group, patient) for patient in served)]
        return Donor(name, pick("blood_groups", groups), pick("ages", _AGES))

    def with_people(vertex: Vertex) -> Vertex:
        donors = tuple(donor(vertex, name) for name in donor_ids[vertex.id])
        arrival, length = pick("dates", _DAYS), pick("dates", (None, *_DAYS[1:]))
        stay = Stay(arrival, None if arrival is None or length is None else arrival + length)
        return replace(vertex, patient=patients.get(vertex.id), donors=donors, stay=stay)

    listed = any(donor_ids[v][1:] for v in donor_ids) or any(w.fails for t in transplants.values() for w in t)
    return replace(
        pool,
        vertices=tuple(map(with_people, pool.vertices)),
        transplants=tuple(transplants.values()) if listed else None,
    )
