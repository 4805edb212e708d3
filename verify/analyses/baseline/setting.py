"""What a stored run records beside its verdicts, so that a later one can be compared with it."""

import platform
from hashlib import sha256
from typing import Any

from kexcheck.mechanism.base.exact import exact_json
from kexcheck.mechanism.model.market import Market
from kexcheck.mechanism.model.pool import Pool
from kexcheck.verify.spec.question import Question

_PACKAGES = ("kexcheck", "hypothesis", "ortools", "z3-solver")


def setting_of(question: Question) -> dict[str, Any]:
    """What was asked, apart from the mechanism and the budgets."""
    subject = question.subject
    pool = subject.pools[0] if isinstance(subject, Market) else subject
    caps = pool.caps if pool else question.caps
    return {
        "subject": subject and _digest(subject),
        "cycle_cap": caps.cycle,
        "chain_cap": caps.chain,
        "count": pool.count if pool else question.count,
        "centers": len(pool.centers) if pool else question.centers,
        "k": None if pool or question.k is None else exact_json(question.k),
        "recourse": question.recourse,
        "afterwards": question.afterwards,
        "sees": question.sees,
        "population": question.population,
        "trial_balances": [exact_json(balance) for balance in question.mechanism.trial_balances],
    }


def versions() -> dict[str, str]:
    from importlib.metadata import version

    return {package: version(package) for package in _PACKAGES} | {"python": platform.python_version()}


def _digest(subject: Pool | Market) -> str:
    if isinstance(subject, Market):
        content: object = [
            (str(p), _digest(pool)) for p, pool in zip(subject.probabilities, subject.pools, strict=True)
        ]
    else:
        centers = [(center.id, str(center.mean_arrivals)) for center in subject.centers]
        content = centers, [(v.id, v.center, v.altruist) for v in subject.vertices], sorted(subject.edges)
    return sha256(repr(content).encode()).hexdigest()[:12]
