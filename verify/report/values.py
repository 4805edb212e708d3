"""Values in a market, strategies and surveys of patience as text."""

from collections.abc import Sequence
from math import ceil, floor

from kexcheck.verify.analyses.patience import Answer, Row
from kexcheck.verify.analyses.values import Outlook, Values
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.engines.over_time.strategy import Rule, Span
from kexcheck.verify.engines.over_time.table import Table
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.notes.markets import LATER_PLAY, SIGHTS
from kexcheck.verify.report.phrases import counted, listing
from kexcheck.verify.report.terminal import Terminal
from kexcheck.verify.spec.conditions import Conditions

FEW_RULES, SHOWN_RULES = 3, 20


def rule_cells(rule: Rule) -> tuple[str, str, str]:
    pools, when = ", ".join(str(pool + 1) for pool in rule.pools), ", ".join(map(_span, rule.when))
    return pools or "any", when or "always", ", ".join(rule.hide) or "nothing"


def _span(span: Span) -> str:
    center, low, high = span
    if high is None:
        return f"{center} ≥ {low}" if center else f"from period {low}"
    if center:
        return f"{'' if low is None else f'{low} ≤ '}{center} < {high}"
    return f"period {low or 1}" if (low or 1) == high - 1 else f"periods {low or 1} to {high - 1}"


def conditions_sentence(conditions: Conditions) -> str:
    return f"T{say(conditions.note)[1:]}."


def show_values(
    terminal: Terminal, table: Table, outlook: Outlook, sees: str, values: Values, conditions: Conditions
) -> None:
    spans = [f"in total over {counted(outlook.horizon, 'period')}"] if outlook.horizon else []
    spans += [f"discounted by {outlook.discount}"] * bool(outlook.discount)
    span = ", ".join(spans) or "a period in the long run"
    terminal.say(f"Expected matches of {table.center} under {table.mechanism.name}, {span}:")
    rows = [("truthful", values.truthful), ("best response", values.best), ("alone", values.alone)]
    terminal.table(
        ("play", "matches"), rows + ([("given strategy", values.played[0])] if values.played else [])
    )
    terminal.say()
    given = f", and {values.played[1]} under the given strategy" if values.played else ""
    terminal.say(f"All centers together get {values.total} under the truth{given}.")
    terminal.say(f"The best response sees {SIGHTS[sees]}. Its gain over the truth is {values.gain}.")
    listed, complete = values.strategy
    if len(listed) > FEW_RULES and not any(rule.hide for rule in listed):
        listed = (Rule((), (), ()),)
    if not values.best.exact and complete:
        terminal.say("This strategy gets at least the lower bound:")
    terminal.table(("pool", "when", "hide"), list(map(rule_cells, listed[:SHOWN_RULES])))
    terminal.say()
    if listed[SHOWN_RULES:]:
        terminal.say(f"{len(listed) - SHOWN_RULES} more rules follow; --json lists them.")
    if not complete:
        terminal.say("The rules show only a part of the strategy.")
    for limit in values.limits:
        terminal.say(f"The bounds are wide because {limit}.")
    terminal.say(conditions_sentence(conditions))


def show_gap(
    terminal: Terminal,
    gap: Bounds,
    mechanism: str,
    center: str,
    pool: int,
    sides: tuple[Sequence[str], Sequence[str]],
    afterwards: str,
    horizon: int | None,
) -> None:
    fewer, more = map(listing, sides)
    terminal.say(
        f"Under {mechanism}, {center} hides {fewer} in place of {more} in pool {pool}, once, "
        f"and then {LATER_PLAY[afterwards]}."
    )
    span = f"over {counted(horizon, 'period')}" if horizon else "in the limit"
    terminal.say(f"Its gain in expected matches {span}: {gap}.")
    if gap == Bounds():
        terminal.say("The states are too many to solve, and no ledger identity applies; try --horizon.")
    elif not gap.exact:
        terminal.say("A limit on work or time was reached, so the last periods are only bounded.")


def show_patience(
    terminal: Terminal, rows: Sequence[Row], mechanism: str, center: str, sees: str, cut_short: bool
) -> None:
    terminal.say(f"Is the truth a best response for {center} under {mechanism}, at these discounts?")
    headers = [str(answer.discount or "long run") for answer in rows[0].answers]
    terminal.table(("λ", "k", *headers), [(r.multiplier or "-", r.k, *map(_cell, r.answers)) for r in rows])
    terminal.say()
    for row in rows:
        for pair in row.switches:
            holds, fails = (float(a.discount or 1) for a in sorted(pair, key=lambda a: not a.truth_is_best))
            setting = f"At λ = {row.multiplier} and k = {row.k}, the" if row.multiplier else "The"
            terminal.say(f"{setting} truth is best at {holds:g} but not at {fails:g}.")
    terminal.say(
        "The first row is the market as given; k is the mechanism's estimate. 'yes' means that hiding "
        "gains under a millionth of a match. After 'no' stands the least that it gains, and after '?', "
        f"where the bounds are too wide to tell, the most. The center sees {SIGHTS[sees]}."
    )
    if cut_short:
        terminal.say("The time limit or Ctrl-C ended the survey, so some bounds are wider than they need be.")


def _cell(answer: Answer) -> str:
    if answer.truth_is_best is None:
        return f"? {ceil(answer.gain.high * 1000) / 1000:.3f}"
    hundredths = floor(answer.gain.low * 100)
    return "yes" if answer.truth_is_best else f"no {hundredths / 100:.2f}" if hundredths else "no >0"
