"""Filling a template. Every value is escaped, so users' text stays text."""

import re
from base64 import b64encode
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from kexcheck.mechanism.base.files import write_atomically
from kexcheck.verify.report import wording
from kexcheck.verify.report.commands import from_folder
from kexcheck.verify.report.conditions import conditions
from kexcheck.verify.report.drawing.text import printable
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.own_files import check_destination
from kexcheck.verify.report.phrases import counted, number
from kexcheck.verify.report.stories import story
from kexcheck.verify.report.wording import MEANINGS, in_plain_words

_PACKAGE = "kexcheck.verify.report.html"
_SAMPLE = re.compile(r'(<svg [^>]*aria-hidden="true">)(.*?)</svg>')


def _printable_lines(value: object) -> object:
    return value if isinstance(value, Markup) else "\n".join(map(printable, str(value).split("\n")))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(_PACKAGE),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_printable_lines,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=number, counted=counted, in_plain_words=in_plain_words)
    environment.globals.update(
        meanings=MEANINGS, say=say, tell=story, conditions=conditions, words_of=wording
    )
    return environment


def filled(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


def write_page(template: str, folder: Path | str, command: str | None, **values: object) -> Path:
    style, script = (
        files(_PACKAGE).joinpath("templates", name).read_text("utf-8") for name in ("page.css", "page.js")
    )
    page = filled(
        template,
        style=Markup(style),
        script=Markup(script),
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
        version=version("kexcheck"),
        command=from_folder(command, Path(folder)) or command,
        **values,
    )
    path = Path(folder) / "index.html"
    check_destination(path)
    write_atomically(path, _with_shared_samples(page))
    return path


def _with_shared_samples(page: str) -> str:
    """A legend's samples recur in every figure, so each is written once and then referred to."""
    places: dict[str, int] = {}
    page = _SAMPLE.sub(lambda m: f'{m[1]}<use href="#s{places.setdefault(m[2], len(places))}"/></svg>', page)
    samples = "".join(f'<g id="s{place}">{marks}</g>' for marks, place in places.items())
    return page.replace(
        "</main>", f'</main><svg class="samples" aria-hidden="true"><defs>{samples}</defs></svg>'
    )
