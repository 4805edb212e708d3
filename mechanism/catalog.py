"""Finding a mechanism by the name that a user gives."""

from functools import cache

from kexcheck.mechanism.credit import CREDIT, CREDIT_IR
from kexcheck.mechanism.discovery import values_in
from kexcheck.mechanism.errors import InputError, unknown_name
from kexcheck.mechanism.interface import Mechanism


@cache
def built_in_mechanisms() -> dict[str, Mechanism]:
    variants = values_in("kexcheck.mechanism.variants", Mechanism)  # type: ignore[type-abstract]
    return {mechanism.name: mechanism for mechanism in (CREDIT, CREDIT_IR, *variants)}


def load_mechanism(reference: str) -> Mechanism:
    """The mechanism that `--mechanism` names. Its `name` is a reference that loads it again."""
    if reference not in built_in_mechanisms():
        raise InputError(unknown_name("mechanism", reference, built_in_mechanisms()))
    return built_in_mechanisms()[reference]
