from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from kexcheck.mechanism import Caps, InputError, Mechanism
from kexcheck.mechanism.base.deadline import gentle_interrupt
from kexcheck.mechanism.base.errors import placed
from kexcheck.verify.cli.certifying import Certifying
from kexcheck.verify.cli.options import (
    MechanismOptions,
    OutFolder,
    Recourse,
    RuleOptions,
    RunOptions,
    SmtLib,
    parse_k,
    this_command,
)
from kexcheck.verify.cli.output import DONE, UNDECIDED, Output
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.report.notes import worded
from kexcheck.verify.report.terminal import notice
from kexcheck.verify.spec import Deviation, Question, Verdict

if TYPE_CHECKING:
    from kexcheck.verify.analyses.threshold.answer import ThresholdAnswer


@dataclass
class ThresholdOptions:
    center: Annotated[str | None, typer.Option(metavar="ID", help="With POOL: the center that hides.")] = None
    hide: Annotated[
        str | None,
        typer.Option(metavar="a5,a6", help="With POOL: what it hides (default: every set is tried)."),
    ] = None
    reference: Annotated[
        str | None, typer.Option(metavar="a5", help="With --hide: the smaller set to compare it with.")
    ] = None
    k: Annotated[
        str | None, typer.Option("--k", metavar="K", help="Search all pools, for a deviator with this k.")
    ] = None
    other_vertices: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="With --k: the other center's size (default 2k).")
    ] = None
    budget: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="With --k: millions of Z3's steps (default 1000).")
    ] = None
    compare: Annotated[
        Literal["truth", "step"] | None,
        typer.Option(help="Compare hiding with the truth (default), or with disclosing one more vertex."),
    ] = None
    order: Annotated[
        Literal["worst", "expected"], typer.Option(help="The order that favours hiding most, or the mean.")
    ] = "worst"
    recourse: Recourse = False

    def refuse(self, where: str, *names: str) -> None:
        for name in names:
            if getattr(self, name) is not None:
                raise InputError(f"--{name.replace('_', '-')} does not apply {where}")

    def of_pool(
        self, file: Path, mechanism: Mechanism, rules: RuleOptions, reading: FileOptions, run: RunOptions
    ) -> "ThresholdAnswer":
        from kexcheck.verify.analyses.threshold.answer import ThresholdAnswer, answer_for_pool, deviations_in

        self.refuse("to a given pool, which brings its own vertices and k", "k", "other_vertices", "budget")
        pool = reading.read_pool(file, rules, mechanism)
        with placed("--center"):
            center = None if self.center is None else pool.center(reading.center_id(self.center)).id
        compare: Literal["truth", "step"] | None = self.compare or "truth"
        if self.hide is None:
            self.refuse("without --hide", "reference")
            deviations = deviations_in(pool, [center] if center else pool.center_ids, self.compare or "truth")
        else:
            self.refuse("with --hide, where --reference names what is compared", "compare")
            hidden, reference = reading.vertex_ids(self.hide), reading.vertex_ids(self.reference)
            with placed("--hide"):
                if not hidden:
                    raise InputError("name at least one vertex")
                one = Deviation(
                    center or pool.vertex(hidden[0]).center, frozenset(hidden), frozenset(reference)
                )
                one.validate(pool)
            deviations = [one]
            compare = "truth" if one.compares("truth") else "step" if one.compares("step") else None
        blank = ThresholdAnswer(
            mechanism=mechanism, compare=compare, order=self.order, recourse=self.recourse
        )
        return answer_for_pool(blank, pool, deviations, run.deadline)

    def of_all_pools(
        self, mechanism: Mechanism, rules: RuleOptions, reading: FileOptions, run: RunOptions, at: bool
    ) -> "ThresholdAnswer":
        from kexcheck.verify.analyses.threshold.search import BUDGET, at_multiplier, search_threshold

        if self.k is None:
            raise InputError("give a pool, or --k to search all pools: kexcheck threshold --k 2")
        self.refuse("without a pool, since the search tries every deviation", "center", "hide", "reference")
        inquiry = Question(
            mechanism=mechanism,
            k=parse_k(self.k),
            caps=rules.caps(Caps(chain=0)),
            count=rules.count or "vertices",
            centers=2 if reading.centers is None else reading.centers,
            recourse=self.recourse,
            seed=run.seed,
            deadline=run.deadline,
        ).resolve()
        budget = self.budget * 10**6 if self.budget else BUDGET
        answer = search_threshold(inquiry, self.compare or "truth", self.order, self.other_vertices, budget)
        return at_multiplier(answer, inquiry) if at else answer


def command(
    *,
    file: Annotated[Path | None, typer.Argument(metavar="POOL", help="A pool, in place of --k.")] = None,
    asked: ThresholdOptions,
    chosen: MechanismOptions,
    rules: RuleOptions,
    reading: FileOptions,
    run: RunOptions,
    out: OutFolder = None,
    smtlib: SmtLib = None,
    certifying: Certifying,
    output: Output,
) -> int:
    """Find the multipliers at which hiding pays, in one pool or in all pools for a k.

    With --k, --multiplier asks for a witness at that multiplier. Exits 3 if a limit ended the search.

    Example: kexcheck threshold --k 3 --cycle-cap none
    """
    from kexcheck.verify.evidence.store import save_counterexample
    from kexcheck.verify.report.threshold import show_threshold

    mechanism = chosen.load()
    with gentle_interrupt(), certifying.exporting(smtlib) as queries:
        if file is None:
            answer = asked.of_all_pools(mechanism, rules, reading, run, chosen.multiplier is not None)
        else:
            answer = asked.of_pool(file, mechanism, rules, reading, run)
    if witness := answer.witness:
        origin = witness.origin._replace(command=reading.command_to_store(this_command()))
        answer = replace(answer, witness=(witness := replace(witness, origin=origin)))
    if out and witness:
        notice(f"saved {save_counterexample(worded(witness.to_json()), out)}")
        if file:
            reading.warn_of_saved_ids(file)
    elif out:
        notice("nothing was saved, since there is no counterexample to a claim")

    output.emit(answer.to_json(), lambda terminal: show_threshold(terminal, answer))
    if certifying:
        certifying.threshold(answer, queries, alone=asked.hide is not None)
        certifying.warn_of_ids(reading, file)
    return UNDECIDED if answer.verdict is Verdict.UNKNOWN else DONE
