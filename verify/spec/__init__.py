"""Claims, questions, scopes and results. All are values, with no search and no prose."""

from kexcheck.verify.spec.claim import Breach, Claim, Observation, PeriodClaim, Violation, breach, violated
from kexcheck.verify.spec.counterexample import Counterexample, Minimality, Origin, multiplier_json
from kexcheck.verify.spec.inquiry import Inquiry, Model, fitted_center
from kexcheck.verify.spec.question import Question
from kexcheck.verify.spec.result import Finding, Result, Verdict
from kexcheck.verify.spec.scenario import Compare, Deviation, Scenario
from kexcheck.verify.spec.scope import Note, Scope, assumed, covered, found, left_out
from kexcheck.verify.spec.trial import Bench, Side, Trial

__all__ = [
    "Bench",
    "Breach",
    "Claim",
    "Compare",
    "Counterexample",
    "Deviation",
    "Finding",
    "Inquiry",
    "Minimality",
    "Model",
    "Note",
    "Observation",
    "Origin",
    "PeriodClaim",
    "Question",
    "Result",
    "Scenario",
    "Scope",
    "Side",
    "Trial",
    "Verdict",
    "Violation",
    "assumed",
    "breach",
    "covered",
    "fitted_center",
    "found",
    "left_out",
    "multiplier_json",
    "violated",
]
