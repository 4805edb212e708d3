"""What a stored run records beside its verdicts, so that a later one can be compared with it."""

import platform
from typing import Any

from kexcheck.mechanism.base.exact import exact_json
from kexcheck.mechanism.model.editing import released_digest
from kexcheck.verify.spec.question import Question

_PACKAGES = ("kexcheck", "hypothesis", "ortools", "z3-solver")


def setting_of(question: Question) -> dict[str, Any]:
    """What was asked, apart from the mechanism and the budgets."""
    subject = question.subject
    caps = (subject or question).caps
    return {
        "subject": subject and released_digest(subject),
        "cycle_cap": caps.cycle,
        "chain_cap": caps.chain,
        "count": (subject or question).count,
        "centers": len(subject.centers) if subject else question.centers,
        "k": None if subject or question.k is None else exact_json(question.k),
        "recourse": question.recourse,
        "afterwards": question.afterwards,
        "sees": question.sees,
        "population": question.population,
        "trial_balances": [exact_json(balance) for balance in question.mechanism.trial_balances],
    }


def versions() -> dict[str, str]:
    from importlib.metadata import version

    return {package: version(package) for package in _PACKAGES} | {"python": platform.python_version()}
