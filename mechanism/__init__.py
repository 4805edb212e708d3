"""What a kidney exchange does. The names in `__all__` are the public API."""

from kexcheck.mechanism.base.errors import InputError, KexcheckError, LimitError, SolverError
from kexcheck.mechanism.credit import (
    CREDIT,
    CREDIT_IR,
    CreditMechanism,
    credit_update,
    fix_count,
    floors,
    largest_above_floors,
    maximum_matchings,
    pay_spread,
    random_order,
)
from kexcheck.mechanism.interface import Decision, Mechanism, Turn
from kexcheck.mechanism.matching import all_matchings
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.matching.listed import ListedCandidates
from kexcheck.mechanism.matching.score import SIZE, Score, count, members
from kexcheck.mechanism.model.balances import Balances
from kexcheck.mechanism.model.chance import Chance, SeededChance
from kexcheck.mechanism.model.exchange import Exchange, Matching, exchanges_of
from kexcheck.mechanism.model.market import Market
from kexcheck.mechanism.model.multiplier import Multiplier
from kexcheck.mechanism.model.people import Donor, Patient, Stay, Transplant
from kexcheck.mechanism.model.pool import Caps, Center, Pool, Vertex
from kexcheck.mechanism.period import Period, Report, run_period
from kexcheck.mechanism.plugins.catalog import load_mechanism
from kexcheck.mechanism.plugins.fault import MechanismError
from kexcheck.mechanism.plugins.function import as_mechanism

__all__ = [
    "CREDIT",
    "CREDIT_IR",
    "SIZE",
    "Balances",
    "Candidates",
    "Caps",
    "Center",
    "Chance",
    "CreditMechanism",
    "Decision",
    "Donor",
    "Exchange",
    "InputError",
    "KexcheckError",
    "LimitError",
    "ListedCandidates",
    "Market",
    "Matching",
    "Mechanism",
    "MechanismError",
    "Multiplier",
    "Patient",
    "Period",
    "Pool",
    "Report",
    "Score",
    "SeededChance",
    "SolverError",
    "Stay",
    "Transplant",
    "Turn",
    "Vertex",
    "all_matchings",
    "as_mechanism",
    "count",
    "credit_update",
    "exchanges_of",
    "fix_count",
    "floors",
    "largest_above_floors",
    "load_mechanism",
    "maximum_matchings",
    "members",
    "pay_spread",
    "random_order",
    "run_period",
]
