from kexcheck.mechanism.base.deadline import gentle_interrupt
from kexcheck.verify.cli.asking import SearchOptions, SubjectFile
from kexcheck.verify.cli.options import MechanismOptions, RuleOptions, RunOptions
from kexcheck.verify.cli.output import DONE, UNDECIDED, Output
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.stories import story
from kexcheck.verify.report.terminal import Terminal


def command(
    *,
    file: SubjectFile = None,
    chosen: MechanismOptions,
    search: SearchOptions,
    rules: RuleOptions,
    reading: FileOptions,
    run: RunOptions,
    output: Output,
) -> int:
    """Find the worst ratio of a mechanism's expected size to the maximum.

    Example: kexcheck ratio --mechanism mix-and-match
    """
    from kexcheck.verify.analyses.ratio import worst_ratio
    from kexcheck.verify.report.results import show_story

    question = search.question(chosen.load(), file, rules, reading, run)
    with gentle_interrupt():
        worst = worst_ratio(question)

    def show(terminal: Terminal) -> None:
        terminal.say(f"The worst ratio found for {worst.search.mechanism} is {worst.ratio}.", "bold")
        terminal.say(
            f"That none is lower is {worst.search.verdict}: {say(worst.search.whole_scope)}.", indent=2
        )
        if worst.witness:
            show_story(terminal, story(worst.witness)[:-1])

    output.emit(worst.to_json(), show)
    return DONE if worst.search.verdict.stands else UNDECIDED
