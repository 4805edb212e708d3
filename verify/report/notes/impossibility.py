"""Why no rule meets some claims, or which one does."""

from collections.abc import Mapping, Sequence

from kexcheck.verify.report.notes import Phrases, say
from kexcheck.verify.report.phrases import assignments, listing
from kexcheck.verify.spec import Note

_WHY = {
    ("credit", False): "it takes a maximum matching",
    ("credit-ir", False): "it takes a largest matching that meets the floors",
    (
        "no-exchange",
        False,
    ): "each center gets a maximum matching among its own vertices, which hiding can only split",
    ("credit-ir", True): (
        "where every exchange has two vertices, the centers' own matchings grow into a maximum one "
        "along alternating paths, and no center's count falls"
    ),
}


def _owes(
    place: Note, claim: str, center: str, hidden: Sequence[str], private: int, through: int, lots: bool
) -> str:
    return (
        f"{say(place)}, {center} could hide {listing(hidden)}, match {private} privately and keep "
        f"what the rule then gives it ({through} or more), "
        f"so {claim} owes it at least {through + private}{' on average' * lots}."
    )


def _overdrawn(owed: Mapping[str, int], size: int, lots: bool) -> str:
    needs = listing(f"{center} {need}" for center, need in owed.items() if need)
    return (
        f"No matching{' and no lottery over matchings' * lots} gives {needs}: at most {size} can be matched."
    )


PHRASES: Phrases = {
    "by-construction": "by construction, with no search",
    "plain-rule": lambda mechanism, pairwise: (
        f"The mechanism {mechanism} is such a rule: {_WHY[mechanism, pairwise]}."
    ),
    "first-without-rule": (
        "no pool with fewer vertices, or with as many and fewer edges, shows it: {pools:,} came before this "
        "one, up to isomorphism, and each has a rule"
    ),
    "rules-below": "{cause}; every pool of under {size} vertices has a rule",
    "rules-up-to": (
        "every pool of up to {max_vertices} vertices has a rule ({pools:,} were tried, up to isomorphism), "
        "but a larger one may have none"
    ),
    "all-reports": "this pool and its {reports:,} reports",
    "report": lambda missing: f"Without {listing(missing)}" if missing else "On the whole pool",
    "allows-only": lambda place, claim, outcomes: (
        f"{say(place)}, {claim} allows only {' or '.join(f'({assignments(each)})' for each in outcomes)}."
    ),
    "owes": _owes,
    "overdrawn": _overdrawn,
    "conflict": "No rule meets all of these.",
    "no-short-reason": "There is no rule, but {cause} before a short reason was found.",
}
