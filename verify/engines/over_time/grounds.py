"""What a bound on a long-run mean rests on, as exact data that another program could check."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from kexcheck.verify.engines.over_time.bounds import Bounds


class Ground(NamedTuple):
    """`play` is a plan, a strategy, or `None` for every strategy. The method's module explains `data`."""

    method: Literal["range", "drift", "chain", "fan", "cells", "dominance"]
    play: Any
    bounds: Bounds
    data: Mapping[str, Any]

    def to_json(self) -> dict[str, Any]:
        """Without the data, which can hold a number for each of thousands of states."""
        return {"method": self.method, "every_strategy": self.play is None, **self.bounds.to_json()}
