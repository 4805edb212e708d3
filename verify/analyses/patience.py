"""At which discounts, multipliers and estimates of k the truth is a best response in one market."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from kexcheck.mechanism import Market, Mechanism, Multiplier
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.mechanism.model.editing import changed
from kexcheck.verify.analyses.values import TOLERANCE, Outlook, values_of
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.engines.over_time.table import Effort, Table
from kexcheck.verify.spec.inquiry import Sees

# A switch between two discounts is narrowed down to this step.
STEP = Fraction(1, 100)
# A survey solves dozens of problems, so each gets a part of the usual work.
EFFORT = Effort(graph_moves=150_000, swept_moves=300_000_000, running_moves=6000, exact_states=600)


class Answer(NamedTuple):
    """What the best response gains over the truth at a discount, or a period in the long run at `None`."""

    discount: Fraction | None
    gain: Bounds

    @property
    def truth_is_best(self) -> bool | None:
        return False if self.gain.low > 0 else True if self.gain.high <= TOLERANCE else None

    def to_json(self) -> dict[str, Any]:
        discount = "long-run" if self.discount is None else exact_json(self.discount)
        return {"discount": discount, "truth_is_best": self.truth_is_best, "gain": self.gain.to_json()}


class Row(NamedTuple):
    """One setting. Each switch holds two discounts, close together, at which the answers differ."""

    multiplier: Multiplier | None
    k: Fraction
    answers: list[Answer]
    switches: list[tuple[Answer, Answer]]

    def to_json(self) -> dict[str, Any]:
        return {
            "multiplier": self.multiplier and str(self.multiplier),
            "k": exact_json(self.k),
            "answers": [answer.to_json() for answer in self.answers],
            "switches": [[answer.to_json() for answer in pair] for pair in self.switches],
        }


@dataclass(frozen=True)
class Survey:
    mechanism: Mechanism
    market: Market
    center: str
    discounts: Sequence[Fraction]
    sees: Sees = "all"
    recourse: bool = False
    deadline: Deadline = Deadline()

    def rows(self, multipliers: Sequence[Multiplier], factors: Sequence[Fraction]) -> Iterator[Row]:
        """The market as it is, then under each multiplier, then with the center's k times each factor."""
        yield self._row(self.mechanism, self.market)
        for multiplier in multipliers:
            if multiplier != self.mechanism.multiplier:
                yield self._row(self.mechanism.with_multiplier(multiplier), self.market)
        for factor in factors:
            if factor != 1:
                yield self._row(self.mechanism, misestimated(self.market, self.center, factor))

    def _row(self, mechanism: Mechanism, market: Market) -> Row:
        table = Table(
            mechanism, market, self.center, recourse=self.recourse, effort=EFFORT, deadline=self.deadline
        )

        def answer(discount: Fraction | None) -> Answer:
            return Answer(discount, values_of(table, Outlook(discount=discount), self.sees).gain)

        answers, switches = [answer(discount) for discount in sorted(set(self.discounts))], []
        for below, above in pairwise(answers):
            if {below.truth_is_best, above.truth_is_best} != {True, False}:
                continue
            while (discount := _middle(below, above)) and (
                middle := answer(discount)
            ).truth_is_best is not None:
                below, above = (
                    (middle, above) if middle.truth_is_best == below.truth_is_best else (below, middle)
                )
            switches.append((below, above))
        return Row(mechanism.multiplier, table.k, [*answers, answer(None)], switches)


def misestimated(market: Market, center: str, factor: Fraction) -> Market:
    """The same arrivals, but the mechanism takes this center's k to be `factor` times as large."""
    centers = tuple(
        replace(c, mean_arrivals=c.mean_arrivals * factor) if c.id == center else c for c in market.centers
    )
    return market.each(lambda pool: changed(pool, centers=centers))


def _middle(below: Answer, above: Answer) -> Fraction | None:
    assert below.discount is not None and above.discount is not None
    middle = round((below.discount + above.discount) / 2 / STEP) * STEP
    return middle if below.discount < middle < above.discount else None
