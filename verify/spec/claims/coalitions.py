"""Two centers that hide together, match what they hid between them, and count their gains as one."""

from fractions import Fraction
from itertools import pairwise

from kexcheck.mechanism import Center, Pool, Vertex
from kexcheck.verify.spec.claim import PeriodClaim, needs_rate
from kexcheck.verify.spec.claims.static_sp import gains_matches
from kexcheck.verify.spec.claims.worth import hiding_pays

# Three centers have many signs and orders, and two have many sets to hide. The least k has the least λ.
_BUDGET = {"k": Fraction(1), "max_vertices": 7, "max_exchanges": 2, "samples": 40}

# A's one pair competes for C's altruist with all three of B's, so it can step aside for its partner.
_RIVAL_CHAINS = Pool(
    (Center("A", Fraction(1)), Center("B", Fraction(3, 2)), Center("C", Fraction(3, 2))),
    tuple(Vertex(v, v[0].upper(), v == "c1") for v in ("a1", "b1", "b2", "b3", "c1", "c2", "c3")),
    (*pairwise(("c1", "a1", "c2", "c3")), *pairwise(("c1", "b1", "b2", "b3"))),
)

COALITION_SP = PeriodClaim(
    name="coalition-sp",
    sentence="at fixed signs, hiding together never raises two centers' expected matches in this period",
    compare="truth",
    coalition=2,
    least_centers=3,
    defaults=_BUDGET,
    in_expectation=True,
    signs="fixed",
    observe=gains_matches,
)

COALITION_PAYS = PeriodClaim(
    name="coalition-truth-pays",
    sentence="to any two centers together, the truthful reports are worth strictly more than any others",
    lacks=needs_rate,
    compare="truth",
    coalition=2,
    least_centers=3,
    defaults=_BUDGET | {"max_exchanges": 1},
    examples=(_RIVAL_CHAINS,),
    observe=hiding_pays,
)
