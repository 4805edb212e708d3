"""What the numbers of `gains` rest on."""

from kexcheck.verify.report.notes import Phrases
from kexcheck.verify.report.phrases import assignments

PHRASES: Phrases = {
    "one-period-gains": "expected matches in one period, private ones included, with the others truthful",
    "positive-balances": "every balance positive",
    "altruists-count": "an altruist who starts a chain counts as a match, unless --count patients is given",
    "estimated-means": (
        "estimates from {orders:#sampled order} (seed {seed}), as chance falls in too many ways to walk, "
        "though what a center gets alone and the upper bound on its best are exact"
    ),
    "opening-balances": lambda balances: f"opening balances of {assignments(balances)}",
    "estimated-costs": "who bears an estimated cost comes from {orders:#sampled order}",
    "idle-credits": "the credits of {centers:and} were tried at {balances:and} after the update",
    "search-cut-short": "the search for {center} was cut short, so it has the values reached by then",
    "only-centers": "only {centers:and} asked about",
    "no-example": "no small example was confirmed for {centers:and}",
    "exact-means": "means over every order and draw",
    "one-candidate": "for {centers:and}, recourse follows one last candidate, so the matches may be too low",
    "best-is-a-range": (
        "for {centers:and}, the best is a range, from the best of {tried:#report} tried in all "
        "up to the most that any matching of the pool gives the center"
    ),
    "exact-best": "each best is exact: no other report yields more",
}
