"""The sentences about one run. Stories, drawings, steps and sliders all take them from here."""

from collections.abc import Sequence
from fractions import Fraction

from kexcheck.mechanism import Mechanism, Pool, Turn, Vertex
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.model.people import Donor, Patient
from kexcheck.mechanism.model.pool import Edge
from kexcheck.verify.evidence.runs import Run
from kexcheck.verify.report.phrases import (
    MOST_LISTED,
    acting,
    counted,
    listing,
    multiplier_of,
    named,
    number,
    those,
)
from kexcheck.verify.spec.claim import Response


def rules(mechanism: Mechanism, pool: Pool, recourse: bool) -> list[str]:
    crowded = listing((center.id for center in pool.over_capacity()), "")
    return those(
        (mechanism.multiplier is not None, f"The multiplier is {multiplier_of(mechanism)}."),
        (recourse, "With recourse, a center may also match its unmatched disclosed vertices privately."),
        (pool.count == "patients", "Altruists are not counted."),
        (crowded, f"The capacity of 2k is exceeded at {crowded}, so this is no case against the paper."),
    )


def details_of(pool: Pool) -> list[str]:
    """The weights and the people of a small pool, on which a counterexample may turn."""
    weights = [
        f"{w} on {named(u)} → {named(v)}"
        for (u, v), w in zip(pool.edges, pool.weights or (), strict=False)
        if w != 1
    ]
    people = [f"{named(v.id)} has {listing(known)}" for v in pool.vertices if (known := _people_of(v))]
    return those(
        (
            weights,
            f"The weights are {listing(weights)}." + " All others are 1." * (len(weights) < len(pool.edges)),
        ),
        (people, ". ".join(people[:MOST_LISTED]) + "." + " And so on." * (len(people) > MOST_LISTED)),
    )


def _people_of(vertex: Vertex) -> list[str]:
    def known(person: Patient | Donor) -> str:
        facts = {"blood group": person.blood_group, "age": person.age, "cPRA": getattr(person, "cpra", None)}
        return ", ".join(f"{name} {value}" for name, value in facts.items() if value is not None)

    people = [
        ("a patient", vertex.patient),
        *((f"the donor {d.id}" if d.id else "a donor", d) for d in vertex.donors),
    ]
    return [f"{who} ({known(person)})" if known(person) else who for who, person in people if person]


def order_of(run: Run) -> list[str]:
    return those((run.order[1:], f"The order is {', '.join(map(named, run.order))}."))


def withholding(centers: Sequence[str], hidden: Sequence[str], denied: Sequence[Edge] = ()) -> str:
    if denied:
        edges = listing(f"{named(giver)} → {named(taker)}" for giver, taker in denied)
        return f"{acting(centers, 'declare')} {edges} incompatible"
    if hidden:
        return f"{acting(centers, 'hide')} {named(*hidden)}"
    return f"{acting(centers, 'disclose')} everything"


def responding(response: Response) -> str:
    refused = listing(sorted(response.action.rejected))
    return f"{acting(response.action.centers, 'refuse')} {refused}"


def turn_of(turn: Turn, run: Run) -> str:
    who, got = named(turn.center), run.matched[turn.center]
    payment = counted(abs(Fraction(turn.payment)), "credit")
    paid = f"is paid {payment}" if turn.payment > 0 else f"pays {payment if turn.payment else 'nothing'}"
    if turn.most == turn.least == got:
        return f"{who} gets {counted(got, 'match', 'matches')} in every candidate left, and {paid}."
    offer = f"could get {turn.least} to {turn.most}"
    return f"{who}, at a balance of {number(turn.balance)}, {offer}, ends with {got} and {paid}."


def total_of(mechanism: Mechanism, run: Run) -> str:
    """What the deviators get: their worth where it counts, and else their matches."""
    matches = sum(run.matched[center] for center in run.deviators) + run.private_matches
    if run.balance_change is None:
        return f"{acting(run.deviators, 'get')} {counted(matches, 'match', 'matches')}"
    return f"Worth to {named(*run.deviators)}: {worth_sum(mechanism, matches, run.balance_change)}"


def worth_sum(mechanism: Mechanism, matches: Exact, change: Fraction) -> str:
    rate, credits = mechanism.rate or 0, f"{'−' if change < 0 else '+'} {counted(abs(change), 'credit')}"
    return f"{rate} × {counted(matches, 'match', 'matches')} {credits} = {number(rate * matches + change)}"
