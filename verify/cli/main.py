"""The `kexcheck` program."""

import os
import sys
import traceback
from contextlib import suppress
from typing import Annotated, NoReturn

import typer

from kexcheck.mechanism import InputError, KexcheckError
from kexcheck.mechanism.base.discovery import modules_of
from kexcheck.verify.cli.groups import with_option_groups
from kexcheck.verify.cli.output import BAD_INPUT, INTERRUPTED, UNDECIDED
from kexcheck.verify.cli.streams import careful_streams
from kexcheck.verify.report.terminal import Terminal, tolerate_any_encoding

HELP = """A model checker for the incentives of kidney-exchange mechanisms.

Example: kexcheck audit"""


def build_app() -> typer.Typer:
    app = typer.Typer(help=HELP, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_root)
    for module in modules_of("kexcheck.verify.cli.commands"):
        name = module.__name__.rpartition(".")[2].replace("_", "-")
        # The list of commands would otherwise cut each summary off at the end of its line.
        summary = (module.command.__doc__ or "").partition("\n\n")[0]
        app.command(name, short_help=summary)(with_option_groups(module.command))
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
    # Nothing here gains from numpy's threads, and they would take a Ctrl-C that `ctrl_c_held` holds back.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    tolerate_any_encoding()
    try:
        with careful_streams():
            build_app()(prog_name="kexcheck")
    except KexcheckError as error:
        _fail(str(error), BAD_INPUT if isinstance(error, InputError) else UNDECIDED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except (OSError, MemoryError) as error:
        _fail(str(error) or "there is not enough memory", BAD_INPUT)
    except Exception:
        # Python would exit with 1, which means refuted.
        _fail(f"kexcheck itself has failed, and has no answer.\n{traceback.format_exc()}", BAD_INPUT)


def _fail(message: str, status: int) -> NoReturn:
    with suppress(InputError), careful_streams():
        Terminal(sys.stderr).line(f"error: {message}")
    sys.exit(status)
