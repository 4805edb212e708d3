"""Options that several commands share, and their parsing."""

import shlex
import sys
from dataclasses import dataclass
from fractions import Fraction
from math import isfinite
from pathlib import Path
from typing import Annotated, Literal

import typer

from kexcheck.mechanism import CREDIT, Caps, InputError, Mechanism, Multiplier, load_mechanism
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.errors import placed
from kexcheck.mechanism.base.exact import parse_exact
from kexcheck.mechanism.plugins.parameters import split_name
from kexcheck.verify.report.own_files import check_folder
from kexcheck.verify.spec import Claim

Recourse = Annotated[
    bool, typer.Option("--recourse", help="Private matchings may use disclosed vertices left unmatched.")
]
Credits = Annotated[str | None, typer.Option(metavar="A=0,B=-5", help="Opening balances; 0 where not given.")]
Seed = Annotated[int, typer.Option(help="Fixes every random choice.")]
OwnClaims = Annotated[list[str] | None, typer.Option(metavar="FILE.py:NAME", help="A claim of your own.")]
SmtLib = Annotated[
    Path | None,
    typer.Option(
        "--smtlib", metavar="DIR", callback=check_folder, help="Save every Z3 query there as SMT-LIB 2."
    ),
]
OutFolder = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", callback=check_folder, help="Save what is found in this folder."),
]


@dataclass
class MechanismOptions:
    mechanism: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="A built-in name (default credit), a file of tiers, file.py:name, package.module:name or "
            "exec:COMMAND. Set parameters as in NAME@key=value, and add +floors, +credits or +probation.",
        ),
    ] = None
    multiplier: Annotated[
        str | None,
        typer.Option(metavar="FORM", help="A number or a linear form in k: 8, 17/2, 4k (default), 4k-4."),
    ] = None

    def load(self) -> Mechanism:
        mechanism, form = self.given() or CREDIT, self.form()
        with placed("--multiplier"):
            if form and _states_multiplier(mechanism.name):
                raise InputError(f"{mechanism.name} states its multiplier already")
            return mechanism if form is None else mechanism.with_multiplier(form)

    def among_others(self, name: str) -> Mechanism:
        """One of several mechanisms, which takes the multiplier if it has one and its name states none."""
        mechanism, form = load_mechanism(name), self.form()
        takes = mechanism.multiplier and not _states_multiplier(name)
        return mechanism.with_multiplier(form) if form and takes else mechanism

    def given(self) -> Mechanism | None:
        return load_mechanism(self.mechanism) if self.mechanism else None

    def form(self) -> Multiplier | None:
        with placed("--multiplier"):
            return None if self.multiplier is None else Multiplier.parse(self.multiplier)


@dataclass
class RuleOptions:
    """The rules of the exchange. They override a file's."""

    cycle_cap: Annotated[str | None, typer.Option(metavar="N|none", help="The most pairs in a cycle.")] = None
    chain_cap: Annotated[str | None, typer.Option(metavar="N|none", help="The most pairs in a chain.")] = None
    count: Annotated[
        Literal["vertices", "patients"] | None,
        typer.Option(help="Whether altruists count as matches (vertices) or not."),
    ] = None

    def caps(self, default: Caps = Caps()) -> Caps:
        return Caps(
            _cap("--cycle-cap", self.cycle_cap, default.cycle),
            _cap("--chain-cap", self.chain_cap, default.chain),
        )


@dataclass
class RunOptions:
    seed: Seed = 0
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="End the search then, with what it has.")
    ] = None

    def __post_init__(self) -> None:
        if self.time_limit is not None and not (isfinite(self.time_limit) and self.time_limit >= 0):
            raise InputError(f"--time-limit: {self.time_limit} is not a number of seconds")
        self.deadline = Deadline.after(self.time_limit)


def _states_multiplier(name: str) -> bool:
    return "multiplier" in split_name(name)[1]


def _cap(flag: str, text: str | None, default: int | None) -> int | None:
    if text is None:
        return default
    if text.lower() in ("none", "null"):
        return None
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise InputError(f"{flag}: {text!r} is not a cap; write a whole number that is not negative, or none")
    return int(text)


def own_claims(references: list[str] | None) -> list[Claim]:
    from kexcheck.verify.spec.claims import load_claim

    return list(map(load_claim, references or ()))


def parse_ids(text: str | None) -> list[str]:
    """`a1,a2` as a list."""
    return [part.strip() for part in (text or "").split(",") if part.strip()]


def parse_credits(text: str | None) -> dict[str, Fraction]:
    """`A=0,B=-5` as a mapping."""
    credits = {}
    with placed("--credits"):
        for entry in parse_ids(text):
            center, equals, amount = (part.strip() for part in entry.rpartition("="))
            if not equals or center in credits:
                raise InputError(f"{entry!r}: give each center once, as in A=0,B=-5")
            credits[center] = parse_exact(amount)
    return credits


def parse_k(text: str | None) -> Fraction | None:
    if text is None:
        return None
    with placed("--k"):
        if (k := parse_exact(text)) <= 0:
            raise InputError(f"k must be positive, not {k}")
    return k


def this_command() -> str:
    """The command line that is running, without the flags that only say where its output goes."""
    words, kept = iter(sys.argv[1:]), ["kexcheck"]
    for word in words:
        if word in ("--out", "--smtlib", "--certify"):
            next(words, None)
        elif word != "--json" and not word.startswith(("--out=", "--smtlib=", "--certify=")):
            kept.append(word)
    return shlex.join(kept)
