"""From the options of `history` to the runs, and to what is compared on them."""

from dataclasses import dataclass, replace
from difflib import get_close_matches
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kexcheck.mechanism import InputError, Mechanism, Pool
from kexcheck.mechanism.base.errors import placed, unknown_name
from kexcheck.mechanism.base.exact import parse_exact
from kexcheck.mechanism.plugins.catalog import built_in, lacking_add_ons, portable, with_add_on
from kexcheck.mechanism.plugins.parameters import ADD_ONS, names_in, split_name
from kexcheck.mechanism.variants.probation import ProbationMechanism
from kexcheck.verify.cli.options import MechanismOptions, RuleOptions, parse_ids
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.report.terminal import notice

if TYPE_CHECKING:
    from kexcheck.mechanism.simulation.history import History
    from kexcheck.verify.analyses.history.study import Design, KSource

DEVIATIONS = ("internal-first", "keep-easy", "keep-altruists")
MAX_DRAWS = 10_000


@dataclass
class ScheduleOptions:
    runs: Annotated[
        str | None, typer.Option(metavar="DAY,DAY", help="The days of the match runs, as numbers or dates.")
    ] = None
    every: Annotated[
        int | None, typer.Option(metavar="DAYS", help="A run this often, counted from the first arrival.")
    ] = None
    k: Annotated[
        str | None,
        typer.Option(
            metavar="A=9,B=4|N|stated",
            help="The centers' mean arrivals a run, for credits and probation (default: from the arrivals).",
        ),
    ] = None

    def history(
        self, files: list[Path], reading: FileOptions, rules: RuleOptions, policy: Mechanism
    ) -> "tuple[History, KSource]":
        from kexcheck.verify.report.history.notices import notices_of_history

        if self.runs is not None and self.every is not None:
            raise InputError("--runs and --every each give the days of the runs; give one of them")
        pools = reading.read_history(files, self.runs, rules, policy)
        with placed("--runs" if self.every is None else "--every"):
            history = self._scheduled(pools, None if self.runs is None else reading.days(self.runs))
        if all(vertex.altruist for vertex in history.vertices.values()):
            raise InputError(f"{files[0]}: no patient is present at any of the runs")
        with placed("--k"):
            k, source = self._k(history, reading)
        for text in notices_of_history(pools, history, source):
            notice(text)
        return history.with_k(k), source

    def _scheduled(self, pools: list[Pool], days: list[int] | None) -> "History":
        from kexcheck.mechanism.simulation.history import History, days_every

        if pools[1:]:
            if self.every is not None:
                raise InputError(
                    "each of several files is one run; give their days with --runs, or give none"
                )
            return History.of_runs(pools, days)
        if self.every is not None:
            return History.of_pool(pools[0], days_every(pools[0], self.every))
        if days is None:
            raise InputError("say when the match runs were, as in --runs 90,181,273 or --every 91")
        return History.of_pool(pools[0], days)

    def _k(self, history: "History", reading: FileOptions) -> "tuple[dict[str, Fraction], KSource]":
        if self.k is None:
            return history.mean_arrivals(), "arrivals"
        if self.k == "stated":
            if guessed := [center.id for center in history.centers if center.guessed]:
                raise InputError(f"the file states no mean arrivals for {guessed[0]!r}")
            return {center.id: center.mean_arrivals for center in history.centers}, "stated"
        pool, k = history.pools[0], {}
        for entry in parse_ids(self.k):
            name, equals, amount = (part.strip() for part in entry.rpartition("="))
            if (mean := parse_exact(amount)) <= 0:
                raise InputError(f"k must be positive, not {mean}")
            for center in [pool.center(reading.center_id(name)).id] if equals else pool.center_ids:
                if center in k:
                    raise InputError(f"{center!r} is given twice; write one number, or A=9,B=4")
                k[center] = mean
        if missing := [center for center in pool.center_ids if center not in k]:
            raise InputError(f"{missing[0]!r} has none; give every center's, or one number for all")
        return k, "flag"


@dataclass
class ComparisonOptions:
    deviate: Annotated[
        str | None,
        typer.Option(
            metavar="STRATEGY,...",
            help="Ways to hold back: internal-first, keep-easy, keep-altruists (the default is these three), "
            "stay-out or file.py:name.",
        ),
    ] = None
    against: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...",
            help="Policies to set beside yours: floors, credits or probation added to it (the default is "
            "these three), any other mechanism, or none.",
        ),
    ] = None
    dispersion: Annotated[
        str | None,
        typer.Option(
            metavar="N|arrivals",
            help="Set probation's allowance from the spread of a center's arrivals a run: their variance "
            "over their mean, or arrivals to measure that in the file.",
        ),
    ] = None
    sigmas: Annotated[
        str | None,
        typer.Option(
            metavar="Z",
            help="Make that allowance Z standard deviations of a center's arrivals so far. A few runs can "
            "reach it, and so can a truthful center.",
        ),
    ] = None
    samples: Annotated[
        int, typer.Option(metavar="N", min=0, max=MAX_DRAWS, help="Histories with resampled arrivals.")
    ] = 10
    ties: Annotated[
        int, typer.Option(metavar="N", min=0, max=MAX_DRAWS, help="Replays with ties broken anew.")
    ] = 5

    def policies(self, chosen: MechanismOptions) -> list[Mechanism]:
        """The exchange's own comes first."""
        own = chosen.among_others(chosen.mechanism or "uk")
        names = [name for text in self.against or () for name in names_in(text)]
        with placed("--against"):
            asked = names if self.against else lacking_add_ons(own)
            others = [_beside(own, name, chosen) for name in asked if name != "none"]
        if chosen.multiplier is not None and not any(policy.multiplier for policy in (own, *others)):
            raise InputError("--multiplier: none of the policies has credits")
        return list({policy.name: policy for policy in (own, *others)}.values())

    def _with_dispersion(self, history: "History", policies: list[Mechanism]) -> list[Mechanism]:
        if self.dispersion is None and self.sigmas is None:
            return policies
        with placed("--sigmas"):
            if (
                sigmas := None if self.sigmas is None else parse_exact(self.sigmas)
            ) is not None and sigmas <= 0:
                raise InputError(f"it must be positive, not {sigmas}")
        with placed("--sigmas" if self.dispersion is None else "--dispersion"):
            measured = self.dispersion in (None, "arrivals")
            spread = history.dispersion() if measured else parse_exact(self.dispersion)
            if spread is None:
                raise InputError("one run shows no spread of arrivals; give a number, as in --dispersion 1")
            if spread < 0:
                raise InputError(f"a variance cannot be negative, but it is {spread}")
            takes = [isinstance(p, ProbationMechanism) and p.dispersion is None for p in policies]
            if not any(takes):
                raise InputError("it sets the allowance of probation, and no policy here lacks one")
            change: dict[str, Any] = {"dispersion": spread, "sigmas": sigmas}
            return [replace(p, **change) if taken else p for p, taken in zip(policies, takes, strict=True)]

    def design(
        self, history: "History", k_source: "KSource", policies: list[Mechanism], seed: int
    ) -> "Design":
        from kexcheck.mechanism.simulation.holding import Holding
        from kexcheck.verify.analyses.history.study import Design
        from kexcheck.verify.report.history.notices import nobody_to_keep

        with placed("--deviate"):
            names = DEVIATIONS if self.deviate is None else parse_ids(self.deviate)
            holdings = [Holding.load(name) for name in dict.fromkeys(names)]
            if not holdings:
                raise InputError("the list is empty")
            for idle in [holding for holding in holdings if not holding.can_apply(history.vertices.values())]:
                if self.deviate is not None:
                    raise InputError(nobody_to_keep(idle))
                notice(f"{nobody_to_keep(idle)}, so it is left out")
                holdings.remove(idle)
        return Design(
            history=history,
            k_source=k_source,
            policies=tuple(map(portable, self._with_dispersion(history, policies))),
            holdings=tuple(holdings),
            ties=self.ties,
            samples=self.samples,
            seed=seed,
        )


def _beside(own: Mechanism, name: str, chosen: MechanismOptions) -> Mechanism:
    """An add-on's name stands for the exchange's own policy with that added."""
    head, given = split_name(name)
    if head in ADD_ONS:
        policy, form = with_add_on(own, name), chosen.form()
        takes = head == "credits" and "multiplier" not in given
        return policy.with_multiplier(form) if form and takes else policy
    if get_close_matches(head, ADD_ONS, cutoff=0.8) and not built_in(head):
        raise InputError(unknown_name("add-on", head, ADD_ONS))
    return chosen.among_others(name)
