"""Conditions and sums over Z3's Booleans, with constants folded away.

Z3's own `And` and `Or` check sorts in Python, which would take longer than the search does.
"""

from collections.abc import Callable, Iterable, Sequence
from ctypes import c_int
from dataclasses import dataclass
from itertools import pairwise, product
from math import floor, lcm
from operator import mul

import z3

from kexcheck.mechanism import LimitError
from kexcheck.mechanism.base.exact import Exact
from kexcheck.verify.engines.tools.z3_query import Term

# A Z3 Boolean, or a Python one where the answer is known.
Bit = Term

# Z3 adds the weights of a sum in 32 bits.
_LARGEST_TOTAL = 2**30


def no(bit: Bit) -> Bit:
    if isinstance(bit, bool):
        return not bit
    return z3.BoolRef(z3.Z3_mk_not(bit.ctx.ctx, bit.ast), bit.ctx)


def every(bits: Iterable[Bit]) -> Bit:
    return _joined(bits, True, z3.Z3_mk_and)


def some(bits: Iterable[Bit]) -> Bit:
    return _joined(bits, False, z3.Z3_mk_or)


def both(*bits: Bit) -> Bit:
    return every(bits)


def either(*bits: Bit) -> Bit:
    return some(bits)


def implies(premise: Bit, conclusion: Bit) -> Bit:
    return either(no(premise), conclusion)


def same(first: Bit, second: Bit) -> Bit:
    return both(implies(first, second), implies(second, first))


def _joined(bits: Iterable[Bit], neutral: bool, make: Term) -> Bit:
    open_bits = []
    for bit in bits:
        if not isinstance(bit, bool):
            open_bits.append(bit)
        elif bit != neutral:
            return bit
    if len(open_bits) < 2:
        return open_bits[0] if open_bits else neutral
    context = open_bits[0].ctx
    return z3.BoolRef(make(context.ctx, len(open_bits), _array(open_bits)), context)


def _array(bits: list[Bit]) -> Term:
    return (z3.Ast * len(bits))(*(bit.ast for bit in bits))


def not_below(first: Iterable[Bit], second: Iterable[Bit], if_equal: Bit = True) -> Bit:
    """Whether the first row of bits is lexicographically at least the second."""
    result = if_equal
    for high, low in reversed(list(zip(first, second, strict=True))):
        result = both(implies(low, high), either(both(high, no(low)), result))
    return result


@dataclass(frozen=True, eq=False)
class Sum:
    """A constant plus a weight for each bit that is true."""

    terms: tuple[tuple[Bit, Exact], ...] = ()
    constant: Exact = 0

    @classmethod
    def of(cls, bits: Iterable[Bit]) -> "Sum":
        return cls(tuple((bit, 1) for bit in bits))

    def __add__(self, other: "Sum | Exact") -> "Sum":
        if isinstance(other, Sum):
            return Sum(self.terms + other.terms, self.constant + other.constant)
        return Sum(self.terms, self.constant + other)

    def __mul__(self, factor: Exact) -> "Sum":
        return Sum(tuple((bit, weight * factor) for bit, weight in self.terms), self.constant * factor)

    def __sub__(self, other: "Sum | Exact") -> "Sum":
        return self + other * -1

    def __le__(self, other: "Sum | Exact") -> Bit:
        difference = self - other
        room, bits, weights = -difference.constant, {}, dict[int, Exact]()
        for bit, weight in difference.terms:
            if isinstance(bit, bool):
                room -= weight * bit
            else:
                bits[bit.ast.value] = bit
                weights[bit.ast.value] = weights.get(bit.ast.value, 0) + weight
        room -= sum(weight for weight in weights.values() if weight < 0)
        sizes = {key: max(weight, -weight) for key, weight in weights.items() if weight}
        if not 0 <= room < sum(sizes.values()):
            return room >= 0
        scale = lcm(*(weight.denominator for weight in weights.values()))
        literals = [bits[key] if weights[key] > 0 else no(bits[key]) for key in sizes]
        whole, bound = [int(size * scale) for size in sizes.values()], floor(room * scale)
        if sum(whole) > _LARGEST_TOTAL:
            raise LimitError("the multiplier or the rule has too many digits for Z3")
        context, coefficients = literals[0].ctx, (c_int * len(whole))(*whole)
        at_most = z3.Z3_mk_pble(context.ctx, len(whole), _array(literals), coefficients, bound)
        return z3.BoolRef(at_most, context)

    def __ge__(self, other: "Sum | Exact") -> Bit:
        return self * -1 <= other * -1

    def __lt__(self, other: "Sum | Exact") -> Bit:
        return no(self >= other)

    def __gt__(self, other: "Sum | Exact") -> Bit:
        return no(self <= other)

    def equals(self, other: "Sum | Exact") -> Bit:
        return both(self <= other, self >= other)


def tabulated(function: Callable[..., Exact], counts: Sequence[Sum], most: int) -> Sum:
    """A function of counts, in falling order from at most `most`, as a sum. A linear one stays small."""
    points = [p for p in product(range(most + 1), repeat=len(counts)) if p == tuple(sorted(p, reverse=True))]
    steps = [function(*[min(1, most)] * n, *[0] * (len(counts) - n)) for n in range(len(counts) + 1)]
    slopes = [higher - lower for lower, higher in pairwise(steps)]
    if all(function(*point) == steps[0] + sum(map(mul, slopes, point)) for point in points):
        return sum(map(mul, counts, slopes), Sum(constant=steps[0]))
    return Sum(tuple((every(map(Sum.equals, counts, point)), function(*point)) for point in points))
