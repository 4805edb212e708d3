"""The balances that a rule tells apart, read from the rule by running it on watched balances.

Each comparison cuts the line of balances. One balance from every piece is tried in turn, which may reach
further comparisons. The result only aims searches: no verdict rests on its being complete.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, zip_longest
from math import ceil, floor
from random import Random

from kexcheck.mechanism import Candidates, Caps, Center, Mechanism, all_matchings
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.model.chance import SeededChance
from kexcheck.mechanism.plugins.watchdog import Stuck, patience, watched
from kexcheck.verify.engines.counts.stars import Star, petal_room, realized
from kexcheck.verify.engines.running.watched import Cut, Cuts, Line, Watch, Watched
from kexcheck.verify.spec import Model
from kexcheck.verify.spec.scenario import opening_balance

# Searches try every combination over the centers, so few balances join those that the mechanism lists.
MOST_ADDED = 8
MOST_PROBED = 24


def told_apart(mechanism: Mechanism) -> tuple[Exact, ...]:
    """Balances after the update: the mechanism's `trial_balances`, and one from each other piece."""
    if mechanism.is_algorithm_1 or not mechanism.trial_balances:
        return mechanism.trial_balances
    # A mechanism need not be hashable, so the answer is kept on it, as by `cached_property`.
    if "told_apart" not in vars(mechanism):
        vars(mechanism)["told_apart"] = _explored(mechanism)
    return tuple(vars(mechanism)["told_apart"])


def tell_apart_like(whole: Mechanism, *parts: Mechanism) -> None:
    """For a mechanism that stands for several, of which its `run` runs only one."""
    balances = (*whole.trial_balances, *(balance for part in parts for balance in told_apart(part)))
    vars(whole)["told_apart"] = tuple(dict.fromkeys(balances))


def _explored(mechanism: Mechanism) -> tuple[Exact, ...]:
    listed, probes, random = mechanism.trial_balances, _probes(mechanism), Random(0)
    cuts: Cuts = {}
    probed: list[Exact] = []
    while True:
        balances = (*listed, *_from_other_pieces(_telling(cuts, listed), listed))
        new = [balance for balance in balances if balance not in probed]
        if not new or len(probed) >= MOST_PROBED:
            return balances
        probed.append(new[-1])
        for matchings in probes:
            centers = matchings.pool.center_ids
            # Beside balances of 0, a comparison between centers is one with a number.
            aims = [{center: new[-1]} for center in centers]
            aims.append({center: random.choice([new[-1], random.choice(balances)]) for center in centers})
            for aim in aims:
                _run(mechanism, matchings, aim, cuts, random.randrange(1000))


def _run(mechanism: Mechanism, matchings: Candidates, aim: dict[str, Exact], cuts: Cuts, seed: int) -> None:
    # If a fault is the mechanism's own, a run on real balances reports it.
    with suppress(Exception, SystemExit, Stuck), watched(patience()):
        pool = matchings.pool
        credits = {center: opening_balance(mechanism, pool, center, 0, False) for center in pool.center_ids}
        for center, target in aim.items():
            opening, above = (opening_balance(mechanism, pool, center, target + up, False) for up in (0, 1))
            credits[center] = Watched.of(
                opening, Line(opening, above - opening), Watch(cuts, Fraction(target))
            )
        mechanism.run(pool, matchings, mechanism.start(pool.centers, credits), SeededChance(seed))


def _probes(mechanism: Mechanism) -> list[Candidates]:
    """Pools with ties of several widths, with floors, with an empty center, and with three centers."""
    caps = mechanism.caps_under(Caps())
    altruist = petal_room(caps, True) > petal_room(caps, False)
    room = petal_room(caps, altruist)
    ties = [Star(1, altruist, ((0,) * width, (1,) * width)) for width in range(1, room + 1)]
    own, shared = (Star(0, altruist, ((center,),)) for center in (0, 1))
    three = [Star(center, altruist, (((center + 1) % 3,), ((center + 2) % 3,))) for center in range(3)]
    found = []
    for stars in [[own], [shared], *([tie] for tie in ties), *([own, tie] for tie in ties[1:]), three]:
        model = Model(mechanism, caps=caps, centers=2 + (stars is three))
        pool = realized(stars, model, Fraction(1)).pool
        # Where a center has just its k, the paper's update adds nothing, and a cut is the same before it.
        centers = tuple(
            Center(center, Fraction(max(1, arrived))) for center, arrived in pool.arrivals.items()
        )
        found.append(all_matchings(replace(pool, centers=centers)))
    return found


def _telling(cuts: Cuts, listed: Sequence[Exact]) -> set[Cut]:
    """As many cuts as there is room for. The places in the code take turns, each from its outermost cut."""
    by_place = [sorted(found, key=lambda cut: (-abs(cut[0][0]), cut)) for found in cuts.values()]
    kept: set[Cut] = set()
    for comparison in (each for row in zip_longest(*by_place, fillvalue=()) for each in row):
        if len(_from_other_pieces(more := kept.union(comparison), listed)) <= MOST_ADDED:
            kept = more
    return kept


def _from_other_pieces(cuts: Iterable[Cut], listed: Sequence[Exact]) -> list[Exact]:
    """From each piece that holds no listed balance, one at its edge, or else a whole one near it."""
    ordered = sorted(cuts)
    far = 2 + max(abs(Fraction(value)) for value in (*listed, *(value for value, _ in ordered)))
    found: list[Exact] = []
    for low, high in pairwise([(Fraction(-far), True), *ordered, (Fraction(far), False)]):
        inward = [floor(low[0]) + 1, ceil(high[0]) - 1][:: 1 if low[0] >= 0 else -1]
        choices = (*listed, low[0], high[0], *inward, (low[0] + high[0]) / 2)
        chosen = next(value for value in choices if low <= (value, False) < high)
        found += [int(chosen) if chosen.denominator == 1 else chosen] * (chosen not in listed)
    return found
