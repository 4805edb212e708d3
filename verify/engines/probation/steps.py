"""What Z3 shows of one period of a rule's own code. `report/notes/probation.py` words each step."""

import operator
from collections.abc import Callable, Iterable

import z3

from kexcheck.verify.engines.probation.review import Review
from kexcheck.verify.engines.tools.z3_query import Term
from kexcheck.verify.spec import Scope, covered

# From a shortfall and an allowance to whether the center is on probation.
Test = Callable[[Term, Term], Term]

# The bound that is tried on a shortfall that forgets, in periods of disclosing nothing.
_FORGOTTEN_WITHIN = 10**12


def _shows(review: Review, step: str, conclusion: Term, premises: Iterable[Term] = ()) -> bool:
    review.query.name = f"probation-{step}"
    review.query.about = Scope.of(covered("probation-steps", steps=[step]))
    return review.query.proves(premises, conclusion)


def keeps_own_edges(review: Review) -> bool:
    return _shows(review, "own-edges-stay", z3.Not(review.bars_internal))


def keeps_time(review: Review) -> bool:
    return _shows(review, "clock-advances", review.next_clock == review.clock + 1)


def carries_state(review: Review) -> bool:
    return _shows(review, "base-state-is-kept", review.carries_state)


def isolating_test(review: Review) -> Test | None:
    """The test by which a crossing edge is barred: just when it holds of the center at one of its ends."""
    for test in (operator.gt, operator.ge):
        own, other = (
            test(review.next_own, review.own.allowance),
            test(review.next_other, review.other.allowance),
        )
        if _shows(review, "probation-isolates", review.bars_crossing == z3.Or(own, other)):
            return test
    return None


def adds_up(review: Review) -> bool:
    shortfall, k, disclosed, _ = review.own
    return _shows(review, "shortfall-adds-up", review.next_own == shortfall + k - disclosed)


def forgets(review: Review) -> bool:
    """Whether a shortfall that starts at 0 stays below a constant, whatever the center discloses."""
    bound = _FORGOTTEN_WITHIN * (review.own.k + 1)
    return _shows(review, "shortfall-is-bounded", review.next_own <= bound, [review.own.shortfall <= bound])


def bounds_the_gain(review: Review, test: Test) -> bool:
    """The induction step, for a center that plays as it likes, from any first shortfall.

    Its `gain`, in capacities, is over the truth under the base alone, in the same pools with the same draws.
    It stays below `room + disturbed`. The first is the most by which the allowance has yet exceeded the
    shortfall that the truth would have had, and the second counts the periods with another on probation.
    """
    query, own = review.query, review.own
    truthful, hidden, tries, room, disturbed, gain = map(
        query.real, ("truthful-shortfall", "hidden", "periods-of-hiding", "room", "disturbed", "gain")
    )
    hides, gains = z3.ToReal(query.integer("hides-now")), query.real("gains-now")
    another, on_probation = query.boolean("another-on-probation"), test(review.next_own, own.allowance)

    def invariant(
        shortfall: Term, truthful: Term, hidden: Term, tries: Term, room: Term, disturbed: Term, gain: Term
    ) -> Term:
        return z3.And(
            shortfall == truthful + hidden, tries <= hidden, tries <= room, gain <= tries + disturbed
        )

    facts = [
        hides >= 0,
        # No center is matched beyond its capacity.
        gains <= 1,
        # Cut off, it gets at most its floor among all its vertices, which the base gives the truth.
        z3.Implies(on_probation, gains <= 0),
        # A base without state decides alike on the same pool with the same draws.
        z3.Implies(z3.And(hides == 0, z3.Not(on_probation), z3.Not(another)), gains == 0),
    ]
    next_truthful = truthful + own.k - (own.disclosed + hides)
    after = invariant(
        review.next_own,
        next_truthful,
        hidden + hides,
        z3.If(z3.And(hides > 0, z3.Not(on_probation)), tries + 1, tries),
        z3.If(own.allowance - next_truthful > room, own.allowance - next_truthful, room),
        z3.If(another, disturbed + 1, disturbed),
        gain + gains,
    )
    before = invariant(own.shortfall, truthful, hidden, tries, room, disturbed, gain)
    return _shows(review, "gain-stays-within-the-allowance", after, [before, *facts])
