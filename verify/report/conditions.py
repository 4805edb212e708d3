"""What an answer rests on, as a short list."""

from collections.abc import Sequence

from kexcheck.verify.report.notes import say
from kexcheck.verify.spec import Note, Scope, covered, found

# A longer condition gets an item of its own.
_BRIEF = 40
_OF_ONE_POOL = ("pool-of-market", "this-pool", "tally")


def conditions(*scopes: Scope) -> list[str]:
    """What each search found and covered, then what it assumed and left out, and last what all share."""
    scopes = _merged(scopes)
    shared = (
        [note for note in scopes[0] if all(note in other.notes for other in scopes)] if scopes[1:] else []
    )
    items = [item for scope in scopes for item in _items([note for note in scope if note not in shared])]
    return items + _items(shared, "throughout: ")


def _merged(scopes: Sequence[Scope]) -> tuple[Scope, ...]:
    """The pools of a market that all passed in the same way, as one scope."""
    pools = [scope for scope in scopes if "pool-of-market" in scope]
    rests = [[note for note in scope if note.name not in _OF_ONE_POOL] for scope in pools]
    tallies = [scope["tally"] for scope in pools]
    passed = all(tally["outcome"] in ("passed", "vacuous") for tally in tallies)
    if not (pools[1:] and passed and all(rest == rests[0] for rest in rests)):
        return tuple(scopes)
    tried, telling = (sum(tally[key] for tally in tallies) for key in ("tried", "telling"))
    outcome = "passed" if telling else "vacuous"
    whole = Scope.of(
        found("tally", outcome=outcome, tried=tried, telling=telling, unit=tallies[0]["unit"]),
        covered("pools-of-market", number=len(pools)),
        *rests[0],
    )
    return whole, *(scope for scope in scopes if "pool-of-market" not in scope)


def _items(notes: Sequence[Note], lead: str = "") -> list[str]:
    said = [(note.role, words) for note in notes if (words := say(note))]
    brief = [words for role, words in said if role == "covered" and len(words) <= _BRIEF]
    first = [words for role, words in said if role in ("found", "covered") and words not in brief]
    last = [words for role, words in said if role in ("assumed", "left_out")]
    return [lead + words for words in (*first, ", ".join(brief), *last) if words]
