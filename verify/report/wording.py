"""The plain words that pages, notebooks and the index share."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from kexcheck.mechanism import CREDIT, Caps, CreditMechanism, Mechanism
from kexcheck.mechanism.credit import PARTS
from kexcheck.mechanism.model.editing import digest
from kexcheck.mechanism.plugins.parameters import split_add_on, split_name
from kexcheck.mechanism.tiers.policy import TieredPolicy
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.phrases import counted, listing
from kexcheck.verify.spec import Result, Verdict

MEANINGS = {
    Verdict.PROVED: "It holds at every size, by an argument that a solver checked.",
    Verdict.EXHAUSTED: "No counterexample exists within the stated bounds. A larger one might.",
    Verdict.UNREFUTED: "No counterexample turned up among the samples. That is evidence, not proof.",
    Verdict.REFUTED: "There is a counterexample, and it replays.",
    Verdict.UNKNOWN: "The check ended without an answer. This is not a pass.",
    Verdict.NOT_APPLICABLE: "The claim needs something that the mechanism lacks, such as credits.",
}
ABOUT = {
    "credit": "The paper's Algorithm 1: a maximum matching, whose ties are settled by credits.",
    "credit-ir": "Algorithm 1 among the matchings that give each center what it could match alone.",
    "credit-positive": "Algorithm 1 that favours only a balance above 0, as the paper's prose has it.",
    "credit-else-only": "Algorithm 1 that fixes only a debtor's count, as the pseudocode has it.",
    "credit-floor": "Algorithm 1 that holds a count as a floor, as the authors' simulator does.",
    "credit-collect": "Like credit-ir, but a center deep in debt gets only what it could match alone.",
    "fixed-priority": "A maximum matching, with ties going to the centers in a fixed order.",
    "no-credits": "A maximum matching, with ties going to the centers in a random order.",
    "no-credits-ir": "The largest matching that meets every floor, with ties in a random order.",
    "no-exchange": "Each center matches its own vertices alone.",
    "max-weight": "A matching of the greatest weight, with no credits.",
    "uk": "The five tiers of the UK's scheme, with no credits.",
    "mix-and-match": "Centers fall on two sides by lot, and exchange only across them (Ashlagi et al.).",
    "shapley": "The maximum matching nearest to each center's Shapley value plus its credit.",
}
SHRUNK = "A smaller example, cut from the file. Its numbers are its own, and may differ from the file's."
_COUNTED = {
    None: ("stands", "stand"),
    Verdict.REFUTED: ("is refuted", "are refuted"),
    Verdict.UNKNOWN: ("is undecided", "are undecided"),
    Verdict.NOT_APPLICABLE: ("does not apply", "do not apply"),
}

# What it means that a claim stands, and that it is refuted. Any other claim is told by its own sentence.
PLAIN_WORDS = {
    "feasible": (
        "The chosen exchanges can be carried out.",
        "The chosen exchanges cannot always be carried out.",
    ),
    "efficient": ("No possible transplant among the disclosed is lost.", "Possible transplants can be lost."),
    "immediate-ir": (
        "In each period, every center gets at least what it would alone.",
        "In a single period, a center can get less than it would alone.",
    ),
    "ir-efficient": (
        "The result is the largest that leaves no center worse off than alone.",
        "The result is not always the largest that leaves no center worse off than alone.",
    ),
    "ledger": (
        "Credits make up exactly for the matches that a center gives up at its turn.",
        "Credits do not always make up for the matches that a center gives up at its turn.",
    ),
    "static-sp": (
        "Hiding wins a center no more matches in a single period.",
        "Hiding can win a center more matches in a single period.",
    ),
    "truth-pays": (
        "Counting one period's matches and credits, honesty is strictly best.",
        "Counting one period's matches and credits, honesty is not always strictly best.",
    ),
    "step-pays": (
        "Counting one period's matches and credits, disclosing one more vertex pays.",
        "Counting one period's matches and credits, disclosing one more vertex does not always pay.",
    ),
    "gap-bounds": (
        "The effect of one deviation stays within the proof's bounds.",
        "The effect of one deviation can exceed the proof's bounds.",
    ),
    "lockstep": (
        "After a deviation, credits and matches move in step, as the proof has them.",
        "After a deviation, credits and matches do not always move in step.",
    ),
    "gap-closes": (
        "The effect of one deviation on the credits dies out.",
        "The effect of one deviation on the credits need not die out.",
    ),
    "theorem-1": (
        "Disclosing one more vertex brings more matches in the end (Theorem 1).",
        "Disclosing one more vertex need not bring more matches in the end (Theorem 1).",
    ),
    "long-run-sp": (
        "In the long run, hiding wins a center no more matches (a weak form of Corollary 1).",
        "In the long run, a center can get more matches by hiding (Corollary 1).",
    ),
    "long-term-ir": (
        "In the long run, joining is at least as good as staying out (Corollary 2).",
        "In the long run, a center can do better by staying out (Corollary 2).",
    ),
}


def in_plain_words(result: Result) -> str:
    """A claim that stands or is refuted, as a finding."""
    sentence = result.claim.sentence
    fallback = f"{sentence[:1].upper()}{sentence[1:]}.", f"It is not true that {sentence}."
    return PLAIN_WORDS.get(result.claim.name, fallback)[not result.verdict.stands]


def why_refuted(result: Result) -> str:
    """On a user's file, with the file's own numbers and not those of the shrunken example."""
    own = [scope["as-given"]["reason"] for scope in result.scopes.values() if "as-given" in scope]
    assert result.witness
    if own and is_shrunk(result):
        return f"{say(own[0]).removesuffix('.')} (in the file as given)."
    return say(result.witness.evidence_json().get("reason"))


def is_shrunk(result: Result) -> bool:
    """Whether the counterexample is a smaller copy of a user's file."""
    found: Any = result.witness
    subject = getattr(found, "market", None) or (found.scenario.pool if hasattr(found, "scenario") else None)
    given = result.setting.get("content")
    if getattr(getattr(found, "scenario", None), "past", None):
        return False
    return bool(given and subject and digest(subject.under(Caps(), "vertices")) != given)


def tally(results: Sequence[Result]) -> str:
    """`5 stand, 2 are refuted and 1 is undecided`."""
    verdicts = Counter(None if result.verdict.stands else result.verdict for result in results)
    counts = [counted(verdicts[verdict], *words) for verdict, words in _COUNTED.items() if verdicts[verdict]]
    return listing(counts, "none was checked")


def about(mechanism: Mechanism) -> str:
    """One line on what it does: ours for a built-in one, and else the first of its own docstring."""
    if line := ABOUT.get(split_name(mechanism.name)[0]):
        return line
    if base_and_add_on := split_add_on(split_name(mechanism.name)[0]):
        return "{} with {} added.".format(*base_and_add_on)
    if isinstance(mechanism, TieredPolicy):
        return f"The tiers {listing(map(str, mechanism.tiers))}."
    own = [p for p in PARTS if getattr(mechanism, p, None) is not getattr(CREDIT, p)]
    if type(mechanism) is CreditMechanism:
        return f"Algorithm 1 with its own {listing(own)}." if own else ABOUT["credit"]
    code = getattr(mechanism, "rule", type(mechanism))
    text = getattr(code, "func", code).__doc__ or ""
    # A dataclass without a docstring gets its signature for one.
    is_told = text and not text.startswith(f"{type(mechanism).__name__}(")
    return " ".join(text.strip().split("\n\n")[0].split()) if is_told else "A rule without a description."
