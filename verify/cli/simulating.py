"""From the options of `simulate` to an experiment."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from kexcheck.mechanism.base.errors import InputError, placed
from kexcheck.mechanism.base.exact import parse_exact
from kexcheck.mechanism.formats.dates import DateOrder
from kexcheck.mechanism.model.market import Market
from kexcheck.mechanism.model.pool import Caps, Count, Pool
from kexcheck.mechanism.plugins.catalog import portable
from kexcheck.mechanism.plugins.parameters import names_in
from kexcheck.verify.cli.options import MechanismOptions, Recourse, RuleOptions, parse_ids
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.report.simulation_text import describe_dropped
from kexcheck.verify.report.terminal import notice
from kexcheck.verify.report.waiting import probation_limits

if TYPE_CHECKING:
    from kexcheck.mechanism.simulation.arrivals import Rate
    from kexcheck.mechanism.simulation.experiment import Experiment
    from kexcheck.mechanism.simulation.population import Population

T = TypeVar("T")

_RANGE = re.compile(r"(-?[0-9]{1,9})(?:\s*[-–]\s*(-?[0-9]{1,9}))?")


@dataclass
class PopulationOptions:
    file: Annotated[
        Path | None, typer.Argument(metavar="[MARKET]", help="A market, or a pool with --arrive.")
    ] = None
    arrive: Annotated[
        str | None, typer.Option(metavar="3/4", help="Each vertex of the pool arrives with this probability.")
    ] = None
    population: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="saidman (default), or the highly sensitized sparse or sparse-unos."
        ),
    ] = None
    pools: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw arrivals from this pool, with replacement.")
    ] = None
    second_file: Annotated[
        Path | None, typer.Option("--with", metavar="FILE", help="The pool's second file, if it has one.")
    ] = None
    columns: Annotated[
        list[str] | None, typer.Option("--column", metavar="ROLE=HEADING", help="Name a column of the pool.")
    ] = None
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="The encoding of the file.")] = None
    dates: Annotated[DateOrder | None, typer.Option(help="The order of day, month and year in it.")] = None
    altruists: Annotated[
        str | None,
        typer.Option(metavar="PERCENT", help="Altruists for 100 pairs (default 5, or the pool's)."),
    ] = None

    def reading(self, centers: int | None = None) -> FileOptions:
        return FileOptions(
            centers,
            self.second_file,
            self.columns,
            encoding=self.encoding,
            dates=self.dates,
            arrive=self.arrive,
        )

    def load(self, detailed: bool) -> "tuple[Population, Caps, Count]":
        """The population, with the caps and the count that apply unless a flag overrides them."""
        from kexcheck.mechanism.simulation.population import Population, load_population

        if self.arrive is not None:
            raise InputError("--arrive: name the pool first, as in simulate pool.json --arrive 3/4")
        if self.pools is None:
            if self.second_file or self.columns or self.encoding or self.dates:
                raise InputError(
                    "--with, --column, --encoding and --dates say how to read a file; none is given"
                )
            with placed("--population"):
                population = load_population(self.population or "saidman")
            caps, count = Caps(), Pool.count
        elif self.population:
            raise InputError("--pools and --population each name a population; give one of them")
        else:
            pool = self.reading().read_graph(self.pools)
            if dropped := sorted(pool.features & {"dates", "failures"}):
                notice(describe_dropped(dropped))
            with placed(self.pools):
                population = Population.of_pool(pool, self.pools.name, detailed and bool(pool.features))
            caps, count = pool.caps, pool.count
        if self.altruists is not None:
            with placed("--altruists"):
                population = population.with_altruists(parse_exact(self.altruists.removesuffix("%")))
        return population, caps, count


@dataclass
class GridOptions:
    centers: Annotated[
        str | None, typer.Option(metavar="N,N", help="The numbers of centers to try (default 3,5).")
    ] = None
    arrivals: Annotated[
        str | None,
        typer.Option(
            metavar="LOW-HIGH,...", help="Ranges of a center's arrivals a period (default 1-5,5-15)."
        ),
    ] = None
    periods: Annotated[int, typer.Option(metavar="N", help="Periods in a run.")] = 100
    runs: Annotated[int, typer.Option(metavar="N", help="Runs in each cell of the grid.")] = 25
    deviate: Annotated[
        str | None,
        typer.Option(
            metavar="STRATEGY,...",
            help="One center alone deviates: by internal-first, internal-in-credit, internal-in-debt, "
            "stay-out or file.py:name.",
        ),
    ] = None
    deviator: Annotated[
        str | None, typer.Option(metavar="CENTER", help="That center (default the first).")
    ] = None
    probability: Annotated[
        str, typer.Option(metavar="P", help="The chance that a deviating center does so in a period.")
    ] = "1"
    stay: Annotated[int, typer.Option(metavar="N", help="An unmatched vertex is present N periods.")] = 1
    sizes: Annotated[
        str, typer.Option(metavar="N,N", help="Multiples of the range for C1, C2, ...; the last repeats.")
    ] = "1"
    k_factor: Annotated[
        str, typer.Option(metavar="F,F", help="The exchange's k over the true one, likewise for each center.")
    ] = "1"
    recourse: Recourse = False

    def experiment(
        self, chosen: MechanismOptions, source: PopulationOptions, rules: RuleOptions, seed: int
    ) -> "Experiment":
        from kexcheck.mechanism.simulation.experiment import Experiment
        from kexcheck.mechanism.simulation.strategies import Strategy

        if self.deviator is not None and self.deviate is None:
            raise InputError("--deviator: say how it deviates, as in --deviate internal-first")
        if not (names := names_in("credit,credit-ir" if chosen.mechanism is None else chosen.mechanism)):
            raise InputError("--mechanism: the list is empty")
        mechanisms = [replace(chosen, mechanism=name).load() for name in dict.fromkeys(names)]
        strategies = _each(
            "--deviate", "internal-first" if self.deviate is None else self.deviate, Strategy.load
        )
        centers = _each("--centers", "3,5" if self.centers is None else self.centers, _whole)
        population: Population | Market
        if source.file is None:
            # A user's code may read anything. Where nothing does, weights and people would only cost time.
            detailed = any(m.features or m.guard for m in mechanisms) or any(s.source for s in strategies)
            population, caps, count = source.load(detailed)
            arrivals, first = (
                _each("--arrivals", "1-5,5-15" if self.arrivals is None else self.arrivals, _rate),
                "C1",
            )
        else:
            population = self._market(source.file, source, rules, centers)
            caps, count, first = population.caps, population.count, population.centers[0].id
            centers, arrivals = (len(population.centers),), (_span_of(population),)
        asked = rules.caps(caps)
        caps, *other_caps = {mechanism.caps_under(asked) for mechanism in mechanisms}
        if other_caps:
            raise InputError("--mechanism: these would run at different caps; simulate them one by one")
        if caps != asked:
            notice(f"{mechanisms[0].name} is defined for {caps}, which overrides {asked}")
        for mechanism in mechanisms if self.stay > 1 else ():
            means = [Fraction(rate.low + rate.high, 2) for rate in arrivals]
            advice = "@dispersion=1,sigmas=2 after its name sets one from the spread of arrivals."
            for text in probation_limits(mechanism, means, self.periods, advice):
                notice(f"{mechanism.name}: {text}")
        with placed("--probability"):
            probability = parse_exact(self.probability)
        return Experiment(
            mechanisms=tuple(map(portable, mechanisms)),
            population=population.under(caps) if isinstance(population, Market) else population,
            centers=centers,
            arrivals=arrivals,
            periods=self.periods,
            runs=self.runs,
            caps=caps,
            count=rules.count or count,
            deviator=None if self.deviate is None else self.deviator or first,
            strategies=strategies,
            probability=probability,
            stay=self.stay,
            sizes=_each("--sizes", self.sizes, _whole),
            k_factors=_each("--k-factor", self.k_factor, parse_exact),
            recourse=self.recourse,
            seed=seed,
        )

    def _market(
        self, file: Path, source: PopulationOptions, rules: RuleOptions, centers: tuple[int, ...]
    ) -> Market:
        for flag, given in (
            ("--population", source.population is not None),
            ("--pools", source.pools is not None),
            ("--altruists", source.altruists is not None),
            ("--arrivals", self.arrivals is not None),
            ("--sizes", self.sizes != "1"),
            ("--centers", self.centers is not None and len(centers) > 1),
        ):
            if given:
                raise InputError(f"{flag}: a market says for itself who arrives, and at which centers")
        if self.stay != 1:
            raise InputError("--stay: a market has no edges between the vertices of different periods")
        return source.reading(None if self.centers is None else centers[0]).read_market(file, rules)


def _span_of(market: Market) -> "Rate":
    from kexcheck.mechanism.simulation.arrivals import Rate

    sizes = [len(pool.owned_by(center)) for pool in market.pools for center in pool.center_ids]
    return Rate(min(sizes), max(sizes))


def _each(flag: str, text: str, parse: Callable[[str], T]) -> tuple[T, ...]:
    with placed(flag):
        if not (entries := parse_ids(text)):
            raise InputError("the list is empty")
        return tuple(map(parse, entries))


def _whole(text: str) -> int:
    if not re.fullmatch(r"-?[0-9]{1,9}", text):
        raise InputError(f"{text[:40]!r} is not a whole number")
    return int(text)


def _rate(text: str) -> "Rate":
    from kexcheck.mechanism.simulation.arrivals import Rate

    if not (ends := _RANGE.fullmatch(text)):
        raise InputError(f"{text[:40]!r} is not a range of whole numbers, such as 5-15")
    return Rate(int(ends[1]), int(ends[2] or ends[1]))
