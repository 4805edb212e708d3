"""What the numbers of `gains` rest on."""

from kexcheck.verify.report.notes import Phrases

PHRASES: Phrases = {
    "one-period-gains": "expected matches in one period, private ones included, with the others truthful",
    "positive-balances": "every balance positive",
    "estimated-means": (
        "estimates from {orders:#sampled order} (seed {seed}), as chance falls in too many ways to walk, "
        "though what a center gets alone and the upper bound on its best are exact"
    ),
    "exact-means": "means over every order and draw",
    "one-candidate": "for {centers:and}, recourse follows one last candidate, so the matches may be too low",
    "best-is-a-range": (
        "for {centers:and}, the best is a range, from the best of {tried:#report} tried in all "
        "up to the most that any matching of the pool gives the center"
    ),
    "exact-best": "each best is exact: no other report yields more",
}
