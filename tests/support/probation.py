"""Copies of probation's file with edits, as a user would make them."""

from kexcheck.mechanism import load_mechanism
from support import ROOT

SOURCE = (ROOT / "mechanism" / "variants" / "probation.py").read_text(encoding="utf-8")

SHORTFALL = "state.shortfalls[c.id] + c.mean_arrivals - pool.arrivals[c.id]"
ALLOWANCE = "return isqrt(ceil(4 * k * k * period * log)) + 1"
FLOORS = "largest_above_floors(pool, matchings, {})"

CONSTANT = {ALLOWANCE: "return 20 * k"}
LINEAR = {ALLOWANCE: "return k * period / 4"}
NO_FLOORS = {FLOORS: "matchings"}
FORGETS = {"(c.id, state.shortfalls[c.id]": "(c.id, state.shortfalls[c.id] * Fraction(9, 10)"}


def edited(folder, edits):
    """The reference of a copy in which each key is replaced."""
    text = SOURCE
    for old, new in edits.items():
        assert old in text, old
        text = text.replace(old, new)
    (folder / "mine.py").write_text(text, encoding="utf-8")
    return f"{folder / 'mine.py'}:PROBATION"


def copy_of_probation(folder, edits):
    return load_mechanism(edited(folder, edits))
