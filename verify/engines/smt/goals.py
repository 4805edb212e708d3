"""What it takes to violate each claim about a period, in the encoding's terms."""

from collections.abc import Callable
from typing import NamedTuple

from kexcheck.verify.engines.running.threshold import Order
from kexcheck.verify.engines.smt.cases import Measure
from kexcheck.verify.engines.smt.encoding import Encoding
from kexcheck.verify.engines.smt.logic import Bit, both, either, no, some
from kexcheck.verify.engines.smt.unknowns import DEVIATOR, UnknownMatching


class Goal(NamedTuple):
    violation: Callable[[Encoding], Bit]
    measure: Measure = "outcome"
    order: Order = "worst"
    # Whether k matters beyond the capacity that it sets.
    reads_k: bool = False


def _result(encoding: Encoding) -> UnknownMatching:
    (order,) = encoding.setting.case.orders
    result = encoding.reference.result(order).layers[0]
    encoding.reference.run(order)
    return result


def _infeasible(encoding: Encoding) -> Bit:
    result, disclosed = _result(encoding), encoding.reference.disclosed
    return some(both(member, no(seat)) for member, seat in zip(result.members, disclosed, strict=True))


def _not_maximum(encoding: Encoding) -> Bit:
    return _result(encoding).size < encoding.reference.best(floors=False).layers[0].size


def _below_floor(encoding: Encoding) -> Bit:
    counts, floors = _result(encoding).counts, encoding.reference.floors
    return some(count < floor.size for count, floor in zip(counts, floors, strict=True))


def _not_largest_above_floors(encoding: Encoding) -> Bit:
    size = _result(encoding).size
    return either(
        _below_floor(encoding), no(size.equals(encoding.reference.best(floors=True).layers[0].size))
    )


def _off_ledger(encoding: Encoding) -> Bit:
    ledger, report = encoding.setting.ledger, encoding.reference
    run, multiplier = report.run(encoding.setting.case.orders[0]), ledger.multiplier
    matched = run.most if encoding.setting.case.favoured[DEVIATOR] else run.least
    worth = matched * ledger.rate + run.payment + encoding.of_count(ledger.added, report.size)
    # The identity counts a private match as 2, whatever rate the mechanism declares.
    misprices = ledger.rate != 2 and encoding.internal(DEVIATOR, report.disclosed).size > 0
    return either(misprices, no(worth.equals((report.size - ledger.k) * multiplier + run.most + run.least)))


def _hiding_pays(encoding: Encoding) -> Bit:
    gain, cost = encoding.worth_gained()
    return gain >= cost * encoding.setting.ledger.multiplier


GOALS = {
    "feasible": Goal(_infeasible),
    "maximum": Goal(_not_maximum),
    "floors": Goal(_below_floor),
    "largest-above-floors": Goal(_not_largest_above_floors),
    "ledger": Goal(_off_ledger, reads_k=True),
    "matches": Goal(lambda encoding: encoding.matches_gained() > 0, "matches", "expected"),
    "worth": Goal(_hiding_pays, "worth", reads_k=True),
    "mean-worth": Goal(_hiding_pays, "worth", "expected", reads_k=True),
}
