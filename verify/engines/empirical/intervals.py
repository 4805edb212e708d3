"""Confidence intervals for a bounded mean that stay valid however often one looks.

For each candidate mean, a gambler bets a fixed part of her capital that the next sample is higher. If the
candidate is the true mean, the game is fair, and by Ville's inequality her capital ever reaches 1/e times
the start with probability e at most. Candidates against which she gets that rich are ruled out.
"""

from bisect import bisect_left
from collections.abc import Mapping
from fractions import Fraction
from math import prod

from kexcheck.mechanism import SolverError
from kexcheck.verify.engines.over_time.bounds import Bounds

# Ends are whole hundredths, rounded outwards.
GRID = 100
# The capital is split evenly between these stakes, in 64ths.
STAKES, WHOLE = (64, 48, 32, 16, 8, 4, 2, 1), 64


def anytime_interval(samples: Mapping[int, int], least: int, most: int, error: Fraction) -> Bounds:
    """`samples` counts independent draws by value. `least` and `most` must be known before they are drawn.

    The probability that the mean is ever outside, at any number of draws, is at most `error`.
    """
    if not all(least <= value <= most for value in samples):
        raise SolverError(f"a simulated value lies outside its proved range of {least} to {most}")
    above = _ruled_out({value - least: times for value, times in samples.items()}, most - least, error / 2)
    below = _ruled_out({most - value: times for value, times in samples.items()}, most - least, error / 2)
    return Bounds(least + above, most - below)


def _ruled_out(samples: Mapping[int, int], width: int, error: Fraction) -> Fraction:
    """The highest mean on the grid that is too low for these samples from 0 to `width`."""
    draws = sum(samples.values())

    def plausible(mean: int) -> bool:
        # A bet multiplies the capital by 1 + stake × (sample / mean − 1); all is scaled to whole numbers.
        capital = sum(
            prod(((WHOLE - stake) * mean + stake * GRID * value) ** times for value, times in samples.items())
            for stake in STAKES
        )
        return bool(capital * error.numerator < len(STAKES) * (WHOLE * mean) ** draws * error.denominator)

    return Fraction(bisect_left(range(1, GRID * width + 1), True, key=plausible), GRID)
