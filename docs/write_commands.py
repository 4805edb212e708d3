"""Writes the tables of docs/reference/commands.md from the program's own help. A test keeps them current."""

import inspect
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from typer import Context
from typer.main import get_command

from kexcheck.mechanism.base.files import write_atomically
from kexcheck.verify.cli.main import build_app

PAGE = Path(__file__).parent / "reference" / "commands.md"
MARK = "<!-- The rest is written by docs/write_commands.py. -->"
# A flag that this many commands describe alike is listed once.
SHARED_BY = 3


def row(command: Any, parameter: Any) -> tuple[str, str]:
    """A flag or an argument as it is typed, and its meaning."""
    is_option = parameter.param_type_name == "option"
    # Versions of Typer keep the choices in different places, but all of them print them.
    choices = re.search(r"[\w-]+(\|[\w-]+)+", parameter.get_help_record(Context(command))[0])
    value = parameter.metavar or (choices[0] if choices else "N" if is_option else parameter.name.upper())
    names = " / ".join([*parameter.opts, *parameter.secondary_opts]) if is_option else ""
    typed = names if is_option and parameter.is_flag else f"{names} {value}".strip()
    stated = parameter.default is not None and not isinstance(parameter.default, bool | list | tuple)
    default = f" The default is `{parameter.default}`." if stated and parameter.default != "" else ""
    return typed, f"{parameter.help or ''}{default}".strip()


def table(headings: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [headings, ("---",) * len(headings), *((f"`{typed}`", *rest) for typed, *rest in rows)]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def tables() -> str:
    commands = dict(sorted(get_command(build_app()).commands.items()))  # type: ignore[attr-defined]
    rows = {name: [row(command, p) for p in command.params] for name, command in commands.items()}
    uses = Counter(one for own in rows.values() for one in own if one[0].startswith("-"))
    shared = sorted(one for one, number in uses.items() if number >= SHARED_BY)
    takers: dict[str, list[tuple[str, str]]] = {}
    for one in shared:
        takers.setdefault(", ".join(name for name in rows if one in rows[name]), []).append(one)
    listed = [
        (*one, "as above" if place else names)
        for names, flags in sorted(takers.items(), key=lambda item: -len(item[0]))
        for place, one in enumerate(flags)
    ]
    parts = ["## Shared flags", table(("flag", "meaning", "commands"), listed)]
    for name, own in rows.items():
        says, _, example = inspect.cleandoc(commands[name].help).partition("Example: ")
        parts += [f"## {name}", says.strip(), f"```sh\n{example.strip()}\n```"]
        if special := [one for one in own if one not in shared]:
            parts.append(table(("argument or flag", "meaning"), special))
    return "\n\n".join(parts)


def page() -> str:
    return f"{PAGE.read_text(encoding='utf-8').partition(MARK)[0]}{MARK}\n\n{tables()}\n"


if __name__ == "__main__":
    write_atomically(PAGE, page())
