"""Text in drawings and pages: making it printable, and fitting it without asking a font."""

from unicodedata import east_asian_width

# Widths in ems, rounded up from Helvetica's.
_WIDTHS = {
    **dict.fromkeys(" !',./:;I[\\]fijlt|", 0.28),
    **dict.fromkeys('"()*-`r{}', 0.36),
    **dict.fromkeys("Jcksvxyzλ", 0.5),
    **dict.fromkeys("#$0123456789?L_abdeghnopqu", 0.56),
    **dict.fromkeys("+<=>FTZ^~−×", 0.61),
    **dict.fromkeys("&ABCDEHKNPRSUVXYw", 0.72),
    **dict.fromkeys("GMOQm", 0.84),
}
_BOLD = 1.08


def printable(text: object) -> str:
    """The text with control codes spelt out, since XML and TeX cannot hold them."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))


def text_width(text: str, size: float, bold: bool = False) -> float:
    ems = sum(
        _WIDTHS.get(c) or (1.02 if c in "%@W→…" or east_asian_width(c) in "WF" else 0.75)
        for c in printable(text)
    )
    return ems * size * (_BOLD if bold else 1)


def wrapped(text: str, width: float, size: float, bold: bool = False) -> list[str]:
    """Lines no wider than `width`. A word that is wider is broken."""
    lines: list[str] = []
    for word in printable(text).split():
        if lines and text_width(f"{lines[-1]} {word}", size, bold) <= width:
            lines[-1] += f" {word}"
            continue
        lines.append("")
        for character in word:
            if text_width(lines[-1] + character, size, bold) > width:
                lines.append("")
            lines[-1] += character
    return lines
