"""The formats that a figure can be written in."""

from pathlib import Path
from typing import Literal

from kexcheck.mechanism import InputError
from kexcheck.verify.report.drawing.dot import dot
from kexcheck.verify.report.drawing.figure import Figure
from kexcheck.verify.report.drawing.sheet import sheet
from kexcheck.verify.report.drawing.svg import svg
from kexcheck.verify.report.drawing.tikz import tikz

Format = Literal["svg", "png", "tikz", "dot"]

_SUFFIXES: dict[str, Format] = {
    ".svg": "svg",
    ".png": "png",
    ".tex": "tikz",
    ".tikz": "tikz",
    ".dot": "dot",
    ".gv": "dot",
}


def format_of(path: Path) -> Format:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: the name must end in one of {', '.join(_SUFFIXES)}, or give --format")
    return _SUFFIXES[path.suffix.lower()]


def svg_of(figure: Figure) -> str:
    return svg(sheet(figure), figure.description)


def rendered(figure: Figure, format: Format) -> str | bytes:
    if format == "png":
        from kexcheck.verify.report.drawing.png import png

        return png(sheet(figure))
    return svg_of(figure) if format == "svg" else tikz(sheet(figure)) if format == "tikz" else dot(figure)
