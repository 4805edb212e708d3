"""Pools, markets, results and counterexamples in a notebook."""

from base64 import b64encode

from kexcheck.mechanism import Market, Pool
from kexcheck.verify.report.drawing.files import svg_of
from kexcheck.verify.report.drawing.subjects import figure_of
from kexcheck.verify.report.html.page import filled
from kexcheck.verify.report.stories import story
from kexcheck.verify.spec import Counterexample, Result


def notebook_html(value: Pool | Market | Result | Counterexample) -> str:
    """What `_repr_html_` returns. `Pool` and `Market` reach it through the entry point `kexcheck.display`."""
    result, subject = (value, value.witness) if isinstance(value, Result) else (None, value)
    figure = None if subject is None else figure_of(subject)
    return filled(
        "notebook.html",
        result=result,
        picture=figure and b64encode(svg_of(figure).encode()).decode(),
        description=figure and figure.description,
        story=story(subject) if isinstance(subject, Counterexample) else [],
    )
