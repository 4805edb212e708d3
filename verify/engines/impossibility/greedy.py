"""A quick try at a rule. It settles nearly every pool that has one, and so spares the solver."""

from fractions import Fraction
from operator import ge, itemgetter

from kexcheck.verify.engines.impossibility.demands import NO_GAIN, Demands, allowed
from kexcheck.verify.engines.impossibility.reports import Outcome, Reports, Rule

_CERTAIN = Fraction(1)


def greedy_rule(reports: Reports, demands: Demands) -> Rule | None:
    """A deterministic rule that serves the centers by a fixed priority, or `None`, which proves nothing."""
    forms = tuple(demands)
    options = [allowed(forms, each, reports.floors(report)) for report, each in enumerate(reports.outcomes)]
    places = list(range(len(reports.pool.centers)))
    for first in places:
        priority = itemgetter(*places[first:], *places[:first])
        chosen: list[Outcome] = []
        for report, outcomes in enumerate(options):
            needs = [0] * len(places)
            for center, hidden, private in reports.hidings(report) if NO_GAIN in demands else ():
                needs[center] = max(needs[center], chosen[report ^ hidden][center] + private)
            enough = [outcome for outcome in outcomes if all(map(ge, outcome, needs))]
            if not enough:
                break
            chosen.append(max(enough, key=priority))
        else:
            return [{outcome: _CERTAIN} for outcome in chosen]
    return None
