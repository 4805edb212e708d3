"""A user's file: its bytes, unpacked and within the limits, and its text in whatever encoding it has."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from kexcheck.mechanism.errors import InputError


@dataclass
class Source:
    path: Path
    content: bytes

    @classmethod
    def of(cls, path: Path) -> "Source":
        try:
            content = path.read_bytes()
        except OSError as error:
            raise InputError(f"cannot read the file: {error.strerror}") from None
        return cls(path, content)

    @cached_property
    def text(self) -> str:
        return self.content.decode("utf-8-sig", "replace")

    @cached_property
    def opening(self) -> str:
        """Enough of the text to tell its format, from the first character that is not blank."""
        return self.text[:65536].lstrip()
