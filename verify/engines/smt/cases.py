"""The orders and signs that a search goes through, less those that cannot add anything."""

from itertools import permutations, product
from typing import Literal, NamedTuple

from kexcheck.verify.engines.running.threshold import Order
from kexcheck.verify.engines.smt.ledger import Ledger
from kexcheck.verify.engines.smt.unknowns import DEVIATOR

# What is compared: the deviator's worth or matches under two reports, or else the outcome of one.
Measure = Literal["worth", "matches", "outcome"]


class Case(NamedTuple):
    """The mean over `orders`, when the `favoured` centers have a balance that is not negative."""

    orders: tuple[tuple[int, ...], ...]
    favoured: tuple[bool, ...]
    # Whether hiding takes the deviator's balance below 0. No update that is encoded can lift it.
    falls: bool = False

    @property
    def favoured_after_hiding(self) -> tuple[bool, ...]:
        return (False, *self.favoured[1:]) if self.falls else self.favoured

    def __str__(self) -> str:
        order = "".join("ABC"[c] for c in self.orders[0]) if len(self.orders) == 1 else "mean"
        debtors = "".join(name for name, favoured in zip("ABC", self.favoured, strict=False) if not favoured)
        return f"order-{order}-{debtors or 'none'}-in-debt{'-and-A-after-hiding' * self.falls}"


def cases(
    ledger: Ledger, centers: int, measure: Measure, order: Order, recourse: bool, across_signs: bool = False
) -> list[Case]:
    """By the ledger identity, where it holds, a report is worth the same at either sign."""
    by_ledger = measure == "worth" and ledger.keeps_identity and not recourse
    same = _at_one_sign(ledger, centers, measure, order, recourse, by_ledger)
    crosses = across_signs and not by_ledger and len(ledger.signs) == 2
    return same + [case._replace(falls=True) for case in same if crosses and case.favoured[DEVIATOR]]


def _at_one_sign(
    ledger: Ledger, centers: int, measure: Measure, order: Order, recourse: bool, by_ledger: bool
) -> list[Case]:
    """The other centers are interchangeable, so one order stands for each place of the deviator."""
    others = tuple(range(1, centers))
    every_sign = list(product(ledger.signs, repeat=centers))
    if order == "expected":
        return [
            Case(tuple(permutations(range(centers))), signs)
            for signs in every_sign
            if list(signs[1:]) == sorted(signs[1:]) and (signs[DEVIATOR] == ledger.signs[0] or not by_ledger)
        ]
    found: dict[object, Case] = {}
    for place in reversed(range(centers)):
        # Next to last, `most + least` is the mean of what it is when last, under the other's two signs.
        if by_ledger and place == centers - 2 and len(ledger.signs) == 2:
            continue
        turns = (*others[:place], DEVIATOR, *others[place:])
        # The last center has no choice left, and those after the deviator only choose what recourse can use.
        matter = list(turns[:-1] if recourse or measure == "outcome" else turns[:place])
        matter += [DEVIATOR] * (not by_ledger and not (ledger.keeps_identity and turns[-1] == DEVIATOR))
        for signs in every_sign:
            found.setdefault((place, *(signs[center] for center in matter)), Case((turns,), signs))
    return list(found.values())
