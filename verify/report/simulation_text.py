"""A simulation as text: its progress, and its table."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import TYPE_CHECKING, Any

from kexcheck.mechanism import Market
from kexcheck.verify.report.phrases import counted, listing
from kexcheck.verify.report.terminal import Terminal, notice, progress

if TYPE_CHECKING:
    from kexcheck.mechanism.base.jobs import JobFolder
    from kexcheck.mechanism.simulation.experiment import Experiment
    from kexcheck.mechanism.simulation.summary import Summary

# Where standard error is a file, a line of progress is written this often.
LOG_SECONDS = 10


@contextmanager
def timed_progress(total: int, folder: "JobFolder | None") -> Iterator[Callable[[], None]]:
    """Call the result as each run ends. The runs that a folder has kept say nothing of the pace."""
    if kept := folder.finished() if folder else 0:
        notice(f"resuming: {kept} of {total} runs are in {folder and folder.path}")
    began = logged = monotonic()
    done = 0
    with progress(total) as step:
        step("simulating")

        def advance() -> None:
            nonlocal done, logged
            done, now = done + 1, monotonic()
            left = _duration((now - began) / (done - kept) * (total - done)) if done > kept else None
            step(f"about {left} left" if left else "simulating")
            if left and done < total and now - logged >= LOG_SECONDS and not sys.stderr.isatty():
                notice(f"{done} of {total} runs are done; about {left} left")
                logged = now

        yield advance


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def show_simulation(terminal: Terminal, summary: "Summary") -> None:
    _show_results(terminal, summary.experiment, summary.cells())
    terminal.say()
    terminal.say("Conditions:")
    terminal.bullets(_setting(summary.experiment))


def _show_results(terminal: Terminal, experiment: "Experiment", cells: list[dict[str, Any]]) -> None:
    if isinstance(experiment.population, Market):
        _show_matches(terminal, cells, experiment.deviator)
    if experiment.deviator is None:
        terminal.say("How many more matches truthful centers get than centers that match internally first:")
        terminal.table(
            ("mechanism", "centers", "arrivals", "runs", "median", "quartiles"),
            [(*_label(cell), *_percentages(**cell["gain_percent"])) for cell in cells],
        )
        return
    for strategy in dict.fromkeys(cell["strategy"] for cell in cells):
        terminal.say(f"What {experiment.deviator} gains by {strategy} while the others are truthful:")
        terminal.table(
            ("mechanism", "centers", "arrivals", "runs", "gain", "95% interval", "it pays"),
            [
                (*_label(cell), *_gain(**cell["deviator_gain"]))
                for cell in cells
                if cell["strategy"] == strategy
            ],
        )
        terminal.say()
    terminal.say("Gains are matches a period, over these periods alone. Each interval stands by itself.")


def _show_matches(terminal: Terminal, cells: list[dict[str, Any]], deviator: str | None) -> None:
    """What `value` computes exactly, where it can."""
    own = [f"{deviator} if truthful"] if deviator else []
    terminal.say("Matches a period:")
    terminal.table(
        ("mechanism", "strategy", "all if truthful", "all with it", *own),
        [
            (c["mechanism"], c["strategy"], *c["matches"].values(), *(c["deviator"]["truthful"] for _ in own))
            for c in cells
        ],
    )
    terminal.say()


def describe_dropped(features: list[str]) -> str:
    return f"arrivals drawn from the pool do not keep its {listing(features)}; kexcheck history heeds them"


def describe_stop(summary: "Summary", resumable: bool) -> str:
    advice = "the same command goes on from there" if resumable else "with --out, a stopped run can go on"
    return f"stopped after {summary.finished} of {summary.experiment.size} runs; {advice}"


def describe_setting(experiment: "Experiment") -> str:
    return "; ".join(_setting(experiment)) + "."


def _setting(experiment: "Experiment") -> list[str]:
    source, multipliers = experiment.population, {m.multiplier for m in experiment.mechanisms}
    parts = [
        f"Market: {counted(len(source.pools), 'pool')}"
        if isinstance(source, Market)
        else f"Population: {source.name}, {float(source.altruist_share):.1%} of arrivals altruists",
        str(experiment.caps),
        f"{experiment.count} counted",
        *(f"λ = {form}" for form in sorted(map(str, multipliers - {None}))),
        counted(experiment.periods, "period"),
    ]
    parts += [f"vertices stay {experiment.stay} periods"] * (experiment.stay > 1)
    for name, entries in (
        ("sizes", experiment.sizes),
        ("k misestimated by the factors", experiment.k_factors),
    ):
        parts += [f"{name} {', '.join(map(str, entries))}"] * (set(entries) != {1})
    parts += [f"deviating with probability {experiment.probability}"] * (experiment.probability != 1)
    parts += ["with recourse"] * experiment.recourse
    return [*parts, f"seed {experiment.seed}"]


def _label(cell: dict[str, Any]) -> tuple[object, ...]:
    return cell["mechanism"], cell["centers"], "{}-{}".format(*cell["arrivals"]), cell["runs"]


def _percentages(q1: float | None, median: float | None, q3: float | None) -> tuple[str, str]:
    low, middle, high = ("infinite" if value is None else f"{value:.1f}%" for value in (q1, median, q3))
    return middle, f"{low} to {high}"


def _gain(low: float | None, mean: float, high: float | None) -> tuple[str, str, str]:
    if low is None or high is None:
        return f"{mean:+.3f}", "needs 2 runs", "unclear"
    return f"{mean:+.3f}", f"{low:+.3f} to {high:+.3f}", "yes" if low > 0 else "no" if high < 0 else "unclear"
