"""Notes are named by strings, so a slip would show only when its sentence is first needed."""

import ast
from collections import Counter
from functools import cache

from kexcheck.mechanism.base.discovery import modules_of
from kexcheck.verify.report import notes
from support import ROOT

MAKERS = {"found", "covered", "assumed", "left_out", "note"}


@cache
def nodes():
    """The syntax of the checker, without the tables of phrases."""
    paths = [path for path in (ROOT / "verify").rglob("*.py") if path.parent.name != "notes"]
    return [node for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8")))]


def names_in(node):
    if isinstance(node, ast.IfExp):
        return names_in(node.body) + names_in(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def test_every_note_has_a_phrase():
    calls = [n for n in nodes() if isinstance(n, ast.Call) and getattr(n.func, "id", "") in MAKERS and n.args]
    named = {name for call in calls for name in names_in(call.args[0])}
    assert len(named) > 50 and named - notes.phrases().keys() == set()


def test_every_phrase_is_used():
    assert notes.phrases().keys() - {name for node in nodes() for name in names_in(node)} == set()


def test_no_note_has_two_phrases():
    counts = Counter(name for module in modules_of(notes.__name__) for name in module.PHRASES)
    assert [name for name, count in counts.items() if count > 1] == []
