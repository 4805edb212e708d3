"""The best truthful rule and guarantees, for the terminal."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from math import ceil, floor

from kexcheck.mechanism import Matching
from kexcheck.mechanism.saved_rule import Lottery, Rule
from kexcheck.verify.analyses.design.market import Design
from kexcheck.verify.analyses.design.pool import PoolGuarantee
from kexcheck.verify.analyses.design.worst_pool import WorstPool
from kexcheck.verify.analyses.values import Outlook
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.report.phrases import counted
from kexcheck.verify.report.results import show_conditions
from kexcheck.verify.report.stories.period import describe_pool
from kexcheck.verify.report.terminal import Terminal

MAX_ROWS = 40
FAMILIES = {"all": "every pool", "trees": "every tree", "paths": "every path", "sampled": "a sample"}


def span_of(outlook: Outlook) -> str:
    periods = f"over {counted(outlook.horizon, 'period')}" if outlook.horizon else "for ever"
    return periods + (f", discounted by {outlook.discount}" if outlook.discount else "")


def show_design(terminal: Terminal, found: Design) -> None:
    def row(name: str, total: Bounds, gain: object) -> tuple[object, ...]:
        return name, total, _percent(total.times(1 / found.first_best)) if found.first_best else "", gain

    terminal.say(f"Expected matches of all centers {span_of(found.outlook)}, when all are truthful:")
    rows = [
        row("first best", Bounds.exactly(found.first_best), ""),
        row("best truthful rule", found.bounds, 0),
        *(row(rival.mechanism.name, rival.total, rival.gain) for rival in found.rivals),
    ]
    terminal.table(("rule", "matches", "share", "gain by hiding"), rows)
    terminal.say()
    show_conditions(terminal, found.scope)
    show_rule(terminal, found.best.rule)


def show_guarantee(terminal: Terminal, answer: PoolGuarantee) -> None:
    found = answer.found
    terminal.say(f"The pool's guarantee is {Bounds(found.low, found.high)}.", "bold")
    terminal.say("That is the highest share of the maximum that a truthful rule can expect on every report.")
    _show_hardest(terminal, answer)
    show_conditions(terminal, answer.scope)
    show_rule(terminal, found.rule)


def show_search(terminal: Terminal, search: WorstPool) -> None:
    answer = search.answer
    terminal.say(f"The lowest guarantee found is {Bounds(answer.found.low, answer.found.high)}.", "bold")
    terminal.say(describe_pool(answer.found.pool), indent=2)
    _show_hardest(terminal, answer)
    rows = [
        (t.vertices, FAMILIES[t.family] + " (cut short)" * (not t.finished), f"{t.pools:,}", t.open, t.share)
        for t in search.tallies
    ]
    terminal.table(("vertices", "searched", "connected pools", "undecided", "lowest so far"), rows)
    terminal.say()
    show_conditions(terminal, answer.scope)


def _show_hardest(terminal: Terminal, answer: PoolGuarantee) -> None:
    found = answer.found
    pools = (matchings.pool for matchings in found.reports.matchings)
    rows = [
        (" ".join(pool.index), chance) for pool, chance in zip(pools, found.hardest, strict=False) if chance
    ]
    terminal.say()
    if 0 < len(rows) <= MAX_ROWS:
        terminal.say(
            "No truthful rule expects a higher share when the reports come with these probabilities:"
        )
        terminal.table(("report", "probability"), rows)
        terminal.say()


def show_rule(terminal: Terminal, rule: Rule) -> None:
    terminal.say()
    rows = [row for _, row in zip(range(MAX_ROWS + 1), _rows(rule), strict=False)]
    if len(rows) > MAX_ROWS:
        size = f"{counted(len(rule.states), 'state')} and {counted(len(rule.reports), 'report')}"
        terminal.say(f"The rule has {size}, too many to show. --out saves it.")
    elif len(rule.states) > 1:
        terminal.say("This rule reaches the lower bound. It opens in state 0.")
        terminal.table(("state", "report", "matching", "next state"), rows)
    elif rows:
        terminal.say("This rule reaches the lower bound. In any other report it matches nobody.")
        terminal.table(("report", "matching"), [row[1:3] for row in rows])


def _rows(rule: Rule) -> Iterator[tuple[object, str, str, str]]:
    names = [" ".join(pool.index) or "(empty)" for pool, _ in rule.reports]
    # Reports on the same vertices differ in their edges.
    names = [name + f" (report {n})" * (names.count(name) > 1) for n, name in enumerate(names)]
    for number, state in enumerate(rule.states):
        cells = [
            (_lottery(now, lambda n: _matching(report.matchings[n])), _lottery(then, str) or "end")  # noqa: B023
            for report, (now, then) in zip(rule.reports, state.plays, strict=True)
        ]
        idle = [cell for cell in cells if cell[0] == _matching(())]
        usual = max(dict.fromkeys(idle), key=idle.count, default=None)
        yield from ((number, name, *cell) for name, cell in zip(names, cells, strict=True) if cell != usual)
        if usual and len(rule.states) > 1:
            yield number, "any other", *usual


def _lottery(lottery: Lottery, name: Callable[[int], str]) -> str:
    return "\n".join(name(place) + (f" with {_chance(p)}" if p < 1 else "") for place, p in lottery)


def _chance(value: Fraction) -> str:
    return str(value) if value.denominator < 10**4 else f"{float(value):.4g}"


def _matching(matching: Matching) -> str:
    told = (f"{'→'.join(e.vertices)}{'' if e.kind == 'cycle' else ' (chain)'}" for e in matching)
    return ", ".join(told) or "nobody"


def _percent(share: Bounds) -> str:
    low, high = floor(share.low * 10**4), ceil(share.high * 10**4)
    return (
        f"{float(share.low + share.high) / 2:.2%}"
        if high - low <= 2
        else f"{low / 100:.2f}–{high / 100:.2f}%"
    )
