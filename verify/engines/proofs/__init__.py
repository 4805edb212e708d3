"""Proofs for pools of every size: Z3 checks the mechanism's own arithmetic, given named graph facts."""

from kexcheck.verify.engines.proofs.bound import ProvedBound, threshold_bound
from kexcheck.verify.engines.proofs.claims import prove, why_unproved
from kexcheck.verify.engines.proofs.rule import Rule, RuleTerms, read_rule
from kexcheck.verify.engines.proofs.sealing import NotOnTerms

__all__ = [
    "NotOnTerms",
    "ProvedBound",
    "Rule",
    "RuleTerms",
    "prove",
    "read_rule",
    "threshold_bound",
    "why_unproved",
]
