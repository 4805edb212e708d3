"""Recomputing stored counterexamples from their inputs alone."""

from collections.abc import Iterable
from pathlib import Path

from kexcheck.mechanism import InputError, Mechanism, Multiplier
from kexcheck.mechanism.base.errors import placed
from kexcheck.mechanism.formats import read_json
from kexcheck.mechanism.formats.native import validated
from kexcheck.mechanism.plugins.catalog import built_in
from kexcheck.verify.evidence.counterexample import HeaderDocument, Replay
from kexcheck.verify.evidence.pool_counterexample import replay_pool
from kexcheck.verify.spec import Claim
from kexcheck.verify.spec.claims import built_in_claims


def counterexample_files(paths: Iterable[Path]) -> list[Path]:
    """The files named, and each JSON file under the folders named that is not a run, pool or certificate."""
    files = []
    for path in paths:
        found = [f for f in sorted(path.rglob("*.json")) if _has_claim(f)] if path.is_dir() else [path]
        if not found:
            raise InputError(f"{path}: the folder holds no counterexample")
        files += found
    return files


def _has_claim(path: Path) -> bool:
    data = read_json(path)
    return isinstance(data, dict) and "claim" in data and data.keys().isdisjoint(("verdict", "statement"))


def replay(
    path: Path | str,
    mechanism: Mechanism | None = None,
    *,
    multiplier: Multiplier | None = None,
    fixed: bool = False,
    claims: Iterable[Claim] = (),
) -> Replay:
    """Replay a file on the built-in mechanism that it names, or on `mechanism`.

    Code that a file names is never imported: pass a user's own mechanism and claims here. The stored
    multiplier applies unless one is given, or `fixed` asks about a given mechanism as it is today.
    """
    data = read_json(Path(path))
    with placed(path):
        return replay_document(data, mechanism, multiplier=multiplier, fixed=fixed, claims=claims)


def replay_document(
    data: object,
    mechanism: Mechanism | None = None,
    *,
    multiplier: Multiplier | None = None,
    fixed: bool = False,
    claims: Iterable[Claim] = (),
) -> Replay:
    if isinstance(data, dict) and data.get("counterexample"):
        data = data["counterexample"]
    if not isinstance(data, dict) or "claim" not in data:
        raise InputError("top level: this is not a counterexample, which is an object with a claim")
    header = validated(HeaderDocument, {key: data[key] for key in HeaderDocument.model_fields if key in data})
    claim = (built_in_claims() | {own.name: own for own in claims}).get(header.claim)
    if claim is None:
        raise InputError(f"claim: {header.claim!r} is not built in; if it is yours, pass it with --claim")
    runner = mechanism or built_in(header.mechanism)
    if runner is None:
        raise InputError(
            f"mechanism: {header.mechanism!r} is not built in, and a file cannot make kexcheck run code; "
            "if you trust it, pass it with --mechanism"
        )
    if multiplier is not None:
        runner = runner.with_multiplier(multiplier)
    elif header.multiplier is not None and runner.multiplier is not None and not (fixed and mechanism):
        with placed("multiplier"):
            runner = runner.with_multiplier(header.multiplier)
    if claim.lacks(runner):
        raise InputError(f"claim: {claim.name} does not apply to {runner.name}; `kexcheck check` says why")
    if "simulation" in data:
        from kexcheck.verify.evidence.simulated_counterexample import replay_simulated

        return replay_simulated(data, claim, runner, fixed)
    if "market" in data:
        from kexcheck.verify.evidence.market_counterexample import replay_market

        return replay_market(data, claim, runner, fixed)
    return replay_pool(data, claim, runner, fixed)
