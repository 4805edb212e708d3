"""A scene as a TikZ picture with named nodes and styles, so that an author can edit it."""

from collections.abc import Iterator

from kexcheck.verify.report.drawing.scene import Arrow, Line, Node, Scene, Text
from kexcheck.verify.report.drawing.style import INK, TINT, Stroke, Use, colour_of, shape_of
from kexcheck.verify.report.drawing.tex import tex

# Points to a pixel: a figure of two small panels fills the width of a page.
_SCALE = 0.62
_OPENING = r"""% Drawn by kexcheck. Load tikz in the preamble, and \input this file in a figure.
% It shrinks to fit the line's width and the page's height.
\usetikzlibrary{arrows.meta, shapes.geometric}%
\noindent\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%
\resizebox{!}{\ifdim\height>.85\textheight.85\textheight\else\height\fi}{%
\begin{tikzpicture}["""
_CLOSING = r"\end{tikzpicture}}}%"
_ANCHORS = {"start": "mid west", "middle": "mid", "end": "mid east"}


def tikz(scene: Scene) -> str:
    nodes = [mark for mark in scene.marks if isinstance(mark, Node)]
    names = {node.at: f"v{place}" for place, node in enumerate(nodes, start=1)}
    uses = [use for use in Use if any(isinstance(m, Arrow) and m.use is use for m in scene.marks)]
    styles = [
        f"x={_SCALE}pt, y=-{_SCALE}pt, line join=round, inner sep=0pt",
        r"size/.style={font=\sffamily\frenchspacing\fontsize{#1}{#1}\selectfont}",
        *(_center_style(center) for center in sorted({node.center for node in nodes})),
        "matched/.style={fill=center}",
        "hidden/.style={fill=white, dash pattern=on 2.2pt off 1.5pt}",
        "halo/.style={fill=white, line width=0.7pt}",
        *(f"{use.name.lower()}/.style={{{_stroke(use.value)}}}" for use in uses),
    ]
    lines = [_OPENING, *(f"  {style}," for style in styles), "]"]
    lines += [line for node in nodes for line in _node(node, names[node.at])]
    for mark in scene.marks:
        match mark:
            case Arrow():
                source, target = (
                    f"({names[end.at]})" if isinstance(end, Node) else _point(end)
                    for end in (mark.source, mark.target)
                )
                path = f"to[bend left={mark.bend}]" if mark.bend else "--"
                lines.append(rf"\draw[{mark.use.name.lower()}] {source} {path} {target};")
            case Line():
                lines.append(rf"\draw[{_stroke(mark.stroke)}] {' -- '.join(map(_point, mark.through))};")
            case Text():
                options = f"{_font(mark)}, anchor={_ANCHORS[mark.anchor]}"
                lines.append(rf"\node[{options}] at {_point(mark.at)} {_words(mark)};")
    return "\n".join([*lines, _CLOSING, ""])


def _center_style(center: int) -> str:
    shape = shape_of(center)
    outline = f"regular polygon, regular polygon sides={shape.sides}" if shape.sides else "circle"
    rgb = colour_of(center).removeprefix("#").upper()
    return (
        f"center {center + 1}/.style={{{outline}{', shape border rotate=45' * (shape.name == 'diamond')}, "
        rf"/utils/exec=\definecolor{{center}}{{HTML}}{{{rgb}}}, "
        f"draw=center, fill=center!{TINT * 100:g}, line width=1pt}}"
    )


def _node(node: Node, name: str) -> Iterator[str]:
    """The outermost shape bears the name. All else is placed at that name, and so moves with it."""
    place = f"({name}) at {_point(node.at)}"
    for radius, stroke, _ in node.layers():
        state = "halo" if radius > node.radius else "matched" if node.matched else ""
        if node.hidden and stroke:
            state = "hidden" if radius == node.radius else "halo, hidden"
        size = f"minimum size={_pt(2 * radius * shape_of(node.center).stretch)}"
        options = (f"center {node.center + 1}", state, "" if stroke else "draw=none", size)
        yield rf"\node[{', '.join(filter(None, options))}] {place} {{}};"
        place = f"at ({name})"
    if node.label:
        yield rf"\node[{_font(node.caption)}] {place} {_words(node.caption)};"


def _font(text: Text) -> str:
    return f"size={text.size * _SCALE:.1f}" + f", text={_colour(text.colour)}" * (text.colour != INK)


def _words(text: Text) -> str:
    return "{" + r"\bfseries " * text.bold + tex(text.text) + "}"


def _stroke(stroke: Stroke) -> str:
    options = [f"color={_colour(stroke.colour)}", f"line width={_pt(stroke.width)}"]
    if stroke.dashes:
        options.append(f"dash pattern=on {_pt(stroke.dashes[0])} off {_pt(stroke.dashes[1])}")
    if stroke.head:
        head = f"-{{Triangle[length={_pt(stroke.head)}, width={_pt(0.84 * stroke.head)}]}}"
        options += [head, "shorten <=0.5pt, shorten >=0.5pt"]
    return ", ".join(options)


def _colour(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return "white" if red == green == blue == 255 else f"{{rgb,255:red,{red};green,{green};blue,{blue}}}"


def _point(point: complex) -> str:
    return f"({point.real:.1f}, {point.imag:.1f})"


def _pt(pixels: float) -> str:
    return f"{pixels * _SCALE:.2g}pt" if pixels < 10 else f"{pixels * _SCALE:.1f}pt"
