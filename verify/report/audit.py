"""An audit in words: on one screen, or with each claim's conditions and story."""

from collections.abc import Sequence

from kexcheck.mechanism import Multiplier
from kexcheck.verify.analyses.audit import Audit
from kexcheck.verify.analyses.threshold.answer import ThresholdAnswer
from kexcheck.verify.report.phrases import counted, listing, multiplier_of, those
from kexcheck.verify.report.results import show_result
from kexcheck.verify.report.terminal import Terminal
from kexcheck.verify.report.threshold import show_threshold
from kexcheck.verify.report.wording import in_plain_words, tally, why_refuted
from kexcheck.verify.spec import Question, Result, Verdict

MOST_FINDINGS = 4
GROUNDS = {
    Verdict.PROVED: "proved for every size",
    Verdict.EXHAUSTED: "no failure within the bounds",
    Verdict.UNREFUTED: "no failure among the samples",
    Verdict.REFUTED: "a counterexample replays",
    Verdict.UNKNOWN: "no answer, which is no pass",
    Verdict.NOT_APPLICABLE: "the mechanism lacks a part",
}


def show_audit(terminal: Terminal, audit: Audit, details: bool, command: str) -> None:
    mechanism, given = audit.question.mechanism, audit.question.subject is not None
    at = "" if mechanism.multiplier is None else f" at {multiplier_of(mechanism)}"
    terminal.say(f"Audit of {mechanism.name}{at}{', on this file alone' * given}", "bold")
    terminal.say(" ".join([headline(audit), *departures(audit.question, audit.results)]))
    terminal.bullets(_findings(audit.results, given), indent=0)
    if multipliers := [_tie(answer, answer is audit.figure_1) for answer in thresholds(audit)]:
        terminal.say()
        terminal.say("How large λ must be", "bold")
        terminal.bullets(multipliers, indent=0)
    terminal.say()
    paper = {True: "claimed", False: "not claimed", None: "-"}
    rows = [(r.claim.name, r.verdict, paper[r.claimed], GROUNDS[r.verdict]) for r in audit.results]
    terminal.table(("claim", "verdict", "paper", "evidence"), rows)
    terminal.say()
    if audit.repairs:
        terminal.say(" ".join(repair(audit)))
    if details:
        _show_details(terminal, audit)
    else:
        terminal.line(f"For each claim's conditions and story: {command} --details")


def _show_details(terminal: Terminal, audit: Audit) -> None:
    for result in (*audit.results, *audit.repairs):
        terminal.say()
        show_result(terminal, result)
    for answer in thresholds(audit):
        terminal.say()
        show_threshold(terminal, answer)


def headline(audit: Audit) -> str:
    refuted = [result for result in audit.results if result.verdict is Verdict.REFUTED]
    papers, more = sum(bool(result.claimed) for result in refuted), len(audit.unchecked)
    sentences = those(
        (True, f"Of {counted(len(audit.results), 'claim')}, {tally(audit.results)}."),
        (
            any(r.claimed is not None for r in refuted),
            f"The paper makes {papers or 'none'} of the refuted claims.",
        ),
        (more, f"{counted(more, 'more claim needs', 'more claims need')} a market, and went unchecked."),
    )
    return " ".join(sentences)


def departures(question: Question, results: Sequence[Result]) -> list[str]:
    """Where the audit leaves the paper's model, so that no one reads a failure as the paper's error."""
    pools = () if question.subject is None else question.subject.pools
    found = those(
        (question.mechanism.multiplier != Multiplier(), "has the multiplier 4k"),
        (question.recourse, "has no recourse"),
        ("patients" in {question.count, *(pool.count for pool in pools)}, "counts altruists"),
        (any(pool.over_capacity() for pool in pools), "allows a center at most 2k vertices"),
    )
    claimed = any(result.claimed for result in results)
    return those((found and claimed, f"This audit departs from the paper, which {listing(found)}."))


def _findings(results: Sequence[Result], given: bool) -> list[str]:
    """The failures that matter most, then the best that stands. The table has the rest."""
    refuted = [r for r in results if r.verdict is Verdict.REFUTED]
    steps = [r.claim.name for r in refuted if r.claim.about == "proof"]
    others = [r for r in refuted if r.claim.about != "proof"]
    ranked = sorted(others, key=lambda r: (r.claimed is False, r.claim.about != "market"))
    told = [f"{in_plain_words(r)} {why_refuted(r) * given}" for r in ranked[:MOST_FINDINGS]]
    told += those((steps, f"The proof of Theorem 1 fails at {listing(steps)}."))
    standing = [r for r in results if r.verdict.stands and r.claim.name in ("efficient", "truth-pays")]
    return told + [f"{in_plain_words(result).removesuffix('.')} ({result.verdict})." for result in standing]


def thresholds(audit: Audit) -> list[ThresholdAnswer]:
    answers = filter(None, (audit.figure_1, audit.threshold))
    return [answer for answer in answers if answer.verdict is not Verdict.NOT_APPLICABLE]


def _tie(answer: ThresholdAnswer, is_figure_1: bool) -> str:
    return "Figure 1: " * is_figure_1 + tie(answer)


def tie(answer: ThresholdAnswer) -> str:
    """The result with the conditions that it most depends on, for a reader who sees nothing else."""
    if answer.found is None:
        return f"There is no answer: {answer.status}."
    value, pool, k = answer.found.value, answer.found.scenario.pool, answer.k
    setting = f"{'On this pool' if k is None else f'At k = {k}'} ({pool.caps})"
    if value < 0:
        return f"{setting}, hiding loses even at λ = 0 in all that was searched."
    who = "Z3" if answer.witness and answer.witness.origin.engine == "z3" else "the search"
    formula = "4k−4 = " * (k is not None and value == 4 * k - 4)
    size = counted(len(pool.vertices), "vertex", "vertices")
    text = f"{setting}, {who} finds {size} on which hiding ties with the truth at λ = {formula}{value}."
    if answer.every_size:
        return f"{text} It is proved that no such pool ties higher."
    if answer.status != "exact":
        return f"{text} The search did not finish, so others may tie higher."
    ceiling = "" if answer.bound is None else f", but not above {answer.bound.value}"
    return text if k is None else f"{text} Larger pools may tie higher{ceiling}."


def repair(audit: Audit) -> list[str]:
    """It is offered as what works only as far as its own checks bear that out."""
    name, works = audit.repairs[0].mechanism, all(result.verdict.stands for result in audit.repairs)
    verdicts = listing(f"{result.claim.name} is {result.verdict}" for result in audit.repairs)
    return [
        f"What works instead: {name}." if works else f"Tried instead: {name}.",
        "A center that has hidden more than chance explains is matched only with itself.",
        f"Under it, {verdicts}{' on this file' * (audit.question.subject is not None)}.",
        *those((works, "It must know each k, and hiding within its allowance is free.")),
    ]
