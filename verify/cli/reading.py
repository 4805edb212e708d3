"""The options that say how to read a user's file, and the ids that flags give for what is in it."""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from pathlib import Path
from typing import Annotated, TypeVar, cast

import typer

from kexcheck.mechanism import InputError, Market, Mechanism, Pool
from kexcheck.mechanism.base.errors import placed
from kexcheck.mechanism.base.exact import parse_exact
from kexcheck.mechanism.formats import read_as_asked
from kexcheck.mechanism.formats.aliases import Aliases
from kexcheck.mechanism.formats.assembly import recounted
from kexcheck.mechanism.formats.dates import DateOrder, days_of, listed_days, on_one_calendar
from kexcheck.mechanism.formats.format import Request
from kexcheck.mechanism.formats.spelling import bare
from kexcheck.mechanism.model.arrivals import independent_arrivals
from kexcheck.mechanism.model.market import Subject
from kexcheck.verify.cli.file_notices import notices_of_one_period, notices_of_rules
from kexcheck.verify.cli.options import RuleOptions, parse_credits, parse_ids
from kexcheck.verify.report.terminal import notice

S = TypeVar("S", bound=Subject)

# Messages quote whatever they repeat from a file, except in the list that follows "choose from".
_FROM_THE_FILE = re.compile(r"""(?<!\w)('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")|(?<=choose from ).*""", re.S)
_PERSONAL = {"blood_groups", "cpra", "ages"}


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
        typer.Option(
            "--column", metavar="ROLE=HEADING", help="Name a column, as in center=Clinic, or ignore=Notes."
        ),
    ] = None
    encoding: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The encoding of a file that is not UTF-8, as in cp1250."),
    ] = None
    dates: Annotated[
        DateOrder | None, typer.Option(help="The order of day, month and year in dates such as 03/04/2025.")
    ] = None
    edge_seed: Annotated[
        int,
        typer.Option(metavar="N", help="The seed of the draw on cPRA, for a table without compatibilities."),
    ] = 0
    anonymize: Annotated[
        bool,
        typer.Option("--anonymize", help="Replace the file's ids and dates in all that is written."),
    ] = False
    arrive: Annotated[
        str | None,
        typer.Option(
            metavar="3/4", help="Make a market of a pool: each vertex arrives with this probability."
        ),
    ] = None

    def __post_init__(self) -> None:
        self._aliases, self._warned = Aliases(), False
        self._day_zero: date | None = None
        self._personal = False
        self._paths = {self.second_file: "SECOND_FILE"} if self.second_file else {}

    def read(self, path: Path, rules: RuleOptions, mechanism: Mechanism | None = None) -> Pool | Market:
        """The file's pool or market under the given rules, with notices on standard error."""
        subject = self._under_rules(self._disguised(self._read(path))[0], rules, mechanism)
        if self.arrive is not None:
            with placed(f"{path}: --arrive"):
                if not isinstance(subject, Pool):
                    raise InputError("it makes a market of one pool, but the file holds a market already")
                subject = independent_arrivals(subject, parse_exact(self.arrive))
        for text in notices_of_one_period(subject, mechanism):
            notice(text)
        return subject

    def read_history(
        self, paths: list[Path], runs: str | None, rules: RuleOptions, mechanism: Mechanism
    ) -> list[Pool]:
        """The files' pools on one calendar, for a command that heeds dates and finds k for itself."""
        self.refuse_arrivals("this command takes a history")
        pools = [_as_pool(self._read(path), path) for path in paths]
        pools = on_one_calendar(pools, listed_days(runs), self.dates)
        self._day_zero = pools[0].day_zero
        first, *others = self._disguised(*pools)
        return [_as_pool(self._under_rules(first, rules, mechanism), paths[0]), *others]

    def _disguised(self, *subjects: S) -> Sequence[S]:
        if not self.anonymize:
            return subjects
        self._aliases = Aliases.of(*subjects)
        return [cast(S, subject.each(self._aliases.rename)) for subject in subjects]

    def _under_rules(self, subject: Subject, rules: RuleOptions, mechanism: Mechanism | None) -> Subject:
        asked = rules.caps(subject.caps)
        subject = recounted(subject, rules.count or subject.count).under(
            (mechanism and mechanism.caps) or asked
        )
        for text in notices_of_rules(subject, mechanism, asked) if mechanism else ():
            notice(text)
        return subject

    def read_pool(self, path: Path, rules: RuleOptions, mechanism: Mechanism | None = None) -> Pool:
        self.refuse_arrivals("this command takes a pool")
        return _as_pool(self.read(path, rules, mechanism), path)

    def read_graph(self, path: Path) -> Pool:
        """The file's pool, for a command that ignores centers: it needs no --centers and warns of no k."""
        self.refuse_arrivals("this command takes a pool")
        return _as_pool(self._disguised(self._read(path, any_centers=True))[0], path)

    def read_market(self, path: Path, rules: RuleOptions, mechanism: Mechanism | None = None) -> Market:
        subject = self.read(path, rules, mechanism)
        if not isinstance(subject, Market):
            raise InputError(
                f"{path}: this command takes a market, but the file holds one pool; --arrive makes one of it"
            )
        return subject

    def refuse_arrivals(self, cause: str) -> None:
        if self.arrive is not None:
            raise InputError(f"--arrive: it makes a market of a file's pool, but {cause}")

    def _read(self, path: Path, any_centers: bool = False) -> Pool | Market:
        headings, ignored = self._headings()
        request = Request(
            self.centers,
            self.second_file,
            headings,
            notice,
            self.anonymize,
            any_centers,
            self.encoding,
            self.dates,
            self.edge_seed,
            ignored,
        )
        try:
            subject = read_as_asked(path, request)
        except InputError as error:
            message = str(error)
            masked = _FROM_THE_FILE.sub("...", message) if self.anonymize else message
            if masked == message:
                raise
            raise InputError(f"{masked} (run it without --anonymize to see the names)") from None
        self._day_zero = subject.pools[0].day_zero
        self._personal |= any(pool.features & _PERSONAL for pool in subject.pools)
        self._paths[path] = "FILE"
        return subject

    def _headings(self) -> tuple[dict[str, str], frozenset[str]]:
        headings, ignored = {}, set()
        for entry in self.columns or ():
            role, _, heading = (part.strip() for part in entry.partition("="))
            if not heading or role.lower() in headings:
                raise InputError(f"--column: {entry!r}: give each role once, as in center=Clinic")
            if role.lower() == "ignore":
                ignored.add(bare(heading))
            else:
                headings[role.lower()] = heading
        return headings, frozenset(ignored)

    # Under --anonymize a flag may give the file's own id or its alias. Call these after `read`.

    def vertex_ids(self, text: str | None) -> list[str]:
        return _renamed(text, self._aliases.vertices)

    def center_ids(self, text: str | None) -> list[str]:
        return _renamed(text, self._aliases.centers)

    def center_id(self, text: str) -> str:
        return self._aliases.centers.get(text, text)

    def days(self, text: str) -> list[int]:
        """The pool's days for a flag's list of the file's own day numbers or dates."""
        days = days_of(listed_days(text), self._day_zero, self.dates)
        return [day - self._aliases.first_day for day in days]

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
        if flag == "--runs":
            return ",".join(map(str, self.days(value)))
        if flag in ("--credits", "--k") and "=" in value:
            return ",".join(f"{center}={amount}" for center, amount in self.credits(value).items())
        return self._paths.get(Path(value), value)

    def warn_of_saved_ids(self, path: Path) -> None:
        """Call when something made from a user's file has been saved. It speaks once."""
        if not (self.anonymize or self._warned):
            notice(f"what was saved holds the ids of {path}; --anonymize replaces them")
        if self._personal and not self._warned:
            notice(
                "what was saved may hold blood groups, cPRA and ages; --column ignore=ages leaves out ages"
            )
        self._warned = True


def _as_pool(subject: Pool | Market, path: Path) -> Pool:
    if not isinstance(subject, Pool):
        raise InputError(f"{path}: this command takes a pool, but the file holds a market")
    return subject


def _renamed(text: str | None, aliases: Mapping[str, str]) -> list[str]:
    return [aliases.get(name, name) for name in parse_ids(text)]
