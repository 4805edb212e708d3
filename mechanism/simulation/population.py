"""Populations: the kinds of pairs and altruists that can arrive, and who can give to whom."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from hashlib import sha256
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kexcheck.mechanism.base.errors import InputError, unknown_name
from kexcheck.mechanism.model.editing import digest, without_feature
from kexcheck.mechanism.model.people import BLOOD_GROUPS, BloodGroup, suits
from kexcheck.mechanism.model.pool import Pool

Kinds = NDArray[np.intp]

MAX_SAMPLED_POOL = 10_000
# The paper's 5 altruists for 100 pairs.
ALTRUIST_SHARE = Fraction(5, 105)

_WIFE = 0.4090 * 0.4897


class _Figures(NamedTuple):
    """The shares of patients with each chance of a positive crossmatch, and of the groups O, A, B and AB."""

    sensitization: Mapping[float, float]
    patients: tuple[float, ...] = (0.4814, 0.3373, 0.1428, 0.0385)
    donors: tuple[float, ...] = patients


_FIGURES = {
    "saidman": _Figures({0.05: 0.7019, 0.45: 0.2, 0.90: 0.0981}),
    "sparse": _Figures({0.45: 0.15, 0.90: 0.10, 0.98: 0.75}),
    # John Dickerson's rough fit to the UNOS pool of April 2013. His donors' shares sum to 1.001, so that B
    # gets what O and A leave, as it does in his generator.
    "sparse-unos": _Figures(
        {0.50: 0.216, 0.80: 0.16, 0.98: 0.624}, (0.651, 0.200, 0.124, 0.025), (0.345, 0.459, 0.196, 0)
    ),
}


@dataclass(frozen=True, eq=False)
class Population:
    """Kind n arrives with `shares[n]`, and can give to one of kind m with the chance `compatible[n, m]`."""

    name: str
    shares: NDArray[np.float64]
    altruist: NDArray[np.bool_]
    compatible: NDArray[Any]
    altruist_share: Fraction
    # Where arrivals keep their weights and people: the pool whose vertex n is kind n.
    source: Pool | None = None

    @classmethod
    def of_pool(cls, pool: Pool, name: str = "the pool", detailed: bool = False) -> "Population":
        """The pool's vertices, drawn with replacement. Two copies of one vertex cannot give to each other."""
        size = len(pool.vertices)
        if not 1 <= size <= MAX_SAMPLED_POOL:
            raise InputError(f"a pool to sample from needs 1 to {MAX_SAMPLED_POOL:,} vertices, not {size:,}")
        compatible = np.zeros((size, size), dtype=bool)
        for donor, patients in enumerate(pool.successors):
            compatible[donor, list(patients)] = True
        altruist = np.array([vertex.altruist for vertex in pool.vertices])
        share = Fraction(int(altruist.sum()), size)
        source = without_feature(without_feature(pool, "dates"), "failures") if detailed else None
        return cls(name, np.full(size, 1 / size), altruist, compatible, share, source)

    def with_altruists(self, percent: Fraction) -> "Population":
        """This population with `percent` altruists for every 100 pairs."""
        if percent < 0:
            raise InputError(f"the percentage of altruists cannot be negative, but is {percent}")
        if self.altruist.all() or (percent and not self.altruist.any()):
            raise InputError(f"{self.name} has no {'pair' if self.altruist.all() else 'altruist'} to draw")
        share = percent / (100 + percent)
        return replace(self, shares=_mixed(self.shares, self.altruist, share), altruist_share=share)

    def draw(self, random: np.random.Generator, size: int) -> Kinds:
        ends = np.cumsum(self.shares)
        return np.searchsorted(ends / ends[-1], random.random(size), side="right")

    def crossmatch(self, random: np.random.Generator, donors: Kinds, patients: Kinds) -> NDArray[np.bool_]:
        """Which of these donors can give to which of these patients."""
        chances: NDArray[Any] = self.compatible[np.ix_(donors, patients)]
        return random.random(chances.shape) < chances

    @property
    def fingerprint(self) -> str:
        graph = sha256(self.altruist.tobytes() + self.compatible.tobytes()).hexdigest()[:16]
        details = "" if self.source is None else f", details {digest(self.source)}"
        return f"{graph}, altruists {self.altruist_share}{details}"


@cache
def load_population(name: str) -> Population:
    if name.casefold() == "unos":
        raise InputError("the paper's UNOS data is not public; sparse-unos mimics it, or sample a pool")
    if name not in _FIGURES:
        raise InputError(unknown_name("population", name, _FIGURES))
    return _by_blood_group(name, _FIGURES[name])


def _by_blood_group(name: str, figures: _Figures) -> Population:
    """The model of Saidman et al. (Transplantation, 2006). A kind is (donor, patient, crossmatch)."""
    levels = figures.sensitization
    patients = dict(zip(BLOOD_GROUPS, figures.patients, strict=True))
    donors = dict(zip(BLOOD_GROUPS, figures.donors, strict=True))
    shares: dict[tuple[BloodGroup, BloodGroup | None, float], float] = {
        (d, None, 1): donors[d] for d in donors
    }
    for donor, patient, level, wife in product(donors, patients, levels, (False, True)):
        positive = 1 - 0.75 * (1 - level) if wife else level
        share = donors[donor] * patients[patient] * levels[level] * (_WIFE if wife else 1 - _WIFE)
        # Only a pair whose own donor cannot give enters the exchange.
        shares[donor, patient, positive] = share * (positive if suits(donor, patient) else 1)
    altruist = np.array([patient is None for _, patient, _ in shares])
    compatible = np.array(
        [[(1 - positive) * suits(d, p) if p else 0 for _, p, positive in shares] for d, _, _ in shares]
    )
    mixed = _mixed(np.array(list(shares.values())), altruist, ALTRUIST_SHARE)
    return Population(name, mixed, altruist, compatible, ALTRUIST_SHARE)


def _mixed(shares: NDArray[np.float64], altruist: NDArray[np.bool_], share: Fraction) -> NDArray[np.float64]:
    mixed: NDArray[np.float64] = shares * float(1 - share) / shares[~altruist].sum()
    if altruist.any():
        mixed[altruist] = shares[altruist] * float(share) / shares[altruist].sum()
    return mixed
