"""Scopes of the best truthful rule, and of guarantees."""

from kexcheck.verify.report.notes import Phrases
from kexcheck.verify.report.phrases import counted


def _all_rules(reports: int, lies: int, floors: bool) -> str:
    meeting = " that gives every center its floor" * floors
    size = f"{counted(reports, 'report')} and {counted(lies, 'way')} to hide"
    return f"every rule{meeting}, for {size}"


PHRASES: Phrases = {
    "all-rules": _all_rules,
    "lone-hiding": "one center hides at a time, sees the whole pool, and has no recourse",
    "promises-among-many": (
        "for {centers} centers only one period is solved in full: the rule tries a few kinds of promise, "
        "and the upper bound counts the other periods at their first best"
    ),
    "design-stopped": "{limit}, so this is what was known by then",
    "design-wide": lambda tolerance: f"the bounds did not close to within {float(tolerance):.3g}",
    "rival-wide": "the bounds for {mechanism} are wide because {limit}",
    "every-pool": (
        "every pool of up to {vertices:#vertex/vertices}, "
        "with at most {centers} centers and cycles up to {cycle_cap}"
    ),
    # The table of the search shows these.
    "pool-family": "",
    "pools-drawn": "larger pools only as the table lists them, the samples from seed {seed}",
    "altruists-in-search": "no pool has an altruist",
    "pools-open": "no answer was found for {pools:#pool}",
}
