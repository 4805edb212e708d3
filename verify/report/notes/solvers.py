"""Scopes of proofs, of searches with Z3 and of thresholds."""

from collections.abc import Sequence

from kexcheck.verify.report.notes import Phrases, say


def _graph_facts(floors: bool, facts: Sequence[str]) -> str:
    candidates = "the largest matchings above the floors" if floors else "the maximum matchings"
    return (
        f"Z3 checked the mechanism's own update, turn and payment, with {candidates} as candidates and an "
        f"order that reads no balance, given the graph fact{'s' * (len(facts) > 1)} {say(facts)} "
        "(see `kexcheck prove`)"
    )


def _z3_search(verdict: str, limit: str | None, max_vertices: int, others: Sequence[int] | None) -> str:
    pools = f"all pools of up to {max_vertices} vertices"
    if others:
        pools = f"all pools in which each other center has up to {say(others)} vertices"
        pools += " (by k)" * (len(others) > 1)
    return {
        "refuted": f"Z3 found a violation among {pools}",
        "exhausted": f"Z3 showed that there is no violation among {pools}",
        "unknown": f"{limit} in a search of {pools}"
        if limit
        else f"none of {pools} could have shown a violation",
    }[verdict]


def _center_sizes(k: int, centers: int, others: int) -> str:
    beside = {1: "", 2: f" and {others} for the other center", 3: f" and {others} for each of two others"}
    return f"up to {int(2 * k)} vertices for the deviator (k = {k}){beside[centers]}"


_ROOM = "for a deviator with at most ⌊2k⌋ vertices"

PHRASES: Phrases = {
    "every-size": lambda most_centers: (
        f"pools of every size, with {f'up to {most_centers}' if most_centers else 'any number of'} centers"
    ),
    "every-setting": "any caps; every k, order and balance",
    "every-k": f"every k ≥ {{least_k}}, whole or not, at λ = {{multiplier}} {_ROOM}",
    "one-k": lambda k, multiplier=None: f"k = {k}{f' at λ = {multiplier}' if multiplier else ''} {_ROOM}",
    "no-altruists": "no altruists",
    "no-recourse": "without recourse",
    "mean-of-orders": "the mean over the orders",
    "every-balance": "every balance",
    "graph-facts": _graph_facts,
    "not-on-terms": "Z3 cannot read the mechanism, as {obstacle}",
    "no-encoding": "no search with Z3, as {obstacle}",
    "z3-search": _z3_search,
    "exact-matcher": "the encoding holds only matchings within the caps, so this tests no matcher",
    "from-failed-proof": "a violation on a pool built from counts that break the proof, at k = {k}",
    "bred": "a violation on a pool bred from smaller ones, at k = {k} and from seed {seed}",
    "count-vectors": "a violation after {tried:#set} of count vectors, on a pool that has that set",
    "these-deviations": "{deviations:#deviation} on this pool alone",
    "center-sizes": _center_sizes,
    "atlas-sizes": "",
    "pools-run": "{why}, so all pools of up to {listed} vertices and {samples} from seed {seed} were run",
    "may-be-higher": "{cause}, so a higher one may exist",
    "meets-bound": "the witness meets the proved bound",
    "nothing-higher": "Z3 showed that nothing within the bounds is higher",
    "hiding-wins-below": "Hiding wins.",
    "no-edge": "It has no edge.",
    "worst-order-shown": "That is the order that favours hiding most. {mean}",
}
