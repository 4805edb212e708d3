"""What a theorem is, and the three questions that Z3 is asked about each."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import z3

from kexcheck.mechanism import LimitError
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.verify.engines.proofs.facts import Fact
from kexcheck.verify.engines.proofs.rule import Rule, RuleTerms
from kexcheck.verify.engines.tools.smtlib import GOAL
from kexcheck.verify.engines.tools.z3_query import Query, Term
from kexcheck.verify.spec import Note, Scope, found

BUDGET = 3_000_000


class Step(NamedTuple):
    premises: Sequence[Term]
    conclusion: Term


class Argument(NamedTuple):
    """Every step must follow. The weakened step must not, which shows that the solver could say no."""

    steps: Sequence[Step]
    weakened: Step


class Theorem(NamedTuple):
    name: str
    argue: Callable[[RuleTerms, Sequence[Fact]], Argument]
    facts: tuple[Fact, ...] = ()
    # For a theorem about the multiplier: what is compared, the setting, and the formulas in k.
    terms: Mapping[str, object] = {}

    def told(self, weakened: bool = False) -> Note:
        """Its statement, or that with a premise weakened or the bound moved."""
        return found("weakened" if weakened else "theorem", name=self.name, **self.terms)


class TheoremCheck(NamedTuple):
    """An answer is `None` where a limit came first."""

    theorem: Theorem
    follows: bool | None = None
    premises_satisfiable: bool | None = None
    weakened_fails: bool | None = None
    limit: str | None = None

    @property
    def sound(self) -> bool:
        """Whether it follows from premises that can hold. Its graph facts are checked apart."""
        return bool(self.follows and self.premises_satisfiable)

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.theorem.name,
            "statement": self.theorem.told(),
            "facts": [fact.name for fact in self.theorem.facts],
            "follows": self.follows,
            "premises_satisfiable": self.premises_satisfiable,
            "weakened": self.theorem.told(weakened=True),
            "weakened_fails": self.weakened_fails,
            "limit": self.limit,
        }


def check_theorem(theorem: Theorem, rule: Rule, deadline: Deadline = Deadline()) -> TheoremCheck:
    query = Query(theorem.name, deadline, BUDGET, about=Scope.of(theorem.told()))
    steps, weakened = theorem.argue(RuleTerms(query, rule), theorem.facts)

    def possible(label: str, *terms: Term) -> bool:
        with query.assuming(*terms):
            return query.check(label=label)

    def fails(label: str, step: Step) -> bool:
        return possible(label, *step.premises, query.named(GOAL, z3.Not(step.conclusion)))

    answers: list[Any] = []
    try:
        answers.append(not any(fails("proof", step) for step in steps))
        answers.append(all(possible("premises", *step.premises) for step in steps))
        answers.append(fails("weakened", weakened))
    except LimitError as limit:
        return TheoremCheck(theorem, *answers)._replace(limit=str(limit))
    return TheoremCheck(theorem, *answers)
