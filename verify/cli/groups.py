"""Option groups: a dataclass of Typer options, stated once and taken by any command as one parameter."""

import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import fields, is_dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Any

import typer


def with_option_groups(command: Callable[..., int | None]) -> Callable[..., None]:
    """Show Typer each group's fields as options. The command's return value is the exit status."""
    parameters = signature(command).parameters
    groups: dict[str, Any] = {
        name: p.annotation for name, p in parameters.items() if is_dataclass(p.annotation)
    }
    flat = []
    for name, parameter in parameters.items():
        members = signature(groups[name]).parameters.values() if name in groups else [parameter]
        flat += [member.replace(kind=Parameter.KEYWORD_ONLY) for member in members]

    @wraps(command)
    def run(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(
                **{field.name: values.pop(field.name) for field in fields(group) if field.init}
            )
        # Standard output is for `Output` alone, whatever a user's mechanism prints.
        with redirect_stdout(sys.stderr):
            status = command(**values)
        raise typer.Exit(status or 0)

    run.__signature__ = Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run
