"""Populations: the kinds of pairs and altruists that can arrive, and who can give to whom."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from hashlib import sha256
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kexcheck.mechanism.base.errors import InputError, unknown_name
from kexcheck.mechanism.model.pool import Pool

Kinds = NDArray[np.intp]

MAX_SAMPLED_POOL = 10_000
# The paper's 5 altruists for 100 pairs.
ALTRUIST_SHARE = Fraction(5, 105)

_BLOOD = {"O": 0.4814, "A": 0.3373, "B": 0.1428, "AB": 0.0385}
_WIFE = 0.4090 * 0.4897
# For each population, the chances of a positive crossmatch, with the share of patients who have each.
_SENSITIZATION = {
    "saidman": {0.05: 0.7019, 0.45: 0.2, 0.90: 0.0981},
    "sparse": {0.45: 0.15, 0.90: 0.10, 0.98: 0.75},
}


@dataclass(frozen=True, eq=False)
class Population:
    """Kind n arrives with `shares[n]`, and can give to one of kind m with the chance `compatible[n, m]`."""

    name: str
    shares: NDArray[np.float64]
    altruist: NDArray[np.bool_]
    compatible: NDArray[Any]
    altruist_share: Fraction

    @classmethod
    def of_pool(cls, pool: Pool, name: str = "the pool") -> "Population":
        """The pool's vertices, drawn with replacement. Two copies of one vertex cannot give to each other."""
        size = len(pool.vertices)
        if not 1 <= size <= MAX_SAMPLED_POOL:
            raise InputError(f"a pool to sample from needs 1 to {MAX_SAMPLED_POOL:,} vertices, not {size:,}")
        compatible = np.zeros((size, size), dtype=bool)
        for donor, patients in enumerate(pool.successors):
            compatible[donor, list(patients)] = True
        altruist = np.array([vertex.altruist for vertex in pool.vertices])
        return cls(name, np.full(size, 1 / size), altruist, compatible, Fraction(int(altruist.sum()), size))

    def with_altruists(self, percent: Fraction) -> "Population":
        """This population with `percent` altruists for every 100 pairs."""
        if percent < 0:
            raise InputError(f"the percentage of altruists cannot be negative, but is {percent}")
        if self.altruist.all() or (percent and not self.altruist.any()):
            raise InputError(f"{self.name} has no {'pair' if self.altruist.all() else 'altruist'} to draw")
        share = percent / (100 + percent)
        shares = _mixed(self.shares, self.altruist, share)
        return Population(self.name, shares, self.altruist, self.compatible, share)

    def draw(self, random: np.random.Generator, size: int) -> Kinds:
        ends = np.cumsum(self.shares)
        return np.searchsorted(ends / ends[-1], random.random(size), side="right")

    def crossmatch(self, random: np.random.Generator, donors: Kinds, patients: Kinds) -> NDArray[np.bool_]:
        """Which of these donors can give to which of these patients."""
        chances: NDArray[Any] = self.compatible[np.ix_(donors, patients)]
        return random.random(chances.shape) < chances

    @property
    def fingerprint(self) -> str:
        return sha256(self.altruist.tobytes() + self.compatible.tobytes()).hexdigest()[:16]


@cache
def load_population(name: str) -> Population:
    if name.casefold() == "unos":
        raise InputError("the paper's UNOS data is not public; choose saidman or sparse, or sample a pool")
    if name not in _SENSITIZATION:
        raise InputError(unknown_name("population", name, _SENSITIZATION))
    return _by_blood_group(name, _SENSITIZATION[name])


def _by_blood_group(name: str, sensitization: Mapping[float, float]) -> Population:
    """The model of Saidman et al. (Transplantation, 2006). A kind is (donor, patient, crossmatch)."""
    shares: dict[tuple[str, str | None, float], float] = {(d, None, 1): _BLOOD[d] for d in _BLOOD}
    for donor, patient, level, wife in product(_BLOOD, _BLOOD, sensitization, (False, True)):
        positive = 1 - 0.75 * (1 - level) if wife else level
        share = _BLOOD[donor] * _BLOOD[patient] * sensitization[level] * (_WIFE if wife else 1 - _WIFE)
        # Only a pair whose own donor cannot give enters the exchange.
        shares[donor, patient, positive] = share * (positive if _suits(donor, patient) else 1)
    altruist = np.array([patient is None for _, patient, _ in shares])
    compatible = np.array(
        [[_suits(giver[0], p) * (1 - positive) for _, p, positive in shares] for giver in shares]
    )
    mixed = _mixed(np.array(list(shares.values())), altruist, ALTRUIST_SHARE)
    return Population(name, mixed, altruist, compatible, ALTRUIST_SHARE)


def _suits(donor: str, patient: str | None) -> bool:
    return patient is not None and (donor in ("O", patient) or patient == "AB")


def _mixed(shares: NDArray[np.float64], altruist: NDArray[np.bool_], share: Fraction) -> NDArray[np.float64]:
    mixed: NDArray[np.float64] = shares * float(1 - share) / shares[~altruist].sum()
    if altruist.any():
        mixed[altruist] = shares[altruist] * float(share) / shares[altruist].sum()
    return mixed
