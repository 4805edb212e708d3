"""Any text as LaTeX that prints it, with no package and in the default font encoding."""

from unicodedata import normalize

from kexcheck.verify.report.drawing.text import printable

_SYMBOLS = {
    **{c: f"\\{c}" for c in "#%&{}"},
    **{c: f"\\texttt{{\\char{ord(c)}}}" for c in '"$\\^_~'},
    # Braces keep these from forming ligatures, and from ending an option's list.
    **{c: f"{{{c}}}" for c in "-`'[]"},
    **{c: f"${c}$" for c in "<>|"},
    "λ": r"$\lambda$",
    "→": r"$\rightarrow$",
    "−": "$-$",
    "×": r"$\times$",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    "–": "--",
    "…": r"\ldots{}",
    **{c: f"{{\\{name}}}" for c, name in zip("ßøØæÆłŁ", ("ss", "o", "O", "ae", "AE", "l", "L"), strict=True)},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def tex(text: str) -> str:
    return "".join(map(_character, printable(text)))


def _character(character: str) -> str:
    if character in _SYMBOLS or character.isascii():
        return _SYMBOLS.get(character, character)
    parts = normalize("NFD", character)
    if parts[0].isascii() and parts[0].isalpha() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"
