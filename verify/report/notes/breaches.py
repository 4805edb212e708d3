"""Why a claim about a period fails, or does not apply."""

from collections.abc import Sequence

from kexcheck.mechanism.base.exact import Exact
from kexcheck.verify.report.notes import Phrases
from kexcheck.verify.report.phrases import listing


def _hiding_pays(worth_hidden: Exact, worth_reference: Exact, hiding: str, step: bool, **_: object) -> str:
    other, gain = "disclosing one more" if step else "the truth", worth_hidden - worth_reference
    ending = f"hiding wins by {gain}" if gain else "a tie, where strictly more is required"
    return f"Hiding is worth {worth_hidden} and {other} is worth {worth_reference}: {ending}."


def _group_leaves(group: Sequence[str], matched: int, among_themselves: int, center: str) -> str:
    if not group[1:]:
        return f"{center} gets {matched} from the exchange, but {among_themselves} by leaving it."
    together = f"{among_themselves} in all, against {matched}"
    return f"By leaving together, each of {listing(group)} gets strictly more: {together}."


PHRASES: Phrases = {
    "no-rate": "the mechanism declares no rate of credits per match",
    "no-credits": "the mechanism has no credits",
    "no-turns": "the mechanism has no turns",
    "no-ledger": "the identity needs turns and a multiplier, as in Algorithm 1",
    "no-parts": "the mechanism is not made of Algorithm 1's parts",
    "own-claim-fails": "It is not so here that {sentence}.",
    "no-candidate": lambda source: "No candidate is left to carry out." + _from(source),
    "not-a-matching": lambda flaw, source: f"The result is not a matching: {flaw}." + _from(source),
    "not-maximum": "The result matches {size} where {maximum} could be matched.",
    "below-floor": "{center} gets {matched} from the exchange, but could match {floor} alone.",
    "not-largest": "The result matches {size} where {largest} could be matched with every floor met.",
    "low-ratio": "The result matches {size} in the mean where {maximum} could be: a ratio of {ratio}.",
    "no-turn": "{center} gets no turn.",
    "off-ledger": "The period is worth {worth} to {center}, but the ledger says {ledger}.",
    "private-mispriced": "A private match is worth {worth} to {center}, but the ledger says {ledger}.",
    "biased-order": lambda order, probability, uniform, **_: (
        f"The order {', '.join(order) or 'without turns'} has probability {probability}, not {uniform}."
    ),
    "broken-turn": (
        "{center}, at a balance of {balance}, is due {due} of the {least} to {most} that its turn offers, "
        "but can end with {matched}."
    ),
    "gains-matches": (
        "Hiding raises the expected matches of {centers:and} from {matches_reference} to {matches_hidden}."
    ),
    "denies-edges": "That raises {center}'s expected matches from {matches_reference} to {matches_hidden}.",
    "gains-by-refusing": "By refusing, {center} gets {refusing:#match/matches} in the place of {matched}.",
    "group-leaves": _group_leaves,
    "hiding-pays": _hiding_pays,
    "hiding-pays-on-average": "In the mean over all orders, hiding gains {gain}.",
    "mismatch": "the file's {key} are {stored}, but they come out as {recomputed}",
    "outcomes-differ": "They differ in the centers' matches or balances.",
    "vertices-differ": "The centers get the same numbers, but only {name} may match {vertices:and}.",
}


def _from(source: object) -> str:
    return f" It comes from {source}." if source else ""
