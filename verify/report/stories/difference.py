"""Telling where two mechanisms differ."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from kexcheck.mechanism.base.exact import Exact
from kexcheck.verify.analyses.difference import Difference
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.phrases import assignments, listing, reworded
from kexcheck.verify.report.stories.period import describe_setting


def tell(difference: Difference) -> list[str]:
    both, found = difference.both, difference.found
    if found is None:
        return []
    told = [
        f"{mechanism.name}: {'; '.join(map(_describe_branch, branches))}."
        for mechanism, branches in zip((both.first, both.second), difference.branches(found), strict=True)
    ]
    minimal = reworded(say(found.minimality.statement), "counterexample", "scenario that tells them apart")
    setting = describe_setting(replace(both, multiplier=None), found.scenario)
    return [*setting, *told, say(found.violation.breach.reason), minimal]


def _describe_branch(branch: Mapping[str, Any]) -> str:
    def span(low: Exact, high: Exact) -> str:
        return str(low) if low == high else f"{low} to {high}"

    periods = []
    for period in branch["periods"]:
        matches = listing(f"{center} matches {span(**found)}" for center, found in period["matches"].items())
        balances = assignments(period["credits"])
        periods.append(matches + f" (closing balances: {balances})" * bool(balances))
    chance = "" if branch["probability"] == 1 else f"with probability {branch['probability']}, "
    return chance + ", and on the same pool again ".join(periods)
