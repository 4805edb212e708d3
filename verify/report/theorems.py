"""Theorems and graph facts as text."""

from itertools import groupby

from kexcheck.verify.engines.proofs.catalog import Proofs
from kexcheck.verify.engines.proofs.theorem import TheoremCheck
from kexcheck.verify.report.conditions import conditions
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.terminal import VERDICT_STYLES, Terminal
from kexcheck.verify.spec import Scope, Verdict, found


def show_proofs(terminal: Terminal, proofs: Proofs) -> None:
    proved = sum(proofs.verdict(check) is Verdict.PROVED for check in proofs.theorems)
    terminal.say(f"Theorems for {proofs.mechanism}. Proved {proved} of {len(proofs.theorems)}.", "bold")
    terminal.bullets(conditions(proofs.scope))
    for check in proofs.theorems:
        verdict = proofs.verdict(check)
        terminal.say()
        terminal.say(f"{check.theorem.name}: {verdict}", VERDICT_STYLES[verdict])
        for line in _lines(check):
            terminal.say(line, indent=2)
    for (verdict, scope), alike in groupby(proofs.facts, key=lambda fact: (fact.verdict, fact.scope)):
        terminal.say()
        terminal.say(f"Graph facts: {verdict}", VERDICT_STYLES[verdict])
        terminal.bullets(conditions(Scope.of(scope)))
        for fact, *_ in alike:
            terminal.say(f"{fact.name}: {say(found('fact', name=fact.name))}.", indent=2)


def _lines(check: TheoremCheck) -> list[str]:
    theorem = check.theorem
    lines = [f"Says: {say(theorem.told())}."]
    if theorem.facts:
        lines.append(f"Rests on: {', '.join(fact.name for fact in theorem.facts)}.")
    if check.limit:
        return [*lines, f"Not finished: {check.limit}."]
    if not check.follows:
        return [*lines, "It does not follow: Z3 found counts that break it, which no pool need have."]
    premises = "can hold" if check.premises_satisfiable else "contradict each other"
    weakened = "no longer follows" if check.weakened_fails else "still follows"
    return [*lines, f"Its premises {premises}. Weakened, it {weakened}: {say(theorem.told(weakened=True))}."]
