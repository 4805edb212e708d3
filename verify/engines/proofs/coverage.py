"""Which graph facts a proof about deviations may use, and what it then covers."""

from collections.abc import Iterable
from typing import NamedTuple

from kexcheck.verify.engines.proofs.facts import Fact, Setting, facts_in, longest_exchange
from kexcheck.verify.engines.proofs.rule import Rule, RuleTerms, read_rule
from kexcheck.verify.engines.proofs.unknowns import AnyDeviation, any_deviation
from kexcheck.verify.engines.protocol import Declined
from kexcheck.verify.engines.tools.z3_query import Query, Term
from kexcheck.verify.spec import Compare, Model, Note, Scope, assumed, covered, found, left_out


class Coverage(NamedTuple):
    model: Model
    rule: Rule
    setting: Setting

    @classmethod
    def of(cls, model: Model) -> "Coverage":
        rule = read_rule(model.mechanism)
        if model.count == "patients" and model.caps.chain != 0:
            # Hiding an altruist who does not count is free at every multiplier.
            raise Declined
        return cls(model, rule, Setting(rule.start.floors, model.recourse, longest_exchange(model.caps)))

    def deviation(self, query: Query, compare: Compare, k: Term, multiplier: Term) -> AnyDeviation:
        terms, facts = RuleTerms(query, self.rule), facts_in(self.setting)
        return any_deviation(terms, compare, facts, k, multiplier, self.setting.longest)

    def scope(self, ks: Note, across_signs: bool = False) -> Scope:
        return proof_scope(
            self.rule,
            facts_in(self.setting),
            ks,
            self.model.rules,
            self.model.count == "patients" and left_out("no-altruists"),
            not self.model.recourse and covered("no-recourse"),
            covered("every-deviation"),
            covered("every-order"),
            covered("every-balance"),
            covered("across-signs") if across_signs else assumed("same-signs"),
        )


def proof_scope(rule: Rule, facts: Iterable[Fact], *notes: object) -> Scope:
    rests_on = assumed("graph-facts", floors=rule.start.floors, facts=[fact.name for fact in facts])
    return Scope.of(found("every-size", most_centers=rule.start.centers), *notes, rests_on)
