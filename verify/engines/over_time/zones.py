"""Pieces of the simplest kind: each balance is only shifted, and compared with numbers."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from kexcheck.mechanism.model.chance import Path
from kexcheck.verify.engines.over_time.pieces import Affine, Move, Piece
from kexcheck.verify.engines.over_time.region import Cut


class Shift(NamedTuple):
    """The center's matches, and the change in every center's balance."""

    matches: int
    changes: tuple[Fraction, ...]


class Zone(NamedTuple):
    """The opening balances that pass `lows` and do not pass `highs`, and what happens at all of them."""

    lows: tuple[Cut, ...]
    highs: tuple[Cut, ...]
    paths: list[Path[Shift]]


def shift_of(move: Move, opening: Sequence[Affine]) -> Shift | None:
    """`None` where a balance is scaled, reset, or mixed with another."""
    pairs = list(zip(opening, move.closing, strict=True))
    if any(before[:2] != after[:2] for before, after in pairs):
        return None
    return Shift(move.matches, tuple(b.offset - a.offset if a.offset else b.offset for a, b in pairs))


def zones_of(pieces: Sequence[Piece], opening: Sequence[Affine]) -> list[Zone] | None:
    zones = []
    for region, paths in pieces:
        shifts = [Path(p, draws, shift) for p, draws, move in paths if (shift := shift_of(move, opening))]
        if not region.is_box or len(shifts) < len(paths):
            return None
        lows, highs = zip(*region.sides(), strict=True)
        zones.append(Zone(lows, highs, shifts))
    return zones
