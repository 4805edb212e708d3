"""From the options of the commands that check claims to a question, and from results to saved files."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from kexcheck.mechanism import Mechanism
from kexcheck.verify.cli.options import (
    Credits,
    MechanismOptions,
    Recourse,
    RuleOptions,
    RunOptions,
    parse_k,
    this_command,
)
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.report.notes import worded
from kexcheck.verify.report.terminal import notice
from kexcheck.verify.spec import Question, Result

SubjectFile = Annotated[
    Path | None,
    typer.Argument(metavar="FILE", help="A pool or market to check in place of generated ones."),
]


@dataclass
class SearchOptions:
    engine: Annotated[
        Literal["auto", "hypothesis", "exhaustive", "z3"],
        typer.Option(help="auto proves what it can and searches for the rest."),
    ] = "auto"
    k: Annotated[
        str | None,
        typer.Option("--k", metavar="K", help="The deviator's mean arrivals (default 1, 3/2 and 2)."),
    ] = None
    max_vertices: Annotated[int | None, typer.Option(metavar="N", help="The largest pool to search.")] = None
    max_exchanges: Annotated[
        int | None,
        typer.Option(metavar="N", help="Exhaustive search lists pools made of this many exchanges."),
    ] = None
    samples: Annotated[int | None, typer.Option(metavar="N", help="How many samples to draw.")] = None
    recourse: Recourse = False
    credits: Credits = None
    signs: Annotated[
        Literal["auto", "same", "any"],
        typer.Option(help="Whether to compare reports that leave a deviator's balance with different signs."),
    ] = "auto"
    afterwards: Annotated[
        Literal["truthful", "stay-out"], typer.Option(help="The play after a deviation, for theorem-1.")
    ] = "truthful"
    sees: Annotated[
        Literal["all", "own"], typer.Option(help="What a best response sees, for claims about markets.")
    ] = "all"
    population: Annotated[
        str | None, typer.Option(metavar="NAME", help="Simulate theorem-1 on this population.")
    ] = None
    horizon: Annotated[
        int | None, typer.Option(metavar="T", help="Periods in each run when theorem-1 is simulated.")
    ] = None
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Worker processes (default 1; for variants, up to 4).")
    ] = None
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send those jobs to this Dask scheduler.")
    ] = None


@dataclass
class Asking:
    chosen: MechanismOptions
    search: SearchOptions
    rules: RuleOptions
    reading: FileOptions
    run: RunOptions

    def question(
        self, file: Path | None, mechanism: Mechanism | None = None, stand_in: bool = False
    ) -> Question:
        """A `stand_in` will be replaced by other mechanisms, so no notice is about it."""
        search, rules, reading = self.search, self.rules, self.reading
        mechanism = mechanism or self.chosen.load()
        if file is not None and (search.k or search.max_vertices or search.max_exchanges):
            notice("a file brings its own vertices and k: --k, --max-vertices and --max-exchanges are unused")
        if file is None:
            reading.refuse_arrivals("no file is given")
        jobs = 1 if search.jobs is None else search.jobs
        bounds: dict[str, Any] = vars(search) | {"k": parse_k(search.k), "jobs": jobs}
        subject = None if file is None else reading.read(file, rules, None if stand_in else mechanism)
        bounds["credits"] = reading.credits(search.credits)
        return Question(
            mechanism=mechanism,
            subject=subject,
            caps=rules.caps(),
            count=rules.count or "vertices",
            centers=Question.centers if file is not None or reading.centers is None else reading.centers,
            seed=self.run.seed,
            deadline=self.run.deadline,
            **bounds,
        )

    def kept(self, result: Result, out: Path | None) -> Result:
        """The result with this command noted in its counterexample, which is saved at once under `out`."""
        from kexcheck.verify.evidence.store import save_counterexample

        if result.witness is None:
            return result
        origin = result.witness.origin._replace(command=self.reading.command_to_store(this_command()))
        counterexample = replace(result.witness, origin=origin)
        if out is not None:
            notice(f"saved {save_counterexample(worded(counterexample.to_json()), out)}")
        return replace(result, witness=counterexample)
