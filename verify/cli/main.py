"""The `kexcheck` program."""

import sys
from typing import Annotated

import typer

from kexcheck.mechanism import InputError, KexcheckError
from kexcheck.mechanism.base.discovery import modules_of
from kexcheck.verify.cli.groups import with_option_groups
from kexcheck.verify.cli.output import BAD_INPUT, INTERRUPTED, UNDECIDED
from kexcheck.verify.report.terminal import Terminal, tolerate_any_encoding

HELP = """A model checker for the incentives of kidney-exchange mechanisms.

Example: kexcheck audit"""


def build_app() -> typer.Typer:
    app = typer.Typer(help=HELP, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_root)
    for module in modules_of("kexcheck.verify.cli.commands"):
        app.command(module.__name__.rpartition(".")[2].replace("_", "-"))(with_option_groups(module.command))
    return app


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"kexcheck {version('kexcheck')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    tolerate_any_encoding()
    try:
        build_app()(prog_name="kexcheck")
    except KexcheckError as error:
        Terminal(sys.stderr).line(f"error: {error}")
        sys.exit(BAD_INPUT if isinstance(error, InputError) else UNDECIDED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
