"""The options that say how to read a user's file, and the ids that flags give for what is in it."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

from kexcheck.mechanism import InputError, Market, Mechanism, Pool
from kexcheck.mechanism.formats import read_as_asked
from kexcheck.mechanism.formats.aliases import Aliases
from kexcheck.mechanism.formats.format import Request
from kexcheck.verify.cli.file_notices import notices_of
from kexcheck.verify.cli.options import RuleOptions, parse_credits, parse_ids
from kexcheck.verify.report.terminal import notice

# Messages quote whatever they repeat from a file, except in the list that follows "choose from".
_FROM_THE_FILE = re.compile(r"""(?<!\w)('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")|(?<=choose from ).*""", re.S)


@dataclass
class FileOptions:
    centers: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many centers to search, or to deal a file's vertices to."),
    ] = None
    second_file: Annotated[
        Path | None,
        typer.Option("--with", metavar="FILE", help="A table's compatibilities, or the .ndds of an .input."),
    ] = None
    columns: Annotated[
        list[str] | None,
        typer.Option("--column", metavar="ROLE=HEADING", help="Name a table's column, as in center=Clinic."),
    ] = None
    anonymize: Annotated[
        bool,
        typer.Option("--anonymize", help="Rename the file's vertices and centers in all that is written."),
    ] = False

    def __post_init__(self) -> None:
        self._aliases, self._warned = Aliases(), False
        self._paths = {self.second_file: "SECOND_FILE"} if self.second_file else {}

    def read(self, path: Path, rules: RuleOptions, mechanism: Mechanism | None = None) -> Pool | Market:
        """The file's pool or market under the given rules, with notices on standard error."""
        subject = self._read(path, any_centers=False)
        asked = rules.caps(subject.caps)
        subject = subject.under((mechanism and mechanism.caps) or asked, rules.count)
        for text in notices_of(subject, mechanism, asked):
            notice(text)
        return subject

    def read_pool(self, path: Path, rules: RuleOptions, mechanism: Mechanism | None = None) -> Pool:
        return _as_pool(self.read(path, rules, mechanism), path)

    def read_graph(self, path: Path) -> Pool:
        """The file's pool, for a command that ignores centers: it needs no --centers and warns of no k."""
        return _as_pool(self._read(path, any_centers=True), path)

    def read_market(self, path: Path, rules: RuleOptions, mechanism: Mechanism | None = None) -> Market:
        subject = self.read(path, rules, mechanism)
        if not isinstance(subject, Market):
            raise InputError(f"{path}: this command takes a market, but the file holds one pool")
        return subject

    def _read(self, path: Path, any_centers: bool) -> Pool | Market:
        request = Request(
            self.centers, self.second_file, self._headings(), notice, self.anonymize, any_centers
        )
        try:
            subject = read_as_asked(path, request)
        except InputError as error:
            message = str(error)
            masked = _FROM_THE_FILE.sub("...", message) if self.anonymize else message
            if masked == message:
                raise
            raise InputError(f"{masked} (run it without --anonymize to see the names)") from None
        if not self.anonymize:
            return subject
        self._aliases, self._paths[path] = Aliases.of(subject), "FILE"
        return subject.each(self._aliases.rename)

    def _headings(self) -> dict[str, str]:
        headings = {}
        for entry in self.columns or ():
            role, _, heading = (part.strip() for part in entry.partition("="))
            if not heading or role.lower() in headings:
                raise InputError(f"--column: {entry!r}: give each role once, as in center=Clinic")
            headings[role.lower()] = heading
        return headings

    # Under --anonymize a flag may give the file's own id or its alias. Call these after `read`.

    def vertex_ids(self, text: str | None) -> list[str]:
        return _renamed(text, self._aliases.vertices)

    def center_ids(self, text: str | None) -> list[str]:
        return _renamed(text, self._aliases.centers)

    def center_id(self, text: str) -> str:
        return self._aliases.centers.get(text, text)

    def credits(self, text: str | None) -> dict[str, Fraction]:
        stated = parse_credits(text)
        credits = {self.center_id(center): amount for center, amount in stated.items()}
        if len(credits) < len(stated):
            raise InputError("--credits: a center is given both by its id and by its alias")
        return credits

    def command_to_store(self, command: str) -> str:
        """The command line as a saved file may hold it: under --anonymize, with no id and no file name."""
        if not self.anonymize:
            return command
        words, flag = [], ""
        for word in shlex.split(command):
            if word.startswith("--"):
                name, equals, value = word.partition("=")
                words.append(name + equals + (value and self._discreet(name, value)))
                flag = "" if equals else name
            else:
                words.append(self._discreet(flag, word))
                flag = ""
        return shlex.join(words)

    def _discreet(self, flag: str, value: str) -> str:
        if flag in ("--hide", "--reference"):
            return ",".join(self.vertex_ids(value))
        if flag == "--center":
            return self.center_id(value)
        if flag == "--order":
            return ",".join(self.center_ids(value))
        if flag == "--credits":
            return ",".join(f"{center}={amount}" for center, amount in self.credits(value).items())
        return self._paths.get(Path(value), value)

    def warn_of_saved_ids(self, path: Path) -> None:
        """Call when something made from a user's file has been saved. It speaks once."""
        if not (self.anonymize or self._warned):
            notice(f"what was saved holds the ids of {path}; --anonymize replaces them")
        self._warned = True


def _as_pool(subject: Pool | Market, path: Path) -> Pool:
    if not isinstance(subject, Pool):
        raise InputError(f"{path}: this command takes a pool, but the file holds a market")
    return subject


def _renamed(text: str | None, aliases: Mapping[str, str]) -> list[str]:
    return [aliases.get(name, name) for name in parse_ids(text)]
