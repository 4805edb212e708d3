from kexcheck.mechanism.base.deadline import gentle_interrupt
from kexcheck.verify.cli.asking import Asking, SubjectFile
from kexcheck.verify.cli.output import DONE, UNDECIDED, Output


def command(*, file: SubjectFile = None, asking: Asking, output: Output) -> int:
    """Find the worst ratio of a mechanism's expected size to the maximum.

    Example: kexcheck ratio --mechanism mix-and-match
    """
    from kexcheck.verify.analyses.ratio import worst_ratio
    from kexcheck.verify.report.results import show_ratio

    question = asking.question(file)
    with gentle_interrupt():
        worst = worst_ratio(question)
    output.emit(worst.to_json(), lambda terminal: show_ratio(terminal, worst))
    return DONE if worst.search.verdict.stands else UNDECIDED
