"""The public functions whose answers have words."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from kexcheck.mechanism import Mechanism, Multiplier, Pool
from kexcheck.verify.analyses import check as checking
from kexcheck.verify.analyses import difference
from kexcheck.verify.analyses.gains import analysis as gains
from kexcheck.verify.api.results import Counterexample, Result, Told
from kexcheck.verify.evidence import replay as replaying
from kexcheck.verify.report.notes import say
from kexcheck.verify.spec import Claim, Question
from kexcheck.verify.spec.claims import load_claim


def check(claim: Claim | str, question: Question | None = None, **settings: Any) -> Result:
    """Decide one claim. Keyword arguments replace fields of the question.

    >>> check("immediate-ir").verdict
    <Verdict.REFUTED: 'refuted'>
    """
    claim = load_claim(claim) if isinstance(claim, str) else claim
    return Result(**vars(checking.check(claim, replace(question or Question(), **settings))))


class Replay(NamedTuple):
    """`counterexample` is `None` where the claim now holds. `mismatch` names a stored value that is off."""

    counterexample: Counterexample | None
    mismatch: str | None = None


def replay(
    path: Path | str,
    mechanism: Mechanism | None = None,
    *,
    multiplier: Multiplier | None = None,
    fixed: bool = False,
    claims: Iterable[Claim] = (),
) -> Replay:
    """Recompute a stored counterexample. Code that it names is never imported: pass your own here."""
    found, mismatch = replaying.replay(path, mechanism, multiplier=multiplier, fixed=fixed, claims=claims)
    return Replay(Counterexample(found) if found else None, say(mismatch) if mismatch else None)


def find_difference(
    first: Mechanism, second: Mechanism, question: Question | None = None, also_three_centers: bool = False
) -> Told:
    """The smallest scenario on which two mechanisms differ. The question's own mechanism is not used."""
    return Told(difference.find_difference(first, second, question, also_three_centers))


def find_gains(mechanism: Mechanism, pool: Pool, **settings: Any) -> Told:
    """Each center's expected matches in one period when it is truthful, and when it hides at best."""
    return Told(gains.find_gains(mechanism, pool, **settings))
