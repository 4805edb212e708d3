"""All the theorems, and checking some of them together with the graph facts that they rest on."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from kexcheck.mechanism import InputError, Mechanism
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.errors import unknown_name
from kexcheck.verify.engines.proofs.duel_bounds import DUEL_BOUNDS
from kexcheck.verify.engines.proofs.duel_facts import DUEL_FACTS
from kexcheck.verify.engines.proofs.equations import EQUATIONS
from kexcheck.verify.engines.proofs.fact_check import DEFAULT_VERTICES, FactCheck, check_facts
from kexcheck.verify.engines.proofs.facts import FACTS
from kexcheck.verify.engines.proofs.lemmas import LEMMAS
from kexcheck.verify.engines.proofs.rule import read_rule
from kexcheck.verify.engines.proofs.theorem import TheoremCheck, check_theorem
from kexcheck.verify.engines.proofs.thresholds import THRESHOLDS
from kexcheck.verify.spec import Scope, Verdict, assumed, covered, found

THEOREMS = {theorem.name: theorem for theorem in (*EQUATIONS, *THRESHOLDS, *DUEL_BOUNDS, *LEMMAS)}


class Proofs(NamedTuple):
    mechanism: str
    # What every theorem takes for granted, beside its own premises.
    scope: Scope
    theorems: list[TheoremCheck]
    facts: list[FactCheck]

    def verdict(self, check: TheoremCheck) -> Verdict:
        """Never `refuted`: counts that break a theorem need not come from any pool."""
        facts_stand = all(f.verdict.stands for f in self.facts if f.fact in check.theorem.facts)
        return Verdict.PROVED if check.sound and facts_stand else Verdict.UNKNOWN

    def to_json(self) -> dict[str, Any]:
        return {
            "mechanism": self.mechanism,
            "scope": self.scope,
            "bounds": self.scope.to_json(),
            "theorems": [check.to_json() | {"verdict": self.verdict(check).value} for check in self.theorems],
            "facts": [check.to_json() for check in self.facts],
        }


def check_theorems(
    mechanism: Mechanism,
    names: Sequence[str] = (),
    max_vertices: int = DEFAULT_VERTICES,
    deadline: Deadline = Deadline(),
) -> Proofs:
    """The named theorems, or all, for the mechanism's own update, turn and payment. Raises `NotOnTerms`."""
    for name in names:
        if name not in THEOREMS:
            raise InputError(unknown_name("theorem", name, THEOREMS))
    asked, rule = [THEOREMS[name] for name in dict.fromkeys(names or THEOREMS)], read_rule(mechanism)
    checks = [check_theorem(theorem, rule, deadline) for theorem in asked]
    # The bounds for one k rest on every fact, so all are checked where no theorem is named.
    facts = [f for f in (*FACTS, *DUEL_FACTS) if not names or any(f in theorem.facts for theorem in asked)]
    scope = Scope.of(
        found("every-size", most_centers=rule.start.centers),
        covered("theorem-setting"),
        assumed("same-signs"),
    )
    return Proofs(mechanism.name, scope, checks, check_facts(facts, max_vertices, deadline))
