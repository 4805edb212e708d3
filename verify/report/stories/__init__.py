"""Telling a counterexample in a few short paragraphs."""

from typing import Any

from kexcheck.verify.report.notes import say


def story(found: Any) -> list[str]:
    """Who does what, what each side gets, why the claim fails, and how small the example is."""
    from kexcheck.verify.analyses.difference import Difference
    from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample
    from kexcheck.verify.report.stories import difference, period

    if isinstance(found, PoolCounterexample):
        return [*period.tell(found), say(found.minimality.statement)]
    if isinstance(found, Difference):
        return difference.tell(found)
    from kexcheck.verify.report.stories import market

    return [*market.tell(found), say(found.minimality.statement)]
