"""Numbers and names as they read in a sentence."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar
from zlib import crc32

from kexcheck.mechanism import Mechanism
from kexcheck.mechanism.base.exact import Exact

T = TypeVar("T")

MOST_NAMED = 6
MOST_LISTED = 12


class Qualified(str):
    """A sentence with its conditions in brackets. A terminal lists them below it."""

    lead: str
    conditions: Sequence[str]

    @classmethod
    def of(cls, lead: str, conditions: Sequence[str]) -> "Qualified":
        whole = cls(f"{lead} ({'; '.join(conditions)})." if conditions else f"{lead}.")
        whole.lead, whole.conditions = lead, conditions
        return whole


def reworded(text: str, old: str, new: str) -> str:
    if isinstance(text, Qualified):
        return Qualified.of(text.lead.replace(old, new), text.conditions)
    return text.replace(old, new)


def listing(items: Iterable[object], nothing: str = "nothing") -> str:
    words = [str(item) for item in items]
    if len(words) > MOST_LISTED:
        words[MOST_LISTED:] = [f"{len(words) - MOST_LISTED} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]])) or nothing


def those(*choices: tuple[object, str]) -> list[str]:
    """The words of each pair whose condition holds."""
    return [words for holds, words in choices if holds]


def in_rows(items: Iterable[T], size: Callable[[T], float], width: float) -> list[list[T]]:
    rows: list[list[T]] = []
    for item in items:
        if not rows or sum(map(size, rows[-1])) + size(item) > width:
            rows.append([])
        rows[-1].append(item)
    return rows


def assignments(values: Mapping[str, object]) -> str:
    return ", ".join(f"{name} {value}" for name, value in values.items())


def shortened(text: str, most: int = 60) -> str:
    """Both ends of a long name, and a tag made from all of it, so that two names are not cut alike."""
    half = (most - 7) // 2
    return (
        text
        if len(text) <= most
        else f"{text[:half]}…{text[-half:]} #{crc32(ascii(text).encode()) % 16**4:04x}"
    )


def number(value: Exact, signed: bool = False) -> str:
    return ("−" if value < 0 else "+" if signed and value else "") + str(abs(value))


def counted(amount: Exact, one: str, many: str = "") -> str:
    digits = f"{amount:,}" if isinstance(amount, int) and amount > 0 else number(amount)
    return f"{digits} {one if amount == 1 else many or one + 's'}"


def named(*ids: str) -> str:
    if len(ids) > MOST_NAMED:
        return f"{len(ids)} vertices"
    return listing(shortened(name) for name in ids)


def acting(centers: Sequence[str], verb: str) -> str:
    """`A hides`, or `A and B hide`."""
    return f"{listing(shortened(center) for center in centers)} {verb}{'s' * (len(centers) == 1)}"


def multiplier_of(mechanism: Mechanism) -> str:
    return f"λ = {mechanism.multiplier}".replace("-", "−")
