"""Option groups: a dataclass of Typer options, stated once and taken by any command as one parameter."""

import sys
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from dataclasses import is_dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Any

import typer

_is_group: Callable[[object], bool] = is_dataclass


def with_option_groups(command: Callable[..., int | None]) -> Callable[..., None]:
    """Show Typer each group's fields as options. The command's return value is the exit status."""

    @wraps(command)
    def run(**values: Any) -> None:
        arguments = _grouped(command, values)
        # Standard output is for `Output` alone, whatever a user's mechanism prints.
        with redirect_stdout(sys.stderr):
            raise typer.Exit(command(**arguments) or 0)

    flat = list(_options(command))
    run.__signature__ = Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


def _options(taker: Any) -> Iterator[Parameter]:
    for p in signature(taker).parameters.values():
        yield from _options(p.annotation) if _is_group(p.annotation) else [p.replace(kind=p.KEYWORD_ONLY)]


def _grouped(taker: Any, values: dict[str, Any]) -> dict[str, Any]:
    kinds: dict[str, Any] = {name: p.annotation for name, p in signature(taker).parameters.items()}
    return {name: k(**_grouped(k, values)) if _is_group(k) else values[name] for name, k in kinds.items()}
