"""Names as people type them: what stays the same, and what merely looks the same."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from unicodedata import combining, normalize

# Comparing every name with every other is quadratic.
_MOST_COMPARED = 200


def bare(heading: str) -> str:
    """A heading or key without case, spacing, punctuation, or a hint such as (yes/no)."""
    return re.sub(r"\(\w+/\w+\)|[\W_]", "", heading.casefold()) or heading


def folded(name: str) -> str:
    """What stays when an id is typed again: no case, spacing, closing full stop or leading zeros."""
    words = normalize("NFKC", name).casefold().removesuffix(".").split()
    return re.sub(r"^0+(?=[0-9]+$)", "", " ".join(words))


def folded_center(name: str) -> str:
    """A center's name also loses its apostrophes, and the punctuation between its words."""
    letters = re.sub("['\u2018\u2019\u02bc`\u00b4]", "", name)
    return folded(re.sub(r"(?<=[^\W\d_])[.,_\s\u2010-\u2015-]+(?=[^\W\d_])", " ", letters)) or name


def lookalikes(names: Sequence[str]) -> list[str]:
    """Pairs of names of which one may be a slip for the other, as in `Zürich ≈ Zurich`."""
    found = []
    earlier: dict[tuple[str, ...], dict[str, str]] = {}
    for name in names[:_MOST_COMPARED]:
        plain = "".join(letter for letter in normalize("NFKD", folded_center(name)) if not combining(letter))
        # Numbers and lone letters are how people tell centers apart on purpose.
        peers = earlier.setdefault(tuple(re.findall(r"\d+|\b(?:\w|[ivx]+)\b", plain)), {})
        found += [f"{peers[near]} ≈ {name}" for near in get_close_matches(plain, peers, 1, 0.88)]
        peers.setdefault(plain, name)
    return found
