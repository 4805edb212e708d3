"""Two centers that hide together, match what they hid between them, and count their gains as one."""

from kexcheck.verify.claim import PeriodClaim, needs_rate
from kexcheck.verify.claims.static_sp import gains_matches
from kexcheck.verify.claims.worth import hiding_pays

# Three centers have many signs and orders, and two have many sets to hide.
_BUDGET = {"max_vertices": 6, "samples": 100}

COALITION_SP = PeriodClaim(
    name="coalition-sp",
    sentence="at fixed signs, hiding together never raises two centers' expected matches in this period",
    compare="truth",
    coalition=2,
    least_centers=3,
    defaults=_BUDGET,
    in_expectation=True,
    observe=gains_matches,
)

COALITION_PAYS = PeriodClaim(
    name="coalition-truth-pays",
    sentence="to any two centers together, the truthful reports are worth strictly more than any others",
    lacks=needs_rate,
    compare="truth",
    coalition=2,
    least_centers=3,
    defaults=_BUDGET,
    observe=hiding_pays,
)
