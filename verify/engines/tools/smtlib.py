"""Writing every query as standard SMT-LIB 2, so that another solver can repeat it. Loads no solver."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

from kexcheck.mechanism.base.files import write_atomically
from kexcheck.verify.spec import Note, Scope, found
from kexcheck.verify.spec.scope import plain


class Exported(NamedTuple):
    """One saved query. Its file starts with all of this as one line of JSON."""

    path: Path
    # Z3's answer, and what that answer shows of the query's subject.
    status: str
    shows: Note
    about: Scope
    # The names of the assertions that it takes as given.
    assumes: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        """Like every document below `report/`, it holds notes where a user reads sentences."""
        return {"file": self.path.name, **{key: getattr(self, key) for key in self._fields[1:]}}


GOAL = "the conclusion fails"
# What the queries of a proof are about. A search's are far larger, and slow to write.
_PROVED = ("claim-of", "bound-on", "theorem", "parts-of", "probation-steps")

_destination: ContextVar[tuple[Path, list[Exported], bool] | None] = ContextVar("smtlib", default=None)


@contextmanager
def exporting_to(folder: Path | None, proofs_only: bool = False) -> Iterator[list[Exported]]:
    """Save each check made inside the block as a numbered file, and list them. `None` saves nothing."""
    written: list[Exported] = []
    token = _destination.set(_destination.get() if folder is None else (folder, written, proofs_only))
    try:
        yield written
    finally:
        _destination.reset(token)


def export(name: str, kind: str, about: Scope, terms: Iterator[tuple[Any, str | None]], status: str) -> None:
    """Save one check, with Z3's answer as its `:status`. Each term comes with its name, if it has one."""
    if (destination := _destination.get()) is None:
        return
    folder, written, proofs_only = destination
    if proofs_only and not any(subject in about for subject in _PROVED):
        return
    import z3

    # New terms in the query's own context would change its later models.
    context, known = z3.Context(), dict[int, Any]()
    originals = [(term.translate(context), title) for term, title in terms]
    standard = [(_standard(term, known), title) for term, title in originals]
    stem = re.sub(r"[^A-Za-z0-9+]+", "-", f"{name}-{kind}").strip("-")[:120]
    assumes = tuple(dict.fromkeys(title for _, title in standard if title and title != GOAL))
    shows = found("query", kind=kind, status=status)
    saved = Exported(folder / f"{len(written) + 1:04}-{stem}.smt2", status, shows, about, assumes)
    header = f"; {json.dumps(plain(saved.to_json()))}\n(set-logic ALL)\n(set-info :status {status})\n"
    write_atomically(saved.path, header + _body(z3.Solver(ctx=context), standard))
    written.append(saved)


def _body(solver: Any, terms: Sequence[tuple[Any, str | None]]) -> str:
    """Named assertions are for people to read. A search's are too large to write without sharing."""
    solver.add(*(term for term, _ in terms))
    shared = str(solver.to_smt2().partition("(set-info :status unknown)\n")[2])
    if not any(title for _, title in terms):
        return shared
    asserted = (f"; {title}\n" * bool(title) + f"(assert {term.sexpr()})\n" for term, title in terms)
    return shared.partition("(assert")[0] + "".join(asserted) + "(check-sat)\n"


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
