"""The options that say how to read a user's file."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import typer

from kexcheck.mechanism.errors import InputError
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.market import Market
from kexcheck.mechanism.pool import Pool
from kexcheck.verify.cli.options import RuleOptions
from kexcheck.verify.report.terminal import notice


@dataclass
class FileOptions:
    centers: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many centers to search, or to deal a file's vertices to."),
    ] = None

    def read(self, path: Path, rules: RuleOptions, mechanism: Mechanism | None = None) -> Pool | Market:
        """The file's pool or market under the given rules, with notices on standard error."""
        from kexcheck.mechanism.formats import read

        def ruled(pool: Pool) -> Pool:
            caps = (mechanism and mechanism.caps) or rules.caps(pool.caps)
            count = rules.count or pool.count
            return pool if (caps, count) == (pool.caps, pool.count) else replace(pool, caps=caps, count=count)

        subject = read(path, self.centers)
        if isinstance(subject, Market):
            return replace(subject, pools=tuple(map(ruled, subject.pools)))
        for center in subject.over_capacity():
            notice(
                f"center {center.id} has more vertices than its capacity of 2k = {2 * center.mean_arrivals}"
            )
        return ruled(subject)

    def read_pool(self, path: Path, rules: RuleOptions, mechanism: Mechanism | None = None) -> Pool:
        subject = self.read(path, rules, mechanism)
        if not isinstance(subject, Pool):
            raise InputError(f"{path}: this command takes a pool, but the file holds a market")
        return subject

    def read_market(self, path: Path, rules: RuleOptions, mechanism: Mechanism | None = None) -> Market:
        subject = self.read(path, rules, mechanism)
        if not isinstance(subject, Market):
            raise InputError(f"{path}: this command takes a market, but the file holds one pool")
        return subject

    def command_to_store(self, command: str) -> str:
        """The command line as a saved counterexample may hold it."""
        return command

    def warn_of_saved_ids(self, path: Path) -> None:
        """Call once when something made from a user's file has been saved."""
        notice(f"what was saved holds the ids of {path}")
