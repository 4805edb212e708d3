import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from kexcheck.mechanism import Caps, InputError
from kexcheck.mechanism.base.deadline import gentle_interrupt, interrupted
from kexcheck.mechanism.base.errors import placed
from kexcheck.mechanism.base.exact import parse_exact
from kexcheck.mechanism.base.files import write_atomically, write_json
from kexcheck.verify.cli.certifying import Certifying
from kexcheck.verify.cli.market_options import Horizon, check_horizon, parse_discount
from kexcheck.verify.cli.options import MechanismOptions, OutFolder, RuleOptions, RunOptions
from kexcheck.verify.cli.output import DONE, INTERRUPTED, UNDECIDED, Output
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.report.own_files import reserve
from kexcheck.verify.report.terminal import notice, progress

if TYPE_CHECKING:
    from kexcheck.verify.analyses.design.evidence import Evidence
    from kexcheck.verify.analyses.design.market import Design


@dataclass
class MarketOptions:
    horizon: Horizon = None
    discount: Annotated[
        str | None, typer.Option(metavar="9/10", help="Weigh each period by this factor of the one before.")
    ] = None
    tolerance: Annotated[
        str | None, typer.Option(metavar="MATCHES", help="Go on until the bounds are this close.")
    ] = None
    against: Annotated[
        str | None, typer.Option(metavar="NAME,...", help="Mechanisms to set beside the best rule.")
    ] = None
    multiplier: Annotated[
        str | None, typer.Option(metavar="FORM", help="The multiplier of those that have one, such as 2k.")
    ] = None

    def rivals(self) -> list[str]:
        """A comma before `key=`, or inside brackets, belongs to a name's parameters."""
        names = re.split(r",(?!\s*\w+=)(?![^()]*\))", self.against or "")
        return list(dict.fromkeys(filter(None, map(str.strip, names))))

    def wanted_gap(self) -> Fraction | None:
        with placed("--tolerance"):
            gap = None if self.tolerance is None else parse_exact(self.tolerance)
            if gap is not None and not Fraction(1, 10**9) <= gap <= 10**9:
                raise InputError(f"it must lie between 1e-9 and 1e9, but it is {self.tolerance}")
        return gap


@dataclass
class WorstPoolOptions:
    max_vertices: Annotated[
        int | None,
        typer.Option(metavar="N", help="With --guarantee, search for the worst pool up to this size."),
    ] = None
    samples: Annotated[
        int | None,
        typer.Option(metavar="N", help="Pools drawn at each size that is too large (default 2000)."),
    ] = None


@dataclass
class Setting:
    """What all three kinds of question take."""

    require: str | None
    out: Path | None
    rules: RuleOptions
    reading: FileOptions
    run: RunOptions
    certifying: Certifying
    output: Output

    def save(self, evidence: "Evidence", file: Path | None) -> None:
        from kexcheck.verify.analyses.design.evidence import save_evidence

        for path in save_evidence(evidence, self.out) if self.out else ():
            notice(f"saved {path}")
        if self.out and file:
            self.reading.warn_of_saved_ids(file)

    def certify(
        self, document: dict[str, Any], evidence: Callable[[], "Evidence"], file: Path | None
    ) -> None:
        if self.certifying:
            from kexcheck.verify.evidence.certify.rules import design_draft

            self.certifying.save(document, lambda: design_draft(evidence()))
            self.certifying.warn_of_ids(self.reading, file)


def command(
    *,
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="A market, or a pool with --arrive or --guarantee.")
    ] = None,
    asked: MarketOptions,
    require: Annotated[
        Literal["immediate-ir"] | None,
        typer.Option(metavar="immediate-ir", help="Give every center its floor in every period."),
    ] = None,
    guarantee: Annotated[
        bool,
        typer.Option("--guarantee", help="The share of the maximum that a rule can keep on every report."),
    ] = False,
    search: WorstPoolOptions,
    rules: RuleOptions,
    reading: FileOptions,
    run: RunOptions,
    out: OutFolder = None,
    certifying: Certifying,
    output: Output,
) -> int:
    """The best that any truthful rule can do in a market, between exact bounds. One period by default.

    Example: kexcheck design floor.json --arrive 3/4 --horizon 5 --against credit
    """
    setting = Setting(require, out, rules, reading, run, certifying, output)
    if guarantee:
        _refuse(asked, "a guarantee is about one period of one pool")
    if file or not guarantee:
        _refuse(search, "it is for a search, which takes --guarantee and no file")
    if file is None and search.max_vertices is None:
        raise InputError("give a market, a pool with --guarantee, or --guarantee with --max-vertices")
    extras = ["pool.json"] if file is None else [] if guarantee else ["patience.png", "promises.png"]
    reserve(out, "rule.json", "duals.json", *extras)
    if file is None:
        return _worst_pool(search, setting)
    return _guarantee(file, setting) if guarantee else _market(file, asked, setting)


def _refuse(options: object, cause: str) -> None:
    for name, value in vars(options).items():
        if value is not None:
            raise InputError(f"--{name.replace('_', '-')}: {cause}")


def _market(file: Path, asked: MarketOptions, setting: Setting) -> int:
    from kexcheck.verify.analyses.design.evidence import market_evidence
    from kexcheck.verify.analyses.design.market import design, refuse_length
    from kexcheck.verify.analyses.values import Outlook
    from kexcheck.verify.report.design import show_design

    check_horizon(asked.horizon)
    discount = None if asked.discount is None else parse_discount(asked.discount)
    outlook, tolerance = Outlook(asked.horizon or (None if discount else 1), discount), asked.wanted_gap()
    refuse_length(outlook)
    with placed("--against"):
        rivals = list(map(MechanismOptions(None, asked.multiplier).among_others, asked.rivals()))
    market, deadline = setting.reading.read_market(file, setting.rules), setting.run.deadline
    for rival in rivals:
        if rival.caps_under(market.caps) != market.caps:
            raise InputError(
                f"--against: {rival.name} is defined for {rival.caps}, and the market has {market.caps}"
            )
    with gentle_interrupt():
        with placed(file):
            found = design(market, outlook, bool(setting.require), tolerance, deadline)
        if setting.out:
            setting.save(market_evidence(found.best), file)
        found = found.against(rivals, deadline)
        setting.output.emit(found.to_json(), lambda terminal: show_design(terminal, found))
        if setting.out and found.first_best:
            _plot(found, setting.out, setting.run)
        status = INTERRUPTED if interrupted() else DONE
    setting.certify(found.to_json(), lambda: market_evidence(found.best), file)
    return status


def _plot(found: "Design", out: Path, run: RunOptions) -> None:
    from kexcheck.verify.analyses.design.curves import by_patience, promises
    from kexcheck.verify.report.design_plots import patience_plot, promises_plot

    write_atomically(out / "patience.png", patience_plot(found, by_patience(found, run.deadline)))
    notice(f"saved {out / 'patience.png'}")
    if polygon := promises(found, run.deadline):
        write_atomically(out / "promises.png", promises_plot(found, polygon))
        notice(f"saved {out / 'promises.png'}")
    else:
        notice("no polygon of promises is drawn: it takes two centers, and the time to go round it")


def _guarantee(file: Path, setting: Setting) -> int:
    from kexcheck.verify.analyses.design.evidence import guarantee_evidence
    from kexcheck.verify.analyses.design.pool import pool_guarantee
    from kexcheck.verify.report.design import show_guarantee

    pool = setting.reading.read_pool(file, setting.rules)
    with gentle_interrupt(), placed(file):
        answer = pool_guarantee(pool, bool(setting.require), setting.run.deadline)
        status = (
            INTERRUPTED if interrupted() else DONE if answer.found.low == answer.found.high else UNDECIDED
        )
    setting.save(guarantee_evidence(answer.found), file)
    setting.output.emit(answer.to_json(), lambda terminal: show_guarantee(terminal, answer))
    setting.certify(answer.to_json(), lambda: guarantee_evidence(answer.found), file)
    return status


def _worst_pool(asked: WorstPoolOptions, setting: Setting) -> int:
    from kexcheck.verify.analyses.design.evidence import guarantee_evidence
    from kexcheck.verify.analyses.design.worst_pool import SAMPLES, WorstPool
    from kexcheck.verify.report.design import show_search

    reading, run, caps = setting.reading, setting.run, setting.rules.caps(Caps(chain=0))
    reading.refuse_arrivals("no file is given")
    if caps.chain != 0:
        raise InputError("--chain-cap: the search is for pools without altruists")
    if setting.require:
        raise InputError("--require: the search is among all rules; give a pool to ask for floors")
    centers = 2 if reading.centers is None else reading.centers
    samples = SAMPLES if asked.samples is None else asked.samples
    search = WorstPool(asked.max_vertices or 0, centers, caps.cycle, samples, run.seed, run.deadline)
    with gentle_interrupt(), progress(search.max_vertices - 1) as begin:
        search.run(lambda size: begin(f"pools of {size} vertices"))
        status = (
            INTERRUPTED if interrupted() else DONE if all(t.complete for t in search.tallies) else UNDECIDED
        )
    document = search.answer.to_json()
    setting.save(guarantee_evidence(search.worst), None)
    if setting.out:
        write_json(setting.out / "pool.json", document["pool"])
        notice(f"saved {setting.out / 'pool.json'}")
    setting.output.emit(document, lambda terminal: show_search(terminal, search))
    setting.certify(document, lambda: guarantee_evidence(search.worst), None)
    return status
