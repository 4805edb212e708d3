"""What a theorem is, and the three questions that Z3 is asked about each."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import z3

from kexcheck.mechanism import LimitError
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.verify.engines.proofs.facts import Fact
from kexcheck.verify.engines.proofs.rule import Rule, RuleTerms
from kexcheck.verify.engines.tools.z3_query import Query, Term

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
    statement: str
    # The statement with a premise weakened or the bound moved.
    weakened: str
    argue: Callable[[RuleTerms, Sequence[Fact]], Argument]
    facts: tuple[Fact, ...] = ()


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
            "statement": self.theorem.statement,
            "facts": [fact.name for fact in self.theorem.facts],
            "follows": self.follows,
            "premises_satisfiable": self.premises_satisfiable,
            "weakened": self.theorem.weakened,
            "weakened_fails": self.weakened_fails,
            "limit": self.limit,
        }


def check_theorem(theorem: Theorem, rule: Rule, deadline: Deadline = Deadline()) -> TheoremCheck:
    query = Query(theorem.name, deadline, BUDGET)
    steps, weakened = theorem.argue(RuleTerms(query, rule), theorem.facts)

    def possible(label: str, *terms: Term) -> bool:
        with query.assuming(*terms):
            return query.check(label=label)

    def fails(label: str, step: Step) -> bool:
        return possible(label, *step.premises, z3.Not(step.conclusion))

    answers: list[Any] = []
    try:
        answers.append(not any(fails("proof", step) for step in steps))
        answers.append(all(possible("premises", *step.premises) for step in steps))
        answers.append(fails("weakened", weakened))
    except LimitError as limit:
        return TheoremCheck(theorem, *answers)._replace(limit=str(limit))
    return TheoremCheck(theorem, *answers)
