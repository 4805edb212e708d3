"""Columns and keys that could rule out a transplant or a pair. Each is understood or refused."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from typing import Any

from kexcheck.mechanism.base.errors import InputError, placed
from kexcheck.mechanism.formats.spelling import bare

_CROSSMATCH = re.compile(r"(cross ?|x ?)match|\b(v|fc|f|cdc)?xm\b")
_BARS = "exclu|forbid|block|bann?ed|veto|declin|reject|refus|cannot|can t|disallow|unaccept"
_VETO = {
    "pair": re.compile(
        rf"\b({_BARS}|status$|(in)?active|suspend|withdr|on hold|(in|un)?(eligib|availab)"
        r"|deceased|died|dead\b|death)"
    ),
    "edge": re.compile(
        rf"\b({_BARS}|status|(in)?active|(in)?compatib|accept|allow|approv|(in)?valid|(in)?eligib|(in)?feasib"
        r"|result|outcome|dsa\b|fail)"
    ),
    # They are in a file's compatibilities already, but not in edges that come from blood groups.
    "tissue": re.compile(r"\b(hla|antigen|antibod|dsa\b|incompatib)"),
}
# Beside the pairs, `Crossmatch` is about a pair's own donor, but `Positive crossmatch with` names others.
_NAMES_OTHERS = re.compile(
    rf"({_CROSSMATCH.pattern}|incompatib|\bdsa|antibod|unaccept)"
    r".* (with|to|against|donors|patients|pairs|ids)$"
)
_PERMITS = re.compile(r"(?<!not )\b(active|eligib|availab|compatib|accept|allow|approv|valid|feasib)")
_ALL_WELL = {"active", "ok", "accepted", "approved", "eligible", "available", "compatible", "valid"}
_YES, _NO = {"yes", "y", "true", "1"}, {"no", "n", "false", "0"}
_EMPTY = {"", "-", "none", "n/a", "[]", "{}"}
_NEGATIVE, _POSITIVE = (
    r"neg(ative|ativ|atif|ativo|\.)?|-ve|compatible",
    r"pos(itive|itiv|itif|itivo|\.)?|\+(ve)?|incompatible",
)


@lru_cache(maxsize=1024)
def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", name).casefold()))


def is_crossmatch(name: str) -> bool:
    """Whether the name is that of a crossmatch's result, and not of its date or its laboratory."""
    words = _words(name)
    return bool(_CROSSMATCH.search(words)) and not re.search(r"\b(date|day|time|lab\w*|id|notes?)\b", words)


def crossmatch_allows(value: object) -> bool:
    """A positive crossmatch means that the patient has antibodies against the donor."""
    text = str(value).strip().casefold()
    if not re.fullmatch(f"{_NEGATIVE}|{_POSITIVE}", text):
        raise InputError(
            f"{str(value)[:40]!r} could allow the transplant or bar it; write negative or positive"
        )
    return bool(re.fullmatch(_NEGATIVE, text))


def could_veto(name: str, values: Iterable[object], about: str) -> bool:
    """Whether a column or key with these values may rule something out. `Suspended: no` does not."""
    words = _words(name)
    names_others = about == "pair" and _NAMES_OTHERS.search(words)
    # A pair's own tissue is reflected in its compatibilities.
    own_tissue = about == "pair" and _VETO["tissue"].search(words)
    if not names_others and (own_tissue or not _VETO[about].search(words)):
        return False
    texts = {str(value).casefold() for value in values}
    if _PERMITS.search(words):
        return not (texts <= _ALL_WELL | _YES or texts <= _EMPTY)
    if re.search("status|result|outcome", words):
        return not texts <= _ALL_WELL | _EMPTY
    # Among blank cells, 0 or n may be somebody's id.
    return not (texts <= _EMPTY | {"no", "false"} or texts <= _NO)


def refusal(name: str) -> InputError:
    return InputError(
        f"{name[:40]!r} could change who can give to whom, and kexcheck does not know how; "
        "remove what it rules out, and then leave it out with --column ignore=NAME"
    )


def refuse_keys(data: Mapping[Any, object], about: str, ignored: Collection[str]) -> None:
    for key, value in data.items():
        if could_veto(str(key), [value], about) and bare(str(key)) not in ignored:
            raise refusal(str(key))


def edge_stands(data: Mapping[Any, object], ignored: Collection[str]) -> bool:
    """Whether an edge with these other keys is one: a positive crossmatch or `compatible: false` says no."""
    stands = True
    for key, value in data.items():
        if bare(name := str(key)) in ignored:
            continue
        if is_crossmatch(name):
            with placed(name):
                stands &= crossmatch_allows(value)
        elif bare(name) == "compatible" and isinstance(value, bool):
            stands &= value
        else:
            refuse_keys({name: value}, "edge", ignored)
    return stands
