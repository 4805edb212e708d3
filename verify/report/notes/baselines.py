"""How a result differs from a stored one."""

from kexcheck.verify.report.notes import Phrases, say

PHRASES: Phrases = {
    "unchecked": "this run did not check it",
    "verdict-moved": "it was {before} and is now {now}",
    "unreadable-budgets": "its stored budgets cannot be read",
    "in-engine": "{engine}: {gap}",
    "engine-gone": "the {engine} engine no longer runs",
    "new-condition": "it has a new condition: {condition}",
    "balances-dropped": "the balances {balances} are no longer tried",
    "bound-moved": lambda bound, before, now: (
        f"{bound} was {say(before).lower()} and is now {say(now).lower()}"
    ),
    "fewer-ks": "the proof now covers only k ≥ {least}",
    "fewer-exchanges": "pools of {size} vertices are now made of at most {most:#exchange}",
}
