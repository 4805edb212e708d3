"""Which graph facts a proof about deviations may use, and what it then covers."""

from collections.abc import Iterable
from typing import NamedTuple

from kexcheck.verify.engines.proofs.duel_facts import DUEL_FACTS
from kexcheck.verify.engines.proofs.facts import FACTS, Fact, Setting, facts_in, setting_of
from kexcheck.verify.engines.proofs.rule import Rule, RuleTerms, read_rule
from kexcheck.verify.engines.proofs.unknowns import AnyDeviation, any_deviation
from kexcheck.verify.engines.protocol import Declined
from kexcheck.verify.engines.tools.z3_query import Query, Term
from kexcheck.verify.spec import Compare, Model, Note, Scope, assumed, covered, found, left_out


class Coverage(NamedTuple):
    model: Model
    rule: Rule
    setting: Setting
    # Whether it rests on the facts about two centers, and whether it is then about the mean of the orders.
    duel: bool = False
    mean: bool = False

    @classmethod
    def of(cls, model: Model) -> "Coverage":
        rule = read_rule(model.mechanism)
        if model.count == "patients" and model.caps.chain != 0:
            # Hiding an altruist who does not count is free at every multiplier.
            raise Declined
        return cls(model, rule, setting_of(model.caps, rule.start.floors, model.recourse))

    @property
    def facts(self) -> tuple[Fact, ...]:
        return facts_in(self.setting, DUEL_FACTS if self.duel else FACTS)

    def deviation(self, query: Query, compare: Compare, k: Term, multiplier: Term) -> AnyDeviation:
        terms = RuleTerms(query, self.rule)
        return any_deviation(terms, compare, facts_in(self.setting), k, multiplier, self.setting.longest)

    def scope(self, ks: Note, across_signs: bool = False) -> Scope:
        return proof_scope(
            self.rule,
            self.facts,
            ks,
            self.model.rules,
            self.model.count == "patients" and left_out("no-altruists"),
            not self.model.recourse and covered("no-recourse"),
            covered("every-deviation"),
            covered("mean-of-orders" if self.mean else "every-order"),
            covered("every-balance"),
            covered("across-signs") if across_signs else assumed("same-signs"),
            most_centers=2 if self.duel else None,
        )


def proof_scope(rule: Rule, facts: Iterable[Fact], *notes: object, most_centers: int | None = None) -> Scope:
    rests_on = assumed("graph-facts", floors=rule.start.floors, facts=[fact.name for fact in facts])
    return Scope.of(found("every-size", most_centers=most_centers or rule.start.centers), *notes, rests_on)
