"""Numbers and names as they read in a sentence."""

from collections.abc import Iterable, Mapping, Sequence

from kexcheck.mechanism import Mechanism
from kexcheck.mechanism.base.exact import Exact

MOST_NAMED = 6
MOST_LISTED = 12


def listing(items: Iterable[object], nothing: str = "nothing") -> str:
    words = [str(item) for item in items]
    if len(words) > MOST_LISTED:
        words[MOST_LISTED:] = [f"{len(words) - MOST_LISTED} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]])) or nothing


def those(*choices: tuple[object, str]) -> list[str]:
    """The words of each pair whose condition holds."""
    return [words for holds, words in choices if holds]


def assignments(values: Mapping[str, object]) -> str:
    return ", ".join(f"{name} {value}" for name, value in values.items())


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def number(value: Exact, signed: bool = False) -> str:
    return ("−" if value < 0 else "+" if signed and value else "") + str(abs(value))


def counted(amount: Exact, one: str, many: str = "") -> str:
    digits = f"{amount:,}" if isinstance(amount, int) and amount > 0 else number(amount)
    return f"{digits} {one if amount == 1 else many or one + 's'}"


def named(*ids: str) -> str:
    if len(ids) > MOST_NAMED:
        return f"{len(ids)} vertices"
    return listing(shortened(name, 24) for name in ids)


def acting(centers: Sequence[str], verb: str) -> str:
    """`A hides`, or `A and B hide`."""
    return f"{listing(shortened(center, 24) for center in centers)} {verb}{'s' * (len(centers) == 1)}"


def multiplier_of(mechanism: Mechanism) -> str:
    return f"λ = {mechanism.multiplier}".replace("-", "−")
