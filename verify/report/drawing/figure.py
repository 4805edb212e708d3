"""What a drawing says, before anything has a position."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from kexcheck.mechanism import Center, Matching, Pool
from kexcheck.mechanism.model.pool import Edge
from kexcheck.verify.evidence.runs import Run
from kexcheck.verify.spec import Scenario


@dataclass(frozen=True)
class Panel:
    """One pool and what happens in it. `counts` holds a row for each center, under `columns`.

    `matching` is `None` where no period was run.
    """

    pool: Pool
    title: str = ""
    hidden: frozenset[str] = frozenset()
    matching: Matching | None = None
    private: Matching = ()
    columns: tuple[str, ...] = ()
    counts: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    total: str = ""
    # A line above the title, which says which of a market's pools this is.
    heading: str = ""
    denied: tuple[Edge, ...] = ()
    # What was run, for a page that steps through it.
    played: tuple[Scenario, Run] | None = field(default=None, compare=False)


class Series(NamedTuple):
    """Values after 0, 1, 2, ... periods."""

    label: str
    values: tuple[Fraction, ...]
    kind: Literal["reference", "deviation", "difference"]


class Chart(NamedTuple):
    title: str
    series: tuple[Series, ...]


@dataclass(frozen=True)
class Figure:
    """Panels side by side. All of their pools have the same centers."""

    panels: tuple[Panel, ...]
    title: str = ""
    subtitle: str = ""
    conclusion: str = ""
    notes: tuple[str, ...] = ()
    charts: tuple[Chart, ...] = ()

    @property
    def centers(self) -> tuple[Center, ...]:
        return self.panels[0].pool.centers

    @property
    def description(self) -> str:
        """What stands in for the picture where it cannot be seen."""
        return ". ".join(filter(None, (self.title, self.conclusion))) or " ".join(self.notes)
