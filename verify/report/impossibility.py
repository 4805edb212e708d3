"""An impossibility as text."""

from kexcheck.verify.engines.impossibility.search import Impossibility
from kexcheck.verify.report.conditions import conditions
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.results import show_story
from kexcheck.verify.report.stories.period import describe_pool
from kexcheck.verify.report.terminal import Terminal


def show_impossibility(terminal: Terminal, found: Impossibility) -> None:
    answer = {"refuted": "impossible", "unknown": "unknown"}.get(found.verdict, "possible")
    if "rules-up-to" in found.scope:
        answer += f" on up to {found.scope['rules-up-to']['max_vertices']} vertices"
    kind = "randomized" if found.randomized else "deterministic"
    terminal.say(f"{' with '.join(found.demands.values())} for a {kind} rule: {answer}", "bold")
    terminal.bullets(conditions(found.scope))
    show_story(terminal, [*([describe_pool(found.pool)] if found.pool else []), *map(say, found.reason)])
