"""Records what the installed kexcheck offers and writes, in a new folder named after its version.

Install a release, run `python tests/released/record.py`, and commit the folder. The tests beside this
script hold every later version to every folder. Never edit a folder that is already there.
"""

import csv
import inspect
import io
import json
import shutil
import sys
from collections.abc import Mapping
from contextlib import chdir, redirect_stderr, redirect_stdout
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import typer

from kexcheck.verify.cli.main import build_app, main

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/api.json"))

# What docs/api.md names beyond each package's `__all__`. A class is listed with its documented members.
PACKAGES = ("kexcheck.mechanism", "kexcheck.verify", "kexcheck.verify.strategies")
FORMATS = ("read", "to_networkx", "from_networkx")
MEMBERS = {
    "Pool": "center vertex owned_by among",
    "Candidates": "most least bound fix maximize minimize among forbid is_empty take",
    "Score": "of",
    "CreditMechanism": "variant start with_multiplier",
    "Mechanism": "start with_multiplier run",
    "Multiplier": "parse at",
    "Chance": "choose shuffle",
    "SeededChance": "choose shuffle",
    "Report": "of",
    "Period": "balance_change best_share carry_out",
    "Result": "to_json",
}
# Users receive these, and the manual gives no way to build them.
RECEIVED = ("Period", "Report", "Result", "Side", "Verdict", "Candidates", "Chance", "Mechanism")

# Commands that write what a user keeps. Each folder of jobs then loses its later half.
STORING = {
    "baseline": "variants credit credit-ir --only efficient,immediate-ir,ledger "
    "--max-vertices 3 --samples 10 --jobs 1 --out baseline",
    "audit": "audit floor.json --out audit",
    "market-audit": "audit tie-market.json --out market-audit",
    "simulation": "simulate --centers 2 --arrivals 1-3 --periods 6 --runs 4 --jobs 1 --out simulation",
    "lone-simulation": "simulate --centers 3 --arrivals 1-3 --periods 5 --runs 2 --jobs 1 --stay 2 "
    "--deviate internal-first --recourse --probability 1/2 --mechanism credit --out lone-simulation",
    "search": "check feasible --engine exhaustive --max-vertices 3 --k 1 --chain-cap 0 --out search",
    "own-search": "check truth-pays --engine exhaustive --max-vertices 2 --mechanism rule.py:strict "
    "--k 3/2 --cycle-cap none --count patients --recourse --out own-search",
    "pool": "convert pool.csv --chain-cap none --out converted/pool.json",
    "weighted": "convert weighted.json --out converted/weighted.json",
    "market": "convert tie-market.json --out converted/market.json",
    "simulated": "check theorem-1 --population saidman --afterwards stay-out --horizon 10 --out found",
    "own": "check claims.py:nobody_left_out floor.json --mechanism no-exchange --out own",
}
ASKING = {
    "atlas": "atlas --k 1 --caps 3 --compare truth --order worst --mechanism credit --recourse no --jobs 1",
    "check-pool": "check truth-pays figure-1.json --multiplier 8",
    "check-pool-holds": "check truth-pays figure-1.json --multiplier 9",
    "check-recourse": "check static-sp recourse.json --recourse",
    "check-exhaustive": "check immediate-ir --engine exhaustive --chain-cap 0",
    "check-sampled": "check ledger --engine hypothesis --samples 10",
    "check-z3": "check efficient --engine z3 --max-vertices 3",
    "check-proved": "check truth-pays",
    "check-market": "check long-term-ir floor-market.json",
    "check-market-holds": "check long-term-ir floor-market.json --mechanism credit-ir",
    "check-bad-input": "check no-such-claim",
    "convert": "convert converted/pool.json",
    "convert-weighted": "convert converted/weighted.json",
    "convert-market": "convert converted/market.json",
    "deviate": "deviate diamond-market.json --center A --pool 1 --hide a2 --horizon 5",
    "deviate-limit": "deviate tie-market.json --center A --pool 1 --hide a1,a2 --reference a1 --limit",
    "diff": "diff credit credit-ir floor.json --exit-code",
    "draw": "draw figure-1.json --hide a6 --order B,A --out figure.svg",
    "gains": "gains path.json",
    "gains-weights": "gains weighted.json --mechanism max-weight --count patients",
    "impossible": "impossible efficient immediate-ir --pool floor.json",
    "impossible-open": "impossible efficient --max-vertices 3",
    "index": "index found",
    "match": "match path.json --order A,B --credits A=0,B=1/2 --hide a5,a6",
    "match-seeded": "match three-cycles.json --seed 3 --recourse",
    "match-weights": "match weighted.json --mechanism max-weight",
    "patience": "patience path-market.json --center A --discounts 1/2 --multipliers 0 --estimates 1",
    "prove": "prove step --max-vertices 3",
    "ratio": "ratio floor.json --mechanism credit-ir",
    "replay": "replay counterexamples audit market-audit baseline",
    "replay-simulated": "replay found",
    "replay-own": "replay own --claim claims.py:nobody_left_out",
    "replay-fixed": "replay audit --fixed --mechanism credit-ir",
    "schema": "schema pool --out schema.json",
    "template": "template blank.csv",
    "threshold-pool": "threshold figure-1.json --center A --hide a6",
    "threshold-k": "threshold --k 1 --cycle-cap none",
    "value-horizon": "value path-market.json --center A --horizon 4",
    "value-discount": "value floor-market.json --center A --discount 1/2",
    "value-long-run": "value floor-market.json --center A --long-run",
}
CASES = "figure-1 floor path recourse three-cycles diamond-market floor-market path-market tie-market"


def run(command):
    """The exit status and the JSON of a command, run in this process."""
    out, words = io.StringIO(), ["kexcheck", *command.split(), "--json"]
    with mock.patch.object(sys, "argv", words), redirect_stdout(out), redirect_stderr(io.StringIO()):
        try:
            main()
        except SystemExit as ended:
            status = ended.code or 0
    return {"command": command, "status": status, "json": json.loads(out.getvalue() or "null")}


def tables(folder):
    """The rows of each CSV file that a command wrote."""
    return {
        path.name: list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
        for path in sorted(folder.glob("*.csv"))
    }


def find(name):
    """The object that `package:Name.member` names."""
    package, _, path = name.partition(":")
    found = import_module(package)
    for part in path.split("."):
        found = getattr(found, part)
    return found


def parameters(function):
    """Each parameter's name, its kind, whether it is required, and its default if that is a plain value."""
    return [
        {"name": p.name, "kind": p.kind.name, "required": p.default is p.empty}
        | ({"default": p.default} if isinstance(p.default, int | str) else {})
        for p in inspect.signature(function).parameters.values()
    ]


def api():
    names = [f"{package}:{name}" for package in PACKAGES for name in import_module(package).__all__]
    names += [f"kexcheck.mechanism.formats:{name}" for name in FORMATS]
    names += [f"{name}.{member}" for name in names for member in MEMBERS.get(_short(name), "").split()]
    return {name: parameters(find(name)) if _is_called(name) else None for name in names}


def _short(name):
    return name.partition(":")[2]


def _is_called(name):
    found = find(name)
    if inspect.isclass(found):
        return not issubclass(found, Exception | Mapping) and _short(name) not in RECEIVED
    return inspect.isroutine(found)


def flags():
    """For each command, its options by their flags and its arguments by their places."""
    program = typer.main.get_command(build_app())
    return {name: dict(_flags_of(command)) for name, command in {"": program, **program.commands}.items()}


def _flags_of(command):
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    for p in command.params:
        takes = "nothing" if getattr(p, "is_flag", False) else "many" if p.multiple or p.nargs < 0 else "one"
        for flag in [f"argument {arguments.index(p) + 1}"] if p in arguments else p.opts + p.secondary_opts:
            yield flag, {"takes": takes, "required": p.required, "default": _plain(p.default)}


def _plain(default):
    return str(default) if isinstance(default, Path) else default


def _write(path, entries):
    """One entry a line."""
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def record(folder):
    files = folder / "files"
    shutil.copytree(HERE / "inputs", files, ignore=shutil.ignore_patterns("__pycache__"))
    for name in CASES.split():
        shutil.copy(HERE.parent / "cases" / f"{name}.json", files)
    (files / "counterexamples").mkdir()
    for path in (HERE.parents[1] / "counterexamples").glob("*.json"):
        shutil.copy(path, files / "counterexamples")
    with chdir(files):
        storing = {name: run(command) for name, command in STORING.items()}
    for name, ran in storing.items():
        ran["tables"] = tables(files / name)
    shutil.rmtree(files / "__pycache__", ignore_errors=True)
    for path in [path for suffix in ("html", "png", "svg", "csv") for path in files.glob(f"*/*.{suffix}")]:
        path.unlink()
    for jobs in list(files.rglob("jobs")):
        finished = sorted(jobs.iterdir())
        for path in finished[len(finished) // 2 :]:
            path.unlink()
    asking = {}
    for name, command in ASKING.items():
        with TemporaryDirectory() as scratch, chdir(shutil.copytree(files, Path(scratch, "files"))):
            asking[name] = run(command)
    _write(folder / "storing.json", storing)
    _write(folder / "asking.json", asking)
    _write(folder / "flags.json", flags())
    _write(folder / "api.json", api())


if __name__ == "__main__":
    record(HERE.resolve() / version("kexcheck"))
