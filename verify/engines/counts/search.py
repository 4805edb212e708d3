"""Trying seeded sets of count vectors, far larger than listed or sampled pools. Only a violation counts."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from random import Random

from kexcheck.mechanism import InputError, LimitError
from kexcheck.mechanism.base.deadline import Work
from kexcheck.verify.engines.counts.stars import Constellation, Star, petal_room, realized
from kexcheck.verify.engines.counts.vectors import AsVectors
from kexcheck.verify.engines.protocol import Engine
from kexcheck.verify.engines.running.given_pool import drawn_points
from kexcheck.verify.engines.running.scenarios import FEW_CENTERS, Tally, coalitions, scenarios_for
from kexcheck.verify.engines.running.told_apart import told_apart
from kexcheck.verify.spec import Bench, Deviation, Finding, Inquiry, Model, PeriodClaim, Verdict, Violation
from kexcheck.verify.spec.scenario import references
from kexcheck.verify.spec.scope import Scope, found

LARGEST = 40
POOLS = 600
SCENARIOS = 6000
# With more centers, the same vertices make far more vectors.
LARGEST_WITH_MORE_CENTERS = 24


def _search(claim: PeriodClaim, inquiry: Inquiry) -> Iterator[Finding]:
    model, work = inquiry.model, Work(inquiry.budget.deadline, SCENARIOS)
    largest = min(LARGEST, inquiry.defaulting(max_vertices=LARGEST).bounds.max_vertices)
    most = model.centers if "centers" in inquiry.stated else max(model.centers, FEW_CENTERS)
    for number in range(0 if model.mechanism.is_algorithm_1 else POOLS):
        random = Random(f"{inquiry.budget.seed}/{number}")
        centers = random.choice([model.centers, random.randint(model.centers, most)])
        # Sizes grow, so that the first violation is among the smallest.
        size = min(
            4 + number * LARGEST // POOLS, largest, LARGEST_WITH_MORE_CENTERS if centers > 2 else LARGEST
        )
        place, k = random.randrange(centers), random.choice(model.ks)
        wide = inquiry.within(centers=centers).model
        room = int(2 * k) if claim.compare or model.k else size
        stars = _stars(random, wide, size, place, room)
        own = sum(star.owners.count(place) for star in stars)
        built = realized(stars, wide, max(k, Fraction(own, 2)), place)
        try:
            violation = _violation(random, claim, wide, built, place, work)
        except LimitError:
            # The budget is spent, or the rule reads more than counts. Other engines say what was covered.
            return
        except InputError:
            # A rule may be written for just the centers that the question names.
            if centers == model.centers:
                raise
            most = centers - 1
            continue
        if violation:
            yield Finding(
                Verdict.REFUTED,
                Scope.of(found("count-vectors", tried=number + 1), model.rules),
                "counts",
                violation,
            )
            return


COUNT_VECTORS = Engine(search=_search, claims={"period"})


def _stars(random: Random, model: Model, size: int, place: int, room: int) -> list[Star]:
    """Copies of a few kinds of star, since a wide spread takes many like choices."""
    centers = range(model.centers)

    def petal(longest: int) -> tuple[int, ...]:
        owners = random.choice([centers, [random.choice(centers)]])
        return tuple(random.choices(owners, k=random.choice([longest, random.randint(1, longest)])))

    def star() -> Star:
        altruist = model.caps.chain != 0 and random.random() < 0.5
        longest = random.randint(0, most := petal_room(model.caps, altruist)) or most
        petals = random.choice([0, 1, 1, 2, 2, 2, 3]) if longest else 0
        return Star(random.choice(centers), altruist, tuple(petal(longest) for _ in range(petals)))

    stars: list[Star] = []
    kinds = [star() for _ in range(random.randint(1, 3))]
    for drawn in [*random.choices(kinds, k=size), star(), star()]:
        owners = [center for each in (*stars, drawn) for center in each.owners]
        stars += [drawn] * (len(owners) <= size and owners.count(place) <= room)
    return stars


def _violation(
    random: Random, claim: PeriodClaim, model: Model, built: Constellation, place: int, work: Work
) -> Violation | None:
    """What fails on the vectors is tried again on the pool's real matchings."""
    pool, mechanism = built.pool, model.mechanism
    deviations: list[Deviation | None] = [] if claim.compare else [None]
    for group in coalitions(claim, pool, pool.center_ids[place]) if claim.compare else ():
        if claim.compare and (own := pool.owned_by(*group)):
            hidden = frozenset(random.sample(own, random.randint(1, len(own))))
            deviations.append(Deviation.of(group, hidden, random.choice(references(hidden, claim.compare))))
    balances = told_apart(mechanism) or (0,)
    aims = [{center: [random.choice(balances)] for center in pool.center_ids} for _ in range(3)]
    scenarios = list(scenarios_for(claim, mechanism, pool, deviations, model.recourse, aims))
    if len(pool.centers) > 2 and not claim.in_expectation:
        scenarios = [
            replace(s, draws=drawn_points(mechanism, pool, random, Fraction(random.randrange(64), 64)))
            for s in scenarios
        ]
    bench = Bench(mechanism, pool, arrived=AsVectors(built))
    suspected = Tally(claim, mechanism, work).examine(scenarios, bench)
    return suspected and Tally(claim, mechanism, work).examine([suspected.scenario])
