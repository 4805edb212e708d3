"""The claims, each stated once. A module-level `Claim` in any file here is found by its name."""

from functools import cache
from typing import NamedTuple

from kexcheck.mechanism.base.discovery import values_in
from kexcheck.mechanism.base.errors import InputError, unknown_name
from kexcheck.mechanism.plugins.source import Source, is_reference, split_reference, value_in
from kexcheck.verify.spec.claim import Claim

# Where each of the users' claims was last loaded from, by its name.
REFERENCES: dict[str, str] = {}


@cache
def built_in_claims() -> dict[str, Claim]:
    claims = sorted(values_in(__name__, Claim), key=lambda c: (c.audit_rank is None, c.audit_rank, c.name))
    return {claim.name: claim for claim in claims}


def audited_claims() -> list[Claim]:
    return [claim for claim in built_in_claims().values() if claim.audit_rank is not None]


def load_claim(reference: str) -> Claim:
    """A built-in name, `file.py:name` or `package.module:name`. A user's claim keeps its own `name`."""
    return PortableClaim.read(reference).load()


class PortableClaim(NamedTuple):
    """A claim's reference with its source, for a worker that may not see the user's files."""

    reference: str
    source: Source | None = None

    @classmethod
    def read(cls, reference: str) -> "PortableClaim":
        return cls(reference, Source.read(split_reference(reference)[0]) if is_reference(reference) else None)

    @property
    def name(self) -> str:
        return self.load().name

    def load(self) -> Claim:
        reference, built_in = self.reference, built_in_claims()
        if self.source is None:
            if reference not in built_in:
                raise InputError(unknown_name("claim", reference, built_in))
            return built_in[reference]
        claim = value_in(self.source, reference)
        if not isinstance(claim, Claim):
            raise InputError(f"{reference}: this is not a claim; mark its function with @period_claim()")
        if built_in.get(claim.name, claim) is not claim:
            raise InputError(f"{reference}: the name {claim.name} belongs to a built-in claim")
        if claim.name not in built_in:
            REFERENCES[claim.name] = reference
        return claim
