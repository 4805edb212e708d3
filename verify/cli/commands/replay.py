from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from kexcheck.verify.cli.certifying import Certifying
from kexcheck.verify.cli.options import MechanismOptions, OwnClaims, own_claims
from kexcheck.verify.cli.output import DONE, REFUTED, Output
from kexcheck.verify.spec import found


def command(
    *,
    paths: Annotated[
        list[Path], typer.Argument(metavar="FILE_OR_DIR...", help="Counterexamples, or folders of them.")
    ],
    fixed: Annotated[
        bool, typer.Option("--fixed", help="The regression test: exit 1 if any still breaks the mechanism.")
    ] = False,
    claim: OwnClaims = None,
    chosen: MechanismOptions,
    certifying: Certifying,
    output: Output,
) -> int:
    """Recompute counterexamples and tell their stories. Exits 1 if one does not replay.

    Example: kexcheck replay counterexamples
    """
    from kexcheck.verify.evidence.replay import counterexample_files, replay
    from kexcheck.verify.report.stored import replay_entry, show_replays

    again = partial(replay, mechanism=chosen.given(), multiplier=chosen.form(), claims=own_claims(claim))
    replays = [(path, again(path, fixed=fixed)) for path in counterexample_files(paths)]
    entries = [replay_entry(path, replayed, fixed) for path, replayed in replays]
    output.emit({"replays": entries}, lambda terminal: show_replays(terminal, entries))
    for (path, (witness, _)), entry in zip(replays, entries, strict=True) if certifying else ():
        from kexcheck.verify.evidence.certify.claims import witness_draft

        if witness:
            certifying.save(entry, partial(witness_draft, witness), str(path))
        else:
            certifying.decline(found("no-violation"), str(path))
    passed = all(not entry["violates"] if fixed else entry["replays"] for entry in entries)
    return DONE if passed else REFUTED
