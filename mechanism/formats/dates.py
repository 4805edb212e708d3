"""Days as people type them: numbers, or dates in any usual form. What could be two dates is refused."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from typing import Literal

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.model.editing import changed
from kexcheck.mechanism.model.pool import Pool

DateOrder = Literal["dmy", "mdy", "ymd"]
ORDERS: dict[DateOrder, str] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_MONTHS = "january february march april may june july august september october november december"
_TIME = re.compile(r"(t|,?\s+)\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([ap]m|z|utc|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
# A weekday, or a month by name with its day.
_BEFORE_A_COMMA = re.compile(
    r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?|([a-z]+\.?,? +)?([a-z]+\.? +\d\d?[a-z]*|\d\d?[a-z]* +[a-z]+\.?)"
)
_NUMBER = re.compile(r"(-?[0-9]{1,9})([.,]00?)?")
# A spreadsheet holds a date as the days since this one, and shows that number once a cell loses its format.
_SPREADSHEET_ZERO, _SERIALS = date(1899, 12, 30), range(29_221, 73_051)


class Calendar:
    """From text to a day. All of `texts` together settle whether the day or the month comes first.

    Dates become the days since `day_zero`, which is the earliest among `texts` unless it is given.
    """

    def __init__(
        self, texts: Iterable[str], order: DateOrder | None = None, day_zero: date | None = None
    ) -> None:
        self._readings = {text: _readings(text) for text in texts}
        self.orders: list[DateOrder] = [order] if order else list(ORDERS)
        for found in self._readings.values():
            # A date that contradicts the earlier ones is refused when it is asked for, with its place.
            self.orders = [known for known in self.orders if known in found] or self.orders
        dates = (found.get(self.orders[0]) for found in self._readings.values())
        self.day_zero = day_zero or min(filter(None, dates), default=None)

    @property
    def order_mattered(self) -> bool:
        return any(len(set(found.values())) > 1 for found in self._readings.values())

    def day(self, text: str) -> int:
        if not (found := self._readings.get(text) or _readings(text)):
            if number := _NUMBER.fullmatch(text):
                return int(number[1])
            raise InputError(
                f"{text[:40]!r} is neither a day's number nor a date from 1900 to 2199, such as 2025-03-31"
            )
        meant = sorted({found[order] for order in self.orders if order in found})
        if not meant:
            raise InputError(
                f"{text!r} is no date if dates have the {ORDERS[self.orders[0]]}, as they do here"
            )
        if meant[1:]:
            choices = " or ".join(f"--dates {order}" for order in self.orders if order in found)
            raise InputError(
                f"{text!r} could be {str(meant[0])!r} or {str(meant[1])!r}; say which with {choices}"
            )
        if self.day_zero is None:
            raise InputError(f"{text!r} is a date, but the file numbers its days")
        return (meant[0] - self.day_zero).days

    def day_in_a_file(self, text: str) -> int:
        day = self.day(text)
        if self.day_zero and not self._readings[text]:
            raise InputError(f"{text!r} is a day's number, but other days in the table are dates")
        return day


def listed_days(text: str | None) -> list[str]:
    """A list with commas, in which `April 3, 2025` is one day."""
    days: list[str] = []
    for part in filter(None, map(str.strip, (text or "").split(","))):
        if days and _BEFORE_A_COMMA.fullmatch(days[-1].casefold()):
            part = f"{days.pop()}, {part}"
        days.append(part)
    return days


def days_of(texts: Iterable[str], day_zero: date | None, order: DateOrder | None = None) -> list[int]:
    """The days that a flag names, as numbers or dates, for a pool with this `day_zero`."""
    texts = [text.strip() for text in texts]
    if day_zero is None and all(map(_NUMBER.fullmatch, texts)):
        return [int(float(text.replace(",", "."))) for text in texts]
    calendar = Calendar(texts, order)
    calendar.day_zero = day_zero
    return list(map(calendar.day, texts))


def on_one_calendar(pools: Sequence[Pool], runs: Iterable[str], order: DateOrder | None) -> list[Pool]:
    """The pools with one day 0. Where none has days of its own, the dates of the `runs` may give it."""
    zeros = {pool.day_zero for pool in pools if "dates" in pool.features}
    if None in zeros and len(zeros) > 1:
        raise InputError("some of the files have dates and others number their days; write all alike")
    zero = min(filter(None, zeros), default=None) if zeros else Calendar(runs, order).day_zero

    def shifted(pool: Pool) -> Pool:
        days = (pool.day_zero - zero).days if pool.day_zero and zero else 0
        vertices = (replace(v, stay=v.stay.shifted(days)) if v.stay and days else v for v in pool.vertices)
        return changed(pool, vertices=tuple(vertices), day_zero=zero)

    return list(map(shifted, pools))


def iso_date(value: object) -> date:
    with suppress(ValueError):
        return date.fromisoformat(str(value))
    raise InputError("expected a date such as 2025-03-31")


def _readings(text: str) -> dict[DateOrder, date]:
    """The date under each order that makes one of the text."""
    text = _WEEKDAY.sub("", _TIME.sub("", text[:60].casefold()))
    if (serial := re.fullmatch(r"([0-9]{5})([.,][0-9]+)?", text)) and int(serial[1]) in _SERIALS:
        return dict.fromkeys(ORDERS, _SPREADSHEET_ZERO + timedelta(int(serial[1])))
    text = re.sub(r"^([0-9]{4})([0-9]{2})([0-9]{2})$", r"\1-\2-\3", text)
    text = re.sub(r"(?<=[0-9])(st|nd|rd|th)\b|\bof\b", "", text)
    parts = re.findall("[0-9]+|[a-z]+", text)
    if len(parts) != 3 or re.search("[^0-9a-z ,./-]", text):
        return {}
    # A year in full at the front, or a month by name, leaves one order, whatever the other dates have.
    if len(parts[0]) == 4 and parts[0].isdigit():
        return dict.fromkeys(ORDERS, found) if (found := _date(parts, "ymd")) else {}
    if not (parts[0] + parts[1]).isdigit():
        found = _date(parts, "dmy" if parts[0].isdigit() else "mdy")
        return dict.fromkeys(ORDERS, found) if found else {}
    # A short year comes first only between dashes, as in 25-03-31.
    orders = [order for order in ORDERS if order != "ymd" or "-" in text]
    return {order: found for order in orders if (found := _date(parts, order))}


def _date(parts: list[str], order: DateOrder) -> date | None:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    named = [n for n, name in enumerate(_MONTHS.split(), 1) if len(month) > 2 and name.startswith(month)]
    with suppress(ValueError, OverflowError):
        full_year = int(year) + (len(year) == 2) * (2000 if int(year) < 69 else 1900)
        if len(year) in (2, 4) and len(day) <= 2 and 1900 <= full_year < 2200:
            return date(full_year, named[0] if named else int(month), int(day))
    return None
