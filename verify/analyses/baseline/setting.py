"""What a stored run records beside its verdicts, so that a later one can be compared with it."""

import platform
from functools import lru_cache
from typing import Any

from kexcheck.mechanism import Caps
from kexcheck.mechanism.model.editing import digest, released_digest
from kexcheck.mechanism.model.market import Subject
from kexcheck.verify.spec import Model
from kexcheck.verify.spec.scope import plain

_TERMS = ("count", "centers", "k", "recourse", "signs", "afterwards", "sees", "population", "credits")
_PACKAGES = ("kexcheck", "hypothesis", "ortools", "z3-solver")


def setting_of(model: Model) -> dict[str, Any]:
    """What was asked, apart from the mechanism and the budgets."""
    return {
        **_digests(model.subject),
        "cycle_cap": model.caps.cycle,
        "chain_cap": model.caps.chain,
        **{name: plain(getattr(model, name)) for name in _TERMS},
        "trial_balances": plain(model.mechanism.trial_balances),
    }


@lru_cache(maxsize=1)
def _digests(subject: Subject | None) -> dict[str, Any]:
    """Kept, since a table asks for them in every cell, also once its time is up."""
    return {
        "subject": subject and released_digest(subject),
        # Version 1 of a baseline has the digest above alone, which misses weights and all later fields.
        "content": subject and digest(subject.under(Caps(), "vertices")),
    }


def versions() -> dict[str, str]:
    from importlib.metadata import version

    return {package: version(package) for package in _PACKAGES} | {"python": platform.python_version()}
