"""What a check is asked: of which mechanism, within which bounds, and with which budget."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from numbers import Integral
from pathlib import Path
from typing import get_args

from kexcheck.mechanism import CREDIT, Balances, Caps, InputError, Market, Mechanism, Pool
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.errors import unknown_name
from kexcheck.mechanism.base.exact import Exact, parse_exact
from kexcheck.mechanism.model.pool import Count
from kexcheck.mechanism.plugins.adopt import adopt
from kexcheck.verify.spec.claim import Claim
from kexcheck.verify.spec.inquiry import Afterwards, Inquiry, Method, Model, Sees
from kexcheck.verify.spec.scenario import Signs

MAX_CENTERS = 6
_CHOICES = {"engine": Method, "count": Count, "signs": Signs, "afterwards": Afterwards, "sees": Sees}


class Unstated(int):
    """A default that reads as its number, and lets a search go beyond it."""


TWO_OR_MORE = Unstated(2)


@dataclass(frozen=True, kw_only=True)
class Question:
    """`None` leaves a bound or a budget to the engine, whose scope states the one that it used."""

    mechanism: Mechanism = CREDIT
    # A pool or market to check in place of generated ones. It brings its own caps, centers and k.
    subject: Pool | Market | None = None
    engine: Method = "auto"
    caps: Caps = Caps()
    count: Count = "vertices"
    k: Fraction | None = None
    centers: int = TWO_OR_MORE
    max_vertices: int | None = None
    max_exchanges: int | None = None
    recourse: bool = False
    # Whether reports that leave a deviator with different signs are compared; `auto` leaves it to the claim.
    signs: Signs = "auto"
    samples: int | None = None
    seed: int = 0
    deadline: Deadline = Deadline()
    # For claims about markets: the play after a deviation, what a best response sees, and a population.
    afterwards: Afterwards = "truthful"
    sees: Sees = "all"
    population: str | None = None
    # The balances at which play in the subject starts; 0 where not given.
    credits: Mapping[str, Exact] | None = field(default=None, hash=False)
    # The periods in each run, where `theorem-1` is simulated.
    horizon: int | None = None
    # Worker processes, and the address of a Dask scheduler to use in their place.
    jobs: int = 1
    cluster: str | None = None
    # Where an exhaustive search keeps its finished parts, so that a killed one resumes.
    keep: Path | None = None

    def __post_init__(self) -> None:
        for name, kind in _CHOICES.items():
            if getattr(self, name) not in get_args(kind):
                raise InputError(unknown_name(f"value of {name}", str(getattr(self, name)), get_args(kind)))
        if not (isinstance(self.caps, Caps) and isinstance(self.subject, Pool | Market | None)):
            raise InputError("caps must be Caps, and subject a Pool or a Market")
        if not isinstance(self.credits, Mapping | None) or (self.credits and self.subject is None):
            raise InputError("--credits: it takes balances by center, and needs a pool or market")
        if self.recourse not in (True, False):
            raise InputError(f"recourse must be True or False, not {self.recourse!r}")
        if self.k is not None and parse_exact(self.k) <= 0:
            raise InputError(f"k must be positive, not {self.k}")
        if self.centers not in range(1, MAX_CENTERS + 1):
            raise InputError(f"a search takes 1 to {MAX_CENTERS} centers, not {self.centers}")
        for name in ("max_vertices", "max_exchanges", "samples", "horizon", "jobs"):
            if (value := getattr(self, name)) is not None and not (
                isinstance(value, Integral) and int(value) > 0
            ):
                raise InputError(f"{name.replace('_', '-')} must be at least 1, not {value!r}")

    def resolve(self, claim: Claim | None = None) -> Inquiry:
        """The mechanism's caps come first, then the subject's rules, then this, then the claim's defaults."""
        mechanism, subject = adopt(self.mechanism), self.subject
        caps = mechanism.caps_under((subject or self).caps)
        stated = {name: value for name, value in vars(self).items() if value is not None}
        stated |= {"mechanism": mechanism, "caps": caps, "k": self.k and parse_exact(self.k)}
        if subject is not None:
            stated |= {"subject": subject.under(caps), "count": subject.count, "k": None}
            stated["centers"] = len(subject.centers)
        elif claim is not None:
            stated |= {name: value for name, value in claim.defaults.items() if stated.get(name) is None}
            stated["centers"] = max(self.centers, claim.least_centers)
        if self.credits and not mechanism.trial_balances:
            raise InputError(f"--credits: the mechanism {mechanism.name} has no credits")
        stated["credits"] = Balances.of(subject.centers, self.credits) if subject and self.credits else None
        inquiry = Inquiry(Model(mechanism)).within(**stated)
        open_centers = isinstance(stated["centers"], Unstated)
        return replace(inquiry, stated=inquiry.stated - {"centers"}) if open_centers else inquiry
