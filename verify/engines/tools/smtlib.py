"""Writing every query as standard SMT-LIB 2, so that another solver can repeat it. Loads no solver."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from kexcheck.mechanism.base.files import write_atomically

_destination: ContextVar[tuple[Path, list[Path]] | None] = ContextVar("smtlib", default=None)


@contextmanager
def exporting_to(folder: Path | None) -> Iterator[list[Path]]:
    """Save each check made inside the block as a numbered file, and list the files. `None` saves nothing."""
    written: list[Path] = []
    token = _destination.set(_destination.get() if folder is None else (folder, written))
    try:
        yield written
    finally:
        _destination.reset(token)


def export(name: str, terms: Iterable[Any], status: str) -> None:
    """Save one check, with Z3's answer as its `:status`."""
    if (destination := _destination.get()) is None:
        return
    import z3

    folder, written = destination
    # New terms in the query's own context would change its later models.
    context = z3.Context()
    plain, known = z3.Solver(ctx=context), dict[int, Any]()
    originals = [term.translate(context) for term in terms]
    plain.add(*(_standard(term, known) for term in originals))
    body = plain.to_smt2().partition("(set-info :status unknown)\n")[2]
    stem = re.sub(r"[^A-Za-z0-9+]+", "-", name).strip("-")[:120]
    path = folder / f"{len(written) + 1:04}-{stem}.smt2"
    write_atomically(path, f"; {stem}\n(set-logic ALL)\n(set-info :status {status})\n{body}")
    written.append(path)


def _standard(root: Any, known: dict[int, Any]) -> Any:
    """The term without Z3's own operators. Encodings nest too deeply for recursion."""
    import z3

    waiting = [root]
    while waiting:
        term = waiting[-1]
        children = term.children() if z3.is_app(term) and term.get_id() not in known else []
        if missing := [child for child in children if child.get_id() not in known]:
            waiting += missing
        elif waiting.pop().get_id() not in known:
            known[term.get_id()] = _rebuilt(term, [known[child.get_id()] for child in children])
    return known[root.get_id()]


def _rebuilt(term: Any, children: list[Any]) -> Any:
    import z3

    if not z3.is_app(term):
        return term
    kind = term.decl().kind()
    if kind in (z3.Z3_OP_AND, z3.Z3_OP_OR, z3.Z3_OP_ADD, z3.Z3_OP_MUL) and len(children) < 2:
        return children[0] if children else z3.BoolVal(kind == z3.Z3_OP_AND, term.ctx)
    at_most, at_least = (z3.Z3_OP_PB_AT_MOST, z3.Z3_OP_PB_LE), (z3.Z3_OP_PB_AT_LEAST, z3.Z3_OP_PB_GE)
    if kind in (*at_most, *at_least, z3.Z3_OP_PB_EQ):
        bound, *weights = map(int, term.decl().params())
        total = z3.IntVal(0, term.ctx)
        for child, weight in zip(children, weights or [1] * len(children), strict=True):
            total += z3.If(child, weight, 0)
        return total <= bound if kind in at_most else total >= bound if kind in at_least else total == bound
    return term.decl()(*children) if children else term
