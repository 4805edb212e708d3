"""What the theorems of `kexcheck prove` and their graph facts say."""

from collections.abc import Mapping, Sequence
from typing import Any

from kexcheck.verify.report.notes import Phrases

_SAME = "while both runs give the center the same most and least"
_LEADS = "the match gap is at least 1 whenever the credit gap is 0"

# Each statement, and its weakened form.
_THEOREMS = {
    "ledger": (
        "at any balance, a report is worth λ(disclosed − k) + most + least + 2 × private matches",
        "the same with 2 × most in place of most + least",
    ),
    "equation-1": (
        "disclosing one more vertex opens a credit gap of exactly λ at the update",
        "the gap is still λ after the turn, as the paper has it",
    ),
    "first-match-gap": (
        "without recourse, disclosing one more vertex costs at most 2k matches, and the last at most 2k−1",
        "every vertex costs at most 2k−1, as the paper has it",
    ),
    "equations-2-3": (
        f"{_SAME}, the match gap moves by ±(most − least) where the signs differ and by 0 elsewhere, "
        "and the credit gap moves by −2 times that",
        "Equation 3 without that premise, as the paper has it",
    ),
    "credit-gap": (f"{_SAME}, a credit gap in [−4k, 4k] stays there", "the same for the paper's [−4k+4, 4k]"),
    "match-gap": (
        "where 2 × the match gap + the credit gap is 2, as after the paper's worst start, "
        "a credit gap in [−4k+4, 4k] puts the match gap in [−2k+1, 2k−1]",
        "the same after a better start",
    ),
    "equations-4-8": (
        f"from the paper's start, a credit gap of 4k and a match gap of −2k+1 or more, and {_SAME}, {_LEADS}",
        "the same from a match gap of −2k",
    ),
    "ahead": (
        f"without recourse, at every λ > 4k, from the real start and {_SAME}, {_LEADS}",
        "the same at the paper's λ = 4k",
    ),
    "nesting": (
        "while some candidate that avoids the hidden vertices survives, the candidates after hiding are "
        "exactly those that avoid them (the step behind the fact nested)",
        "the same once no such candidate survives",
    ),
    "swap": (
        "if two surviving candidates, one for each report, swap exchanges, both results survive "
        "(the step behind the facts monotone and hidden-pair)",
        "the same for a change that does not keep their total score",
    ),
}

_FACTS = {
    "extremes": "0 ≤ least ≤ most ≤ the center's disclosed vertices",
    "private": "a private matching holds only vertices that the exchange left, and never exactly one",
    "hidden-only": "without recourse, a private matching holds only hidden vertices",
    "left-out": "with recourse, a center that the exchange leaves out matches as many alone as it ever can",
    "maximal": "a truthful center whose least is 0 has no exchange of its own",
    "nested": "if least is 0, hiding more keeps it 0 and does not raise most",
    "floor": "with floors, a truthful center's least is at least any private matching of its own",
    "one-each": "each private exchange holds a hidden vertex",
    "one-more": (
        "without recourse, one more hidden vertex adds at most one exchange's worth of private matches"
    ),
    "monotone": "where every exchange has two vertices, hiding more raises neither most nor least",
    "hidden-pair": (
        "where every exchange has two vertices, each hidden one lowers both truthful extremes by 1 or more"
    ),
    "ranges": "no count is negative or exceeds the vertices at hand, and hiding does not raise the floor",
    "surplus": (
        "the candidates exceed the other center's floor by at least the deviator's floor, "
        "and by at most one exchange for each of its matches"
    ),
    "both-floors": "with floors, the deviator gets at least its floor and at most that surplus",
    "breaks-one": "each vertex that is hidden or matched breaks at most one exchange of the deviator's own",
    "dropped": "a candidate less the exchange of one hidden vertex does not beat those after hiding",
    "still-there": "a candidate after hiding was a matching before, and a candidate if it is as large",
    "put-back": "the same holds of it with the private exchanges that the reference report discloses",
    "paths": (
        "where every exchange has two vertices, each exchange that the candidates lose lowers both extremes, "
        "unless a floor holds one up"
    ),
    "freed": (
        "where every exchange has two vertices, hiding one more frees two private matches for each one lost, "
        "or those at the ends of one alternating path"
    ),
    "lone-altruist": (
        "with floors, if the deviator's only match is the altruist of a longest chain, "
        "hiding it cannot shrink the candidates by just one"
    ),
}


def _on_multiplier(
    compare: str, formula: str, too_low: str | None, floors: bool, recourse: bool, longest: int | None
) -> tuple[str, str]:
    caps = {None: "", 2: ", with 2-cycles alone"}.get(longest, ", where no exchange has over L vertices")
    loses = "hiding loses to the truth" if compare == "truth" else "hiding one more vertex loses"
    says = f"{'with' if recourse else 'without'} recourse{' and floors' * floors}{caps}, {loses}"
    if too_low:
        return f"{says} at λ = {formula}, for every k", f"the same at λ = {too_low}, for k ≥ 1"
    return f"{says} at every λ > {formula}", f"the same at λ = {formula}"


def _on_duel(
    compare: str, formula: str, mean: bool, floors: bool, recourse: bool, most_vertices: int | None
) -> tuple[str, str]:
    says, weakened = _on_multiplier(compare, formula, None, False, recourse, None)
    caps = f", exchanges of up to {most_vertices} vertices" * (most_vertices is not None)
    order = "on average over the two orders, " * mean
    return f"for two centers{caps} and {'floors' if floors else 'no floors'}, {order}{says}", weakened


def _statements(name: str, **terms: Any) -> tuple[str, str]:
    if name.startswith("duel-"):
        return _on_duel(**terms)
    return _on_multiplier(**terms) if terms else _THEOREMS[name]


def _fact_holds(pools: int, centers: int, sizes: Mapping[object, int]) -> str:
    listed = "; ".join(f"{size} for {caps}" for caps, size in sizes.items())
    return f"all {pools:,} pools of up to {centers} centers, with at most this many vertices: {listed}"


def _fact_fails(edges: Sequence[Sequence[str]]) -> str:
    return f"it fails on the pool with the edges {', '.join(map('→'.join, edges))}"


PHRASES: Phrases = {
    "theorem": lambda **values: _statements(**values)[0],
    "weakened": lambda **values: _statements(**values)[1],
    "theorem-setting": "altruists count as matches; a deviator with at most n = ⌊2k⌋ vertices; every order",
    "fact": lambda name: _FACTS.get(name, ""),
    "fact-holds": _fact_holds,
    "fact-fails": _fact_fails,
    "fact-open": "{cause} after {pools:#pool}",
}
