"""Scopes of checks on pools, and what is known of a counterexample's size."""

from collections.abc import Mapping, Sequence
from itertools import groupby

from kexcheck.verify.report.conditions import conditions
from kexcheck.verify.report.notes import Phrases, say
from kexcheck.verify.report.phrases import Qualified, counted
from kexcheck.verify.spec import Scope


def _searches(scopes: Sequence[Scope]) -> str:
    """Several scopes as one, with the notes that all of them hold said once."""
    shared = [note for note in scopes[0].notes[1:] if scopes[1:] and all(note in s.notes for s in scopes)]
    own = ". Also: ".join(say(Scope.of(*(note for note in scope if note not in shared))) for scope in scopes)
    return f"{own}. Throughout: {say(Scope.of(*shared))}" if shared else own


def _tally(tried: int, unit: str, outcome: str, telling: int, limit: str | None = None) -> str:
    cases = counted(tried, *unit.split("/"))
    return {
        "violation": f"a violation after {cases}",
        "stopped": f"{limit} after {cases}",
        "vacuous": f"none of {cases} could have shown a violation",
        "passed": f"no violation in {cases}, of which {telling:,} could have shown one",
    }[outcome]


def _all_pools(max_vertices: int, max_exchanges: Mapping[int, int]) -> str:
    told = []
    for most, group in groupby(range(1, max_vertices + 1), key=max_exchanges.get):
        sizes = list(group)
        span = f"up to {sizes[-1]}" if sizes[0] == 1 else " to ".join(map(str, sorted({sizes[0], sizes[-1]})))
        made_of = "" if most is None else f" made of at most {counted(most, 'exchange')}"
        told.append(f"all pools of {span} vertices{made_of}")
    return "in a search of " + " and ".join(told)


def _least(what: str, setting: Scope) -> str:
    if what == "vertices":
        lead = "A pool of another shape may have fewer edges, but no counterexample has fewer vertices"
    else:
        lead = "No counterexample has fewer vertices, or as many and fewer edges"
    return Qualified.of(lead, conditions(setting))


PHRASES: Phrases = {
    "searches": _searches,
    "of-differences": lambda said: say(said).replace("violation", "difference"),
    "error": "{message}",
    "limit": "{cause}",
    "unsettled": "{cause} before anything was settled",
    "no-vertex": "no pool has a vertex",
    "tally": _tally,
    "signs-differed": "not compared, as the signs differed: {cases:#case}",
    "features": "the pools did not differ in {names:and}, which the mechanism reads",
    "centers": "{centers:#center}",
    "ks": "k = {ks} for one and the others' k set to fit",
    "altruists": "with and without altruists",
    "caps": "{caps}",
    "patients": "patients counted",
    "recourse": "with recourse",
    "seed": "seed {seed}",
    "all-pools": _all_pools,
    "pools-listed": "",
    "as-given": "",
    "up-to-isomorphism": "up to isomorphism",
    "every-labelling": "in every labelling a1, a2, b1, ...",
    "idle-edges": "with every edge on an exchange",
    "sampled-pools": "pools of up to {max_vertices:#vertex/vertices}",
    "varied-pools": (
        "up to {max_vertices} vertices and {max_centers:#center}, with a few deviations, balances and orders "
        "on each, seed {seed}"
    ),
    "undecided-pools": "{undecided:#pool} left undecided, since {cause}",
    "more-centers": "no pool with {centers} or more centers counts, since one gave a fault ({fault})",
    "other-vertices": "up to {vertices} for each other center",
    "every-deviation": "every deviation",
    "sampled-deviations": "sampled deviations",
    "truthful-reports": "truthful reports",
    "every-order": "every order",
    "sampled-order": "a sampled order",
    "all-signs": "all signs",
    "across-signs": "also where hiding changes the deviator's sign",
    "same-signs": "only where both reports leave each deviator with the same sign",
    "signs-by-ledger": "a change of sign is covered by the ledger identity",
    "first-state": "the mechanism's first state",
    "trial-balances": "balances aimed at {balances} after the update",
    "told-apart": "also at {balances}, which the rule tells apart, for one center or for all",
    "sampled-balances": "samples of balances aimed at {balances} after the update, and at other amounts",
    "best-candidate": "of several last candidates, the best for the deviator",
    "this-pool": "on this pool alone ({vertices:#vertex/vertices}, {centers:#center})",
    "pool-of-market": "pool {number} of the market",
    "pools-of-market": "on each of the market's {number} pools with a vertex",
    "hard-pool": "a pool known to be hard",
    "every-case": "every case",
    "sampled-cases": "too many cases to try all, so each is sampled, with its balances, from seed {seed}",
    "guessed-k": "k guessed from the centers' sizes",
    "over-capacity": "over the capacity of 2k, so no case against the paper",
    "not-minimized": "It has not been minimized.",
    "shrinking-cut-short": "Shrinking was cut short, so parts of it may be needless.",
    "locally-least": (
        "No vertex, edge, center or hidden vertex can be dropped; a smaller pool of another shape may exist."
    ),
    "least": _least,
}
