"""What an answer rests on, as a short list."""

from collections.abc import Sequence

from kexcheck.verify.report.notes import say
from kexcheck.verify.spec import Note, Scope

# A longer condition gets an item of its own.
_BRIEF = 40


def conditions(*scopes: Scope) -> list[str]:
    """What each search found and covered, then what it assumed and left out, and last what all share."""
    shared = (
        [note for note in scopes[0] if all(note in other.notes for other in scopes)] if scopes[1:] else []
    )
    items = [item for scope in scopes for item in _items([note for note in scope if note not in shared])]
    return items + _items(shared, "throughout: ")


def _items(notes: Sequence[Note], lead: str = "") -> list[str]:
    said = [(note.role, words) for note in notes if (words := say(note))]
    brief = [words for role, words in said if role == "covered" and len(words) <= _BRIEF]
    first = [words for role, words in said if role in ("found", "covered") and words not in brief]
    last = [words for role, words in said if role in ("assumed", "left_out")]
    return [lead + words for words in (*first, ", ".join(brief), *last) if words]
