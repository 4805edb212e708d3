"""The options of `match` and `draw` that set up one period."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from kexcheck.verify.analyses.one_period import OnePeriod, one_period
from kexcheck.verify.cli.options import Credits, MechanismOptions, Recourse, RuleOptions
from kexcheck.verify.cli.reading import FileOptions


@dataclass
class PeriodOptions:
    order: Annotated[
        str | None, typer.Option(metavar="A,B", help="The order of the turns; else drawn from the seed.")
    ] = None
    credits: Credits = None
    hide: Annotated[str | None, typer.Option(metavar="a1,a2", help="Vertices to hide.")] = None
    recourse: Recourse = False

    def run(
        self,
        file: Path,
        chosen: MechanismOptions,
        rules: RuleOptions,
        reading: FileOptions,
        seed: int,
        beside_truth: bool = False,
    ) -> OnePeriod:
        mechanism = chosen.load()
        pool = reading.read_pool(file, rules, mechanism)
        asked = reading.vertex_ids(self.hide), reading.center_ids(self.order), reading.credits(self.credits)
        return one_period(mechanism, pool, *asked, self.recourse, seed, beside_truth)
