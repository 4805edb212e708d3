"""From the options of `history` to the runs, and to what is compared on them."""

from dataclasses import dataclass, replace
from difflib import get_close_matches
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kexcheck.mechanism import InputError, Mechanism, Pool
from kexcheck.mechanism.base.errors import placed, unknown_name
from kexcheck.mechanism.base.exact import parse_exact
from kexcheck.mechanism.plugins.catalog import built_in, lacking_add_ons, portable
from kexcheck.mechanism.plugins.parameters import ADD_ONS, split_name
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
    samples: Annotated[
        int, typer.Option(metavar="N", min=0, max=MAX_DRAWS, help="Histories with resampled arrivals.")
    ] = 10
    ties: Annotated[
        int, typer.Option(metavar="N", min=0, max=MAX_DRAWS, help="Replays with ties broken anew.")
    ] = 5

    def policies(self, chosen: MechanismOptions) -> list[Mechanism]:
        """The exchange's own comes first."""
        own = replace(chosen, mechanism=chosen.mechanism or "uk").load()
        names = [name for text in self.against or () for name in _names(text)]
        others = []
        with placed("--against"):
            for name in names if self.against else lacking_add_ons(own):
                if (known := get_close_matches(name, ADD_ONS, 1, 0.8)) and not (
                    name in known or built_in(name)
                ):
                    raise InputError(unknown_name("add-on", name, known))
                if name != "none":
                    added = split_name(name)[0] in ADD_ONS
                    others.append(chosen.among_others(f"{own.name}+{name}" if added else name))
        return list({policy.name: policy for policy in (own, *others)}.values())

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
            policies=tuple(map(portable, policies)),
            holdings=tuple(holdings),
            ties=self.ties,
            samples=self.samples,
            seed=seed,
        )


def _names(text: str) -> list[str]:
    """The mechanisms in a list. A comma inside brackets, between parameters or in a command parts none."""
    names: list[str] = []
    for item in text.split(","):
        last = names[-1] if names else ""
        inside = last.count("(") > last.count(")") or ("@" in last and "=" in item.partition("@")[0])
        if inside or last.lstrip().startswith("exec:"):
            names[-1] += f",{item}"
        else:
            names.append(item)
    return [name.strip() for name in names if name.strip()]
