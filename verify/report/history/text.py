"""A history in the terminal."""

from kexcheck.verify.analyses.history.study import Study
from kexcheck.verify.report.history.findings import answers, conditions, setting
from kexcheck.verify.report.history.tables import gains_table, policies_table
from kexcheck.verify.report.terminal import Terminal


def show_history(terminal: Terminal, study: Study) -> None:
    design = study.design
    terminal.say(setting(study))
    for answer in answers(study):
        terminal.say()
        terminal.say(f"{answer.question} {answer.headline}", "bold")
        for reason in answer.reasons:
            terminal.say(reason, indent=2)
    tables = [gains_table(study, holding) for holding in design.holdings]
    for table in tables + [policies_table(study)] * bool(design.names[1:]):
        terminal.say()
        terminal.say(f"{table.title}:")
        terminal.table(table.headings, table.rows)
    terminal.say()
    terminal.say("Whole numbers are as recorded, with [the range] where ties matter. Decimals are averages.")
    terminal.say()
    terminal.say("Conditions:")
    terminal.bullets(conditions(study))
