from functools import partial
from typing import Annotated

import typer

from kexcheck.mechanism import Caps, LimitError
from kexcheck.mechanism.base.deadline import gentle_interrupt, interrupted
from kexcheck.verify.cli.certifying import Certifying
from kexcheck.verify.cli.options import MechanismOptions, RunOptions, SmtLib
from kexcheck.verify.cli.output import DONE, INTERRUPTED, REFUTED, UNDECIDED, Output
from kexcheck.verify.report.terminal import notice, progress


def command(
    *,
    theorems: Annotated[
        list[str] | None, typer.Argument(metavar="THEOREM...", help="Theorems' names; all by default.")
    ] = None,
    mechanism: Annotated[
        str | None, typer.Option(metavar="NAME", help="Check this mechanism's update, turn and payment.")
    ] = None,
    max_vertices: Annotated[
        int, typer.Option(metavar="N", help="Test the graph facts on all pools of this size, from 3 to 5.")
    ] = 4,
    run: RunOptions,
    smtlib: SmtLib = None,
    certifying: Certifying,
    output: Output,
) -> int:
    """Check the theorems that hold for every k, and the graph facts that they rest on.

    Example: kexcheck prove truth step --smtlib queries
    """
    from kexcheck.mechanism.plugins.vet import vet
    from kexcheck.verify.engines.proofs.catalog import check_theorems
    from kexcheck.verify.engines.proofs.sealing import NotOnTerms
    from kexcheck.verify.report.theorems import show_proofs
    from kexcheck.verify.spec import Verdict

    chosen = MechanismOptions(mechanism).load()
    vet(chosen, chosen.caps_under(Caps()), "vertices", 2)
    with gentle_interrupt(), certifying.exporting(smtlib) as written, progress(1) as begin:
        begin("proving")
        try:
            proofs = check_theorems(chosen, theorems or (), max_vertices, run.deadline)
        except NotOnTerms as obstacle:
            raise LimitError(f"nothing can be proved of {chosen.name}, as {obstacle}") from None
        stopped = interrupted()
    if smtlib:
        notice(f"saved {len(written)} queries in {smtlib}")
    output.emit(proofs.to_json(), lambda terminal: show_proofs(terminal, proofs))
    for theorem in proofs.theorems if certifying else ():
        from kexcheck.verify.evidence.certify.queries import theorem_draft

        certifying.save(
            proofs.to_json(), partial(theorem_draft, proofs, theorem, written), theorem.theorem.name
        )
    if any(check.verdict is Verdict.REFUTED for check in proofs.facts):
        return REFUTED
    all_proved = all(proofs.verdict(check) is Verdict.PROVED for check in proofs.theorems)
    return INTERRUPTED if stopped else DONE if all_proved else UNDECIDED
