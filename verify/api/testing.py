"""What the pytest fixture `assert_claim` does."""

from contextlib import chdir
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path
from typing import Any

import pytest

from kexcheck.mechanism import KexcheckError, Market, Pool, load_mechanism
from kexcheck.mechanism.base.errors import placed
from kexcheck.mechanism.formats import read, read_json
from kexcheck.mechanism.plugins.adopt import adopt
from kexcheck.verify.api.functions import check
from kexcheck.verify.api.results import Result
from kexcheck.verify.evidence.replay import replay_document
from kexcheck.verify.evidence.store import save_counterexample
from kexcheck.verify.report.stories import story
from kexcheck.verify.spec import Claim, PeriodClaim, Question
from kexcheck.verify.spec.claims import load_claim
from kexcheck.verify.spec.question import Unstated

_PLAY = ("recourse", "afterwards", "sees")


@dataclass(frozen=True)
class ClaimChecker:
    """`folder` keeps the counterexamples, and `file.py:name` is read from `root`."""

    folder: Path
    root: Path
    seed: int = 0

    def __call__(self, claim: Claim | str, mechanism: object = "credit", **settings: Any) -> Result:
        """Fail the test unless the claim stands. The keywords are `Question`'s fields, and `multiplier`."""
        try:
            outcome = self._decide(claim, mechanism, settings)
        except KexcheckError as error:
            outcome = str(error)
        if isinstance(outcome, str):
            pytest.fail(outcome, pytrace=False)
        return outcome

    def _decide(self, claim: Claim | str, given: object, settings: dict[str, Any]) -> Result | str:
        """A result that stands, or else the failure's message."""
        with chdir(self.root):
            claim = load_claim(claim) if isinstance(claim, str) else claim
            mechanism = load_mechanism(given) if isinstance(given, str) else adopt(given)
            if isinstance(settings.get("subject"), str | Path):
                settings["subject"] = read(settings["subject"])
        if (multiplier := settings.pop("multiplier", None)) is not None:
            mechanism = mechanism.with_multiplier(multiplier)
        question = replace(Question(mechanism=mechanism, seed=self.seed), **settings)
        question = replace(question, centers=max(question.centers, claim.least_centers))
        if not claim.lacks(mechanism) and (told := self._still_broken(claim, question)):
            return told
        result = check(claim, question)
        if result.verdict.stands:
            return result
        if result.counterexample is None:
            return str(result)
        saved = save_counterexample(result.counterexample.to_json(), self.folder)
        return f"{result}\nSaved as {saved}, to be replayed first from now on."

    def _still_broken(self, claim: Claim, question: Question) -> str | None:
        """Whichever mechanism a file was found on, it refutes the claim if it breaks this one."""
        mechanism = question.mechanism
        for path in sorted(self.folder.rglob("*.json")):
            stored = read_json(path)
            if isinstance(stored, dict) and stored.get("claim") == claim.name and "verdict" not in stored:
                if not _is_within(read(path), stored, claim, question):
                    continue
                with placed(path):
                    found = replay_document(stored, mechanism, fixed=True, claims=[claim]).counterexample
                if found:
                    heading = f"{path} still breaks {claim.name} for {mechanism.name}."
                    return "\n".join([heading, *story(found)])
        return None


def _is_within(subject: Pool | Market, stored: dict[str, Any], claim: Claim, question: Question) -> bool:
    """A counterexample under other rules, or past a test's bounds, says nothing about that test."""
    same_rules = (subject.caps, subject.count) == (
        question.mechanism.caps_under(question.caps),
        question.count,
    )
    same_play = all(stored.get(name, getattr(question, name)) == getattr(question, name) for name in _PLAY)
    crosses = isinstance(claim, PeriodClaim) and claim.with_signs(question.signs).crosses_signs(
        question.recourse
    )
    ks = [center.mean_arrivals for center in subject.centers if stored.get("center") in (center.id, None)]
    return (
        question.subject is None
        and same_rules
        and same_play
        and (stored.get("signs") != "any" or crosses)
        and (len(subject.centers) <= question.centers or isinstance(question.centers, Unstated))
        and (question.k is None or question.k in ks)
        and all(len(pool.vertices) <= (question.max_vertices or inf) for pool in subject.pools)
    )
