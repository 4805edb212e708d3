"""A user's file: its bytes, unpacked and within the limits, and its text in whatever encoding it has."""

import codecs
import re
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from io import BytesIO
from pathlib import Path

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.formats import limits
from kexcheck.mechanism.formats.trees import parse_json, parse_yaml

_PACKERS = {b"\xfd7zXZ\x00": "lzma", b"\x1f\x8b": "gzip"}
# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
ASSUMED_ENCODING = "windows-1252"
_OPENING = 65_536
# JSON below a comment or a code fence is still taken for JSON, so that the error is about that.
_JSON = re.compile(r'(?s)(?:(?://|#|```)[^\n]*+\s*+|/\*.*?\*/\s*+)*+(\{|\[\s*([\[\]{"]|\d+\s*,|$))')
_YAML = re.compile(r"""^["']?(donors|recipients|data|centers|vertices|edges|pools)["']? *:""", re.M)


@dataclass
class Source:
    path: Path
    content: bytes
    # The encoding to use unless the file is in Unicode.
    code_page: str = ASSUMED_ENCODING

    @classmethod
    def of(cls, path: Path, code_page: str | None = None) -> "Source":
        try:
            b"a\xff".decode(code_page or ASSUMED_ENCODING, "replace")
        except (LookupError, ValueError):
            raise InputError(f"--encoding: {code_page!r} is not an encoding, such as cp1250") from None
        try:
            with path.open("rb") as stream:
                limits.within_size("is larger", path.stat().st_size, limits.FILE_BYTES)
                # A pipe has no size, so the read is bounded as well.
                content = stream.read(limits.FILE_BYTES + 1)
        except OSError as error:
            raise InputError(f"cannot read the file: {error.strerror}") from None
        limits.within_size("is larger", len(content), limits.FILE_BYTES)
        source = cls(path, _unpacked(content), code_page or ASSUMED_ENCODING)
        if not source.opening:
            raise InputError("the file is empty")
        return source

    @property
    def is_workbook(self) -> bool:
        """Any zip file and the old .xls count too, so that their owners can be told what to do."""
        return self.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))

    @cached_property
    def encoding(self) -> str:
        """By the byte-order mark, else by the zero bytes of UTF-16, else UTF-8, else the code page."""
        for mark, encoding in _MARKS.items():
            if self.content.startswith(mark):
                return encoding
        if re.match(rb"([^\0]\0){4}|(\0[^\0]){4}", self.content):
            return "utf-16-le" if self.content[0] else "utf-16-be"
        try:
            self.content.isascii() or self.content.decode()
        except UnicodeDecodeError:
            return self.code_page
        return "utf-8"

    @cached_property
    def text(self) -> str:
        """The content, with every kind of line end as a line feed."""
        try:
            text = _plain(self.content.decode(self.encoding))
        except UnicodeDecodeError as error:
            text = _plain(self.content[: error.start].decode(self.encoding, "replace")) + "\0"
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise InputError(
                f"line {line}: these bytes are not text; save the file as UTF-8, or give its --encoding"
            )
        limits.within_limit("lines", text.count("\n"))
        return text

    @cached_property
    def opening(self) -> str:
        """Enough of the text to tell its format, from the first character that is not blank."""
        opening = _plain(self.content[:_OPENING].decode(self.encoding, "replace")).lstrip()
        return opening or self.text.lstrip()[:_OPENING]

    @cached_property
    def tree(self) -> object:
        """What the file holds if it is JSON or YAML, else `None`."""
        if _JSON.match(self.opening):
            return parse_json(self.text)
        return parse_yaml(self.text) if _YAML.search(self.opening) else None

    @property
    def xml_root(self) -> str | None:
        """The name of the outermost element if the file is XML, else `None`."""
        if not re.match(r"<[?!\w]", self.opening):
            return None
        root = re.search(r"<(?:\w+:)?(\w+)", re.sub(r"(?s)<!--.*?(-->|\Z)", "", self.opening))
        return root[1] if root else ""

    def has_key(self, *keys: str) -> bool:
        """Whether the file is a JSON or YAML object with any of these keys."""
        return isinstance(self.tree, dict) and any(key in self.tree for key in keys)


def _plain(text: str) -> str:
    # Old Windows tools end a file with Ctrl-Z, and some editors add a second byte-order mark.
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _unpacked(content: bytes) -> bytes:
    packer = next((name for magic, name in _PACKERS.items() if content.startswith(magic)), None)
    if packer is None:
        return content
    from lzma import LZMAError
    from zlib import error as ZlibError

    try:
        with import_module(packer).open(BytesIO(content)) as stream:
            unpacked: bytes = stream.read(limits.UNPACKED_BYTES + 1)
    except (EOFError, OSError, LZMAError, ZlibError, MemoryError):
        raise InputError("the packed file is damaged or cut off") from None
    limits.within_size("unpacks to more", len(unpacked), limits.UNPACKED_BYTES)
    return unpacked
