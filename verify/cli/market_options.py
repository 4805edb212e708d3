"""Options that the commands about one center in a market share."""

from fractions import Fraction
from pathlib import Path
from typing import Annotated, Literal

import typer

from kexcheck.mechanism.base.errors import InputError, placed
from kexcheck.mechanism.base.exact import parse_exact

MarketFile = Annotated[Path, typer.Argument(metavar="MARKET", help="A market: pools with probabilities.")]
OneCenter = Annotated[str, typer.Option(metavar="ID", help="The center; the others are truthful.")]
Horizon = Annotated[int | None, typer.Option(metavar="T", help="Count the matches of T periods.")]
Sight = Annotated[
    Literal["all", "own"],
    typer.Option(help="A best response sees the whole pool and all balances, or only its own."),
]


def exactly_one(**given: object) -> None:
    if sum(value is not None and value is not False for value in given.values()) != 1:
        *others, last = (f"--{name.replace('_', '-')}" for name in given)
        raise InputError(f"give exactly one of {', '.join(others)} and {last}")


def parse_discount(text: str, flag: str = "--discount") -> Fraction:
    with placed(flag):
        if not 0 < (discount := parse_exact(text)) < 1:
            raise InputError(f"a discount must lie strictly between 0 and 1, but it is {discount}")
    return discount


def check_horizon(horizon: int | None) -> None:
    if horizon is not None and horizon < 1:
        raise InputError(f"--horizon: it must be at least 1, but it is {horizon}")
