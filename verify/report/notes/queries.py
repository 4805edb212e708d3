"""What a saved query is about, and what Z3's answer to it shows."""

from kexcheck.verify.report.notes import Phrases

# By the query's kind: what `sat` shows, and what `unsat` does.
_SHOWS = {
    "proof": (
        "some counts meet the premises and break the conclusion",
        "the conclusion follows from the premises",
    ),
    "premises": ("the premises can hold together", "the premises contradict each other"),
    "weakened": ("the weakened statement does not follow", "the weakened statement follows too"),
    "climb": ("the graph facts let hiding win at this multiplier", "hiding cannot win at this multiplier"),
    "branch": ("some arguments take this branch of the code", "no arguments take this branch of the code"),
    "turn-keeps-an-extreme": (
        "the turn can keep other counts",
        "the turn keeps most or least, by the balance",
    ),
    "turn-by-sign": (
        "the turn is not the paper's",
        "the turn keeps most just where the balance is not negative",
    ),
    "update-adds": (
        "what the update adds depends on the balance",
        "the update adds the same to every balance",
    ),
    "update-linear": ("the update is not linear in λ", "the update is linear in λ"),
    "payment-by-sign": ("the payment reads more than the sign", "the payment reads only the balance's sign"),
    "proof-fails": ("some counts break the claim at this k", "no counts break the claim at this k"),
    "pool-of-stars": ("a pool of stars has counts that break the claim", "no pool of stars has such counts"),
    "pool": ("a model meets the goal and the lemmas so far", "no pool within the bounds meets the goal"),
    "rule": ("some rule meets these requirements", "no rule meets these requirements"),
}


def _shows(kind: str, status: str) -> str:
    meanings = _SHOWS.get(kind, ("the assertions can hold together", "the assertions cannot hold together"))
    return meanings[status == "unsat"] if status in ("sat", "unsat") else "nothing, as a limit came first"


PHRASES: Phrases = {
    "query": _shows,
    "claim-of": "{claim} for {mechanism}",
    "bound-on": "a bound on the threshold of {mechanism}, compared by {compare}",
    "parts-of": "the parts of {mechanism}, run on solver terms",
    "encoded-pools": "{mechanism} at k = {k} with centers of up to {seats} vertices, in the case {case}",
    "unknown-rule": lambda claims, edges: (
        f"a rule that meets {' and '.join(claims)} on the edges {', '.join(map('→'.join, edges))}"
    ),
}
