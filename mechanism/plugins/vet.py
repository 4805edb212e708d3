"""A short trial of a user's mechanism before a verdict, since a proof reads only some parts and runs none."""

from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import permutations
from random import Random
from string import ascii_uppercase

from kexcheck.mechanism.base.errors import LimitError
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.matching.score import count
from kexcheck.mechanism.model.chance import SeededChance, all_paths
from kexcheck.mechanism.model.editing import renamed, sorted_by_id
from kexcheck.mechanism.model.peopling import peopled
from kexcheck.mechanism.model.pool import Caps, Center, Count, Pool, Vertex
from kexcheck.mechanism.period import Period, Report, run_period
from kexcheck.mechanism.plugins.blame import Place
from kexcheck.mechanism.plugins.fault import MechanismError
from kexcheck.mechanism.plugins.guard import Infeasible
from kexcheck.mechanism.plugins.smallest import simpler_pools

POOLS = 200
MOST_VERTICES = 8
# Comparing a pool with its renamed twin takes every path, so it is skipped where they are many.
MOST_PATHS = 64
_BALANCES = (0, 0, 0, -1, 1, Fraction(-1, 2), 7, -7, 100, -100)


def vet(
    mechanism: Mechanism, caps: Caps, counted: Count, centers: int, allow_infeasible: bool = False
) -> None:
    """Raise `MechanismError` if some seeded pools show a fault in the code, or a false `ignores_ids`."""
    guard, setting = mechanism.guard, (caps, counted, centers, allow_infeasible)
    if guard is None or setting in guard.vetted:
        return
    for number, (plain, credits) in enumerate(probes(caps, counted, centers)):
        pool = peopled(plain, mechanism.features, Random(number).randrange)
        with suppress(LimitError):
            period = run_period(
                mechanism, Report.of(pool), _state(mechanism, pool, credits), SeededChance(number)
            )
            if isinstance(period.decision.candidates, Infeasible) and not allow_infeasible:
                period.decision.candidates.refuse()
            if mechanism.ignores_ids and not allow_infeasible and reads_ids(mechanism, pool, credits):
                raise _false_declaration(mechanism, pool, credits, guard.code.first_line)
    guard.vetted.add(setting)


def probes(caps: Caps, counted: Count, centers: int) -> Iterator[tuple[Pool, dict[str, Fraction]]]:
    """Pools with balances, always the same and the smallest first."""
    random, names = Random(0), ascii_uppercase[:centers]
    for number in range(POOLS):
        owners = sorted(random.choices(names, k=(number * MOST_VERTICES + POOLS - 1) // POOLS))
        vertices = [
            Vertex(f"{c.lower()}{owners[: n + 1].count(c)}", c, caps.chain != 0 and random.random() < 0.1)
            for n, c in enumerate(owners)
        ]
        density = random.choice((0.25, 0.4, 0.6))
        edges = [
            (u.id, v.id) for u, v in permutations(vertices, 2) if not v.altruist and random.random() < density
        ]
        fitted = tuple(Center(c, Fraction(max(2, owners.count(c)), 2)) for c in names)
        credits = {c: Fraction(random.choice(_BALANCES)) for c in names}
        yield Pool(fitted, tuple(vertices), tuple(edges), caps, counted), credits


def reads_ids(mechanism: Mechanism, pool: Pool, credits: dict[str, Fraction]) -> bool:
    """Whether the centers fare otherwise once all ids, and so the order of all lists, are reversed."""
    if len(pool.centers) > 4:
        return False
    center = dict(zip(pool.center_ids, reversed(pool.center_ids), strict=True))
    vertex = dict(zip(pool.index, reversed(pool.index), strict=True))
    twin = sorted_by_id(renamed(pool, vertex, center))
    twin_credits = {center[c]: credits[c] for c in pool.center_ids}
    return _fates(mechanism, pool, credits, pool.center_ids) != _fates(
        mechanism, twin, twin_credits, twin.center_ids[::-1]
    )


def _state(mechanism: Mechanism, pool: Pool, credits: dict[str, Fraction]) -> Hashable:
    return mechanism.start(pool.centers, {center: credits[center] for center in pool.center_ids})


def _fates(
    mechanism: Mechanism, pool: Pool, credits: dict[str, Fraction], centers: tuple[str, ...]
) -> object:
    def fate(period: Period, center: str) -> object:
        candidates, own = period.decision.candidates, count(center)
        return candidates.least(own), candidates.most(own), period.balance_change(center)

    found: Counter[object] = Counter()
    run = partial(run_period, mechanism, Report.of(pool), _state(mechanism, pool, credits))
    for path in all_paths(run, MOST_PATHS):
        found.update({tuple(fate(path.value, center) for center in centers): path.probability})
    return found


def _false_declaration(
    mechanism: Mechanism, pool: Pool, credits: dict[str, Fraction], place: Place
) -> MechanismError:
    while part := next((p for p in simpler_pools(pool, False) if reads_ids(mechanism, p, credits)), None):
        pool = part
    cause = "declares ignores_ids, but the centers fare otherwise when they and their vertices are renamed"
    return MechanismError.on_pool(
        mechanism.name, place, "reads-ids", cause, pool, _state(mechanism, pool, credits), True
    )
