"""The table of mechanisms by claims, for the terminal, a spreadsheet and a paper."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from kexcheck.mechanism import InputError
from kexcheck.mechanism.base.exact import parse_exact
from kexcheck.mechanism.formats.csv_text import csv_text
from kexcheck.mechanism.plugins.parameters import split_name
from kexcheck.verify.report.drawing.tex import tex
from kexcheck.verify.report.terminal import Terminal
from kexcheck.verify.spec import Result

_SIGNS = {
    "proved": "P",
    "exhausted": "E",
    "unrefuted": "U",
    "refuted": r"$\times$",
    "unknown": "?",
    "not-applicable": "--",
}
_MEANINGS = {
    "proved": "proved: for every size",
    "exhausted": "exhausted: in every case within bounds",
    "unrefuted": "unrefuted: among samples",
    "-": "a dash: the claim does not apply",
}


def show_table(terminal: Terminal, results: Mapping[str, Sequence[Result]]) -> None:
    claims = [result.claim.name for result in next(iter(results.values()), ())]
    columns = [[r.verdict.replace("not-applicable", "-") for r in row] for row in results.values()]
    terminal.table(("claim", *results), list(zip(claims, *columns, strict=True)))
    terminal.say()
    terminal.bullets((words for mark, words in _MEANINGS.items() if any(mark in row for row in columns)), 0)
    terminal.say("`kexcheck check CLAIM --mechanism NAME` gives a cell's conditions and counterexample.")


def _rows(results: Mapping[str, Sequence[Result]]) -> list[list[str]]:
    """A heading, then a row for each mechanism, since a sweep has more mechanisms than claims."""
    claims = [result.claim.name for result in next(iter(results.values()), ())]
    return [["mechanism", *claims], *([name, *(r.verdict for r in row)] for name, row in results.items())]


def table_csv(results: Mapping[str, Sequence[Result]]) -> str:
    """Each parameter has a column of its own too, to sort and plot by."""
    given = [split_name(name)[1] for name in results]
    keys = sorted({key for stated in given for key in stated})
    values: list[list[object]] = [[f"parameter {key}" for key in keys]]
    values += [[_plottable(",".join(stated.get(key, ""))) for key in keys] for stated in given]
    return csv_text([row[0], *more, *row[1:]] for row, more in zip(_rows(results), values, strict=True))


def _plottable(text: str) -> object:
    with suppress(InputError, OverflowError):
        number = parse_exact(text)
        return int(number) if number.denominator == 1 else float(number)
    return text or None


def table_latex(results: Mapping[str, Sequence[Result]]) -> str:
    (corner, *claims), *rows = _rows(results)
    heading = [corner, *(rf"\rotatebox{{90}}{{{tex(claim)}}}" for claim in claims)]
    lines = [" & ".join([f"{{{tex(name)}}}", *map(_SIGNS.__getitem__, row)]) + r" \\" for name, *row in rows]
    key = ", ".join(f"{sign} {verdict}" for verdict, sign in _SIGNS.items())
    return "\n".join(
        [
            r"% Written by kexcheck. Load graphicx in the preamble, and \input this file in a table.",
            rf"\begin{{tabular}}{{l{'c' * len(claims)}}}",
            " & ".join(heading) + r" \\ \hline",
            *lines,
            rf"\hline \multicolumn{{{len(heading)}}}{{l}}{{\footnotesize {key}}}",
            "\\end{tabular}\n",
        ]
    )
