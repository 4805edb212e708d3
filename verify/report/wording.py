"""The plain words that pages, notebooks and the index share."""

import shlex
from collections import Counter
from collections.abc import Sequence
from os.path import relpath
from pathlib import Path

from kexcheck.mechanism.plugins.catalog import built_in_mechanisms
from kexcheck.verify.report.phrases import counted, listing
from kexcheck.verify.spec import Counterexample, Result, Verdict
from kexcheck.verify.spec.claims import built_in_claims

MEANINGS = {
    Verdict.PROVED: "It holds at every size, by an argument that a solver checked.",
    Verdict.EXHAUSTED: "No counterexample exists within the stated bounds. A larger one might.",
    Verdict.UNREFUTED: "No counterexample turned up among the samples. That is evidence, not proof.",
    Verdict.REFUTED: "There is a counterexample, and it replays.",
    Verdict.UNKNOWN: "The check ended without an answer. This is not a pass.",
    Verdict.NOT_APPLICABLE: "The claim needs something that the mechanism lacks, such as credits.",
}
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


def tally(results: Sequence[Result]) -> str:
    """`5 stand, 2 are refuted and 1 is undecided`."""
    verdicts = Counter(None if result.verdict.stands else result.verdict for result in results)
    counts = [counted(verdicts[verdict], *words) for verdict, words in _COUNTED.items() if verdicts[verdict]]
    return listing(counts, "none was checked")


def file_arguments(found: Counterexample, path: Path, folder: Path) -> str:
    """What `replay` and `draw` need when run in `folder`. They load only the code that is named to them."""
    file, mechanism = path.relative_to(folder).as_posix(), found.mechanism.name
    words = [f"./{file}" if file.startswith("-") else file]
    if mechanism not in built_in_mechanisms():
        source, _, name = mechanism.rpartition(":")
        moved = source.endswith(".py") and not Path(source).is_absolute()
        words += ["--mechanism", f"{relpath(source, folder)}:{name}" if moved else mechanism]
    if found.claim.name not in built_in_claims():
        words += ["--claim", "FILE.py:NAME"]
    return shlex.join(words)
