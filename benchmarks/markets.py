"""Periods run from a market's table against periods on CP-SAT, and best responses over 100 periods."""

import json
import os
import subprocess
import sys
from pathlib import Path
from random import Random
from time import perf_counter, process_time

import numpy as np

from kexcheck.mechanism import CREDIT, Market, Report, SeededChance, run_period
from kexcheck.mechanism.formats import read
from kexcheck.verify.engines.over_time.dynamics import dynamics_of
from kexcheck.verify.engines.over_time.table import Table

CASES = Path(__file__).parents[1] / "tests" / "cases"
MARKETS = [CASES / f"{name}-market.json" for name in ("path", "floor", "diamond", "tie")]
TARGET_RATIO, TARGET_SECONDS, TARGET_MB = 1000, 10, 1024
RUNS, PERIODS, SOLVED_PERIODS = 1000, 500, 200


def from_the_table(market: Market) -> float:
    """Periods a second, over many runs side by side. Solving the table is part of the time."""
    start, random = process_time(), np.random.default_rng(0)
    table = Table(CREDIT, market, "A")
    dynamics = dynamics_of(table, table.following(table.truth), [table.start], PERIODS)
    states = dynamics.starts.repeat(RUNS)
    for _ in range(PERIODS):
        moves = dynamics.moves(states)
        edges = moves.weight.cumsum(axis=1).astype(np.int64)[moves.law]
        branches = (edges <= random.integers(moves.denominator, size=(RUNS, 1))).sum(axis=1)
        states = moves.target[np.arange(RUNS), branches]
    return RUNS * PERIODS / (process_time() - start)


def on_cp_sat(market: Market) -> float:
    pools = Random(0).choices(market.pools, market.probabilities, k=SOLVED_PERIODS)
    start, state = process_time(), CREDIT.start(market.centers)
    for period, pool in enumerate(pools):
        report = Report.of(pool, matcher="cp-sat")
        state = run_period(CREDIT, report, state, SeededChance(period=period)).decision.state
    return SOLVED_PERIODS / (process_time() - start)


def best_response(path: Path) -> tuple[float, float, bool]:
    """The whole command's seconds and megabytes, and whether its answer is exact."""
    program = "from kexcheck.verify.cli.main import main; main()"
    command = [
        sys.executable,
        "-c",
        program,
        "value",
        str(path),
        "--center",
        "A",
        "--horizon",
        "100",
        "--json",
    ]
    start = perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        assert child.stdout is not None
        best = json.load(child.stdout)["best"]
        usage = os.wait4(child.pid, 0)[2]
    return perf_counter() - start, usage.ru_maxrss / 1024, best["low"] == best["high"]


def outcome(met: bool) -> str:
    return "met" if met else "MISSED"


def main() -> None:
    # A child's peak memory counts its parent's, so these come before OR-Tools is loaded.
    for path in MARKETS:
        seconds, megabytes, exact = best_response(path)
        met = exact and seconds < TARGET_SECONDS and megabytes < TARGET_MB
        print(
            f"{path.stem}: {'exact' if exact else 'bounded'} best response over 100 periods in "
            f"{seconds:.1f} s and {megabytes:.0f} MB (target {TARGET_SECONDS} s and 1 GB: {outcome(met)})"
        )
    for path in MARKETS:
        market = read(path)
        assert isinstance(market, Market)
        on_cp_sat(market)
        table, solver = from_the_table(market), on_cp_sat(market)
        met = table >= TARGET_RATIO * solver
        print(
            f"{path.stem}: {table:,.0f} periods a second from the table, {solver:,.0f} on CP-SAT, "
            f"{table / solver:,.0f} times (target {TARGET_RATIO:,}: {outcome(met)})"
        )


if __name__ == "__main__":
    main()
