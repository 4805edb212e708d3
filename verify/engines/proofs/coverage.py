"""Which graph facts a proof about deviations may use, and its scope in words."""

from collections.abc import Iterable
from typing import NamedTuple

from kexcheck.mechanism.model.pool import Caps, Count
from kexcheck.verify.engines.proofs.facts import Fact, Setting, facts_in, longest_exchange
from kexcheck.verify.engines.proofs.rule import Rule, RuleTerms
from kexcheck.verify.engines.proofs.unknowns import AnyDeviation, any_deviation
from kexcheck.verify.engines.tools.z3_query import Term
from kexcheck.verify.spec import Compare

SAME_SIGN = "at every balance at which both reports leave the deviator with the same sign"


class Coverage(NamedTuple):
    rule: Rule
    caps: Caps
    counted: Count
    setting: Setting

    @classmethod
    def of(cls, rule: Rule, caps: Caps, recourse: bool, count: Count) -> "Coverage | None":
        """`None` where altruists are not counted: hiding one is then free at every multiplier."""
        if count == "patients" and caps.chain != 0:
            return None
        return cls(rule, caps, count, Setting(rule.start.floors, recourse, longest_exchange(caps)))

    @property
    def facts(self) -> tuple[Fact, ...]:
        return facts_in(self.setting)

    def deviation(self, terms: RuleTerms, compare: Compare, k: Term, multiplier: Term) -> AnyDeviation:
        return any_deviation(terms, compare, self.facts, k, multiplier, self.setting.longest)

    def describe(self, ks: str) -> str:
        parts = [
            f"pools of every size, with {describe_centers(self.rule)}",
            f"{ks} for a deviator with at most ⌊2k⌋ vertices",
            str(self.caps),
            *["no altruists"] * (self.counted == "patients"),
            f"with{'' if self.setting.recourse else 'out'} recourse",
            f"every deviation and order, {SAME_SIGN}",
            describe_parts(self.rule, self.facts),
        ]
        return "; ".join(parts)


def describe_centers(rule: Rule) -> str:
    return "any number of centers" if rule.start.centers is None else f"up to {rule.start.centers} centers"


def describe_parts(rule: Rule, facts: Iterable[Fact]) -> str:
    candidates = "the largest matchings above the floors" if rule.start.floors else "the maximum matchings"
    names = [fact.name for fact in facts]
    return (
        f"Z3 checked the mechanism's own update, turn and payment, with {candidates} as candidates and an "
        f"order that reads no balance, given the graph fact{'s' * (len(names) > 1)} {', '.join(names)} "
        "(see `kexcheck prove`)"
    )
