"""What a cell says: an id, yes or no, or a number. What could mean two things is refused."""

import re
from collections.abc import Collection, Iterable
from fractions import Fraction

from kexcheck.mechanism.base.errors import InputError, unknown_name
from kexcheck.mechanism.formats.assembly import number_of
from kexcheck.mechanism.formats.spelling import folded

UNCALCULATED = "#FORMULA!"
_FAILED = re.compile(r"#(N/A|NAME\?|DIV/0!|(REF|VALUE|NUM|NULL|SPILL|CALC)!|#+)")
_YES = "1 1.0 1,0 yes y true t x ✓ ✔ ja j wahr oui vrai si sí sì verdadero vero waar"
_NO = "0 0.0 0,0 no n false f - – — nein falsch non faux falso nee onwaar"
_TRUTH = dict.fromkeys(_YES.split(), True) | dict.fromkeys(["", *_NO.split()], False)
_NOTHING = frozenset(("", "-", "–", "—", "n/a", "na", "nan", "none", "null"))
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def is_blank(text: str) -> bool:
    return text.casefold() in _NOTHING


def truth(text: str) -> bool | None:
    return False if is_blank(text) else _TRUTH.get(text.casefold())


def yes_or_no(text: str) -> bool:
    if (answer := truth(sound(text))) is None:
        raise InputError(f"{text[:40]!r} is neither yes nor no")
    return answer


def sound(text: str) -> str:
    """The text, unless it stands for a formula without a result."""
    if text == UNCALCULATED:
        raise InputError("this formula has no saved result; open the workbook in a spreadsheet and save it")
    if _FAILED.fullmatch(text):
        raise InputError(f"the cell holds the spreadsheet error {text}")
    return text


def identifier(text: str) -> str:
    if re.fullmatch(r"[0-9][.,][0-9]+[eE]\+[0-9]+", text):
        raise InputError(f"a spreadsheet has rounded this id to {text!r}; format the column as text")
    # Tools that hold a column as floats write the id 7 as 7.0.
    return whole[1] if (whole := re.fullmatch(r"([0-9]+)[.,]00?", text)) else sound(text)


class Names(dict[str, str]):
    """From any spelling of these ids to the id, where only one can be meant."""

    def __init__(self, kind: str, ids: Collection[str]) -> None:
        super().__init__(zip(ids, ids, strict=True))
        self._kind, self._ids = kind, ids
        self._by_folded: dict[str, list[str]] = {}
        for name in ids:
            self._by_folded.setdefault(folded(name), []).append(name)

    def knows(self, text: str) -> bool:
        return text in self or folded(re.sub(r"(?<=[0-9])[.,]00?$", "", text)) in self._by_folded

    def __missing__(self, text: str) -> str:
        if not text:
            raise InputError("the cell is empty")
        name = identifier(text)
        meant = [name] if name in self._ids else self._by_folded.get(folded(name), [])
        if not meant:
            raise InputError(unknown_name(self._kind, name[:80], self._ids))
        if len(meant) > 1:
            raise InputError(f"{text!r} could mean {meant[0]!r} or {meant[1]!r}")
        self[text] = meant[0]
        return meant[0]


class Numbers(dict[str, Fraction]):
    """From text to number. All of `texts` together settle whether 1,234 has a decimal comma."""

    def __init__(self, texts: Iterable[str]) -> None:
        super().__init__()
        plain = (re.fullmatch(r"[+-]?[0-9]*([.,])[0-9]+", t) for t in set(texts) if not _GROUPED.fullmatch(t))
        self._marks = {match[1] for match in plain if match}

    def __missing__(self, text: str) -> Fraction:
        if not text:
            raise InputError("the cell is empty, although others in its column hold numbers")
        if _GROUPED.fullmatch(text) and text[-4] != self._decimal_mark():
            raise InputError(
                f"{text!r} could be a decimal or thousands; write {text[:-4]}{text[-3:]} or {text}0"
            )
        decimal = re.fullmatch(r"[+-]?[0-9]*,[0-9]+", text)
        self[text] = number_of(text.replace(",", ".") if decimal else sound(text))
        return self[text]

    def _decimal_mark(self) -> str | None:
        return None if len(self._marks) > 1 else next(iter(self._marks), ".")
