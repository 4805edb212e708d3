"""A pool with any number of centers and edges, as a rule's own code meets it.

The code may visit centers and edges only in generator expressions that carry nothing from one item to
the next, and whose results it cannot count. Every center is then treated by one function of its own
numbers, so two unknown centers, with an edge between them and an edge inside one, stand for all.
"""

import dis
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from inspect import getattr_static
from types import CodeType, FunctionType, GeneratorType
from typing import Any

from kexcheck.mechanism import Mechanism
from kexcheck.verify.engines.proofs.sealing import NotOnTerms, Refusal, Sealed
from kexcheck.verify.engines.proofs.symbolic import Number, StandIn

CONSTANTS = (type(None), bool, int, str, Fraction)


class Token(StandIn):
    """A value that can be passed on, and asked for the attributes given. `of` is what it was made from."""

    def __init__(self, what: str, of: Any = None, /, **attributes: object) -> None:
        vars(self).update(attributes, _what=what, _of=of)


def made_from(value: object, what: str) -> Any:
    if not (isinstance(value, Token) and value._what == what):
        raise Refusal(f"gives something else where {what} belongs")
    return value._of


class Blind(Sealed):
    """A stand-in is never `None`, though a state may be, and Python tests that without asking the object."""

    def __call__(self, *arguments: object) -> Any:
        result = super().__call__(*arguments)
        for code in self._codes:
            for step in dis.get_instructions(code):
                if step.opname.endswith("_NONE"):
                    raise self._refused("compares with `is`", code, step.positions and step.positions.lineno)
        return result


class Fields(StandIn):
    """A mechanism as `self`: its constants, its sealed methods and parts, and twins for some fields."""

    _what = "the mechanism"

    def __init__(self, mechanism: Mechanism, twins: Mapping[Any, Any], /, **fields: object) -> None:
        if type(mechanism).__getattribute__ is not object.__getattribute__:
            raise NotOnTerms("its class has a `__getattribute__` of its own")
        vars(self).update(fields, _mechanism=mechanism, _twins=twins)

    def __getattr__(self, name: str) -> Any:
        mechanism = self._mechanism
        value = getattr_static(mechanism, name)
        if type(value) in CONSTANTS:
            return value
        if not isinstance(value, FunctionType | partial):
            raise Refusal(f"uses `self.{name}`, which is neither a constant nor a plain function")
        sealed = Blind(name, value, self._twins)
        return sealed if name in vars(mechanism) else partial(sealed, self)


class CenterId(StandIn):
    _what = "a center's id"

    def __init__(self, place: int) -> None:
        self._place = place

    def __eq__(self, other: object) -> bool:  # type: ignore[override]
        return self._place == place_of(other)

    def __ne__(self, other: object) -> bool:  # type: ignore[override]
        return not self == other


def place_of(center: object) -> int:
    if not isinstance(center, CenterId):
        raise Refusal("singles a center out by its id")
    return center._place


class ByCenter(StandIn):
    _what = "a table of all centers"

    def __init__(self, values: Sequence[Any]) -> None:
        self._values = values

    def __getitem__(self, center: object) -> Any:  # type: ignore[override]
        return self._values[place_of(center)]


class Centers(StandIn):
    """A set of centers, which may hold some beyond the two."""

    _what = "a set of centers"

    def __init__(self, places: Sequence[int], scene: "Scene") -> None:
        self._places, self._scene = places, scene

    def __contains__(self, center: object) -> bool:  # type: ignore[override]
        return place_of(center) in self._places

    def __bool__(self) -> bool:  # type: ignore[override]
        return bool(self._places) or self._scene.holds_another(self)


class _All(StandIn):
    """All centers or all edges. Each item is listed with the key that a table or a set of them has."""

    def __init__(self, what: str, items: Sequence[tuple[object, object]]) -> None:
        self._what, self._items = what, items

    def __iter__(self) -> "_Walk":  # type: ignore[override]
        return _Walk(self)


class _Walk:
    """An iterator that moves only once `Scene` has vetted the generator that holds it."""

    def __init__(self, source: _All) -> None:
        self.source, self.place = source, -1
        self.vetted = False

    def __iter__(self) -> Iterator[object]:
        return self

    def __next__(self) -> object:
        if not self.vetted:
            raise Refusal(f"visits {self.source._what} outside Balances(… for …) and frozenset(… for …)")
        self.place += 1
        if self.place == len(self.source._items):
            raise StopIteration
        return self.source._items[self.place][0]


class Scene:
    """One run's two centers and two edges. `others` is above 0 if a set holds a third center."""

    # The places of the edges: from the first center to the second, and within the first.
    CROSSING, INTERNAL = 0, 1

    def __init__(self, ks: Sequence[object], disclosed: Sequence[object], others: Number | None) -> None:
        ids = [CenterId(0), CenterId(1)]
        self.centers = _All(
            "the centers",
            [(Token("a center", id=c, mean_arrivals=k), c) for c, k in zip(ids, ks, strict=True)],
        )
        edges = [(Token("a vertex's id", ids[0]), Token("a vertex's id", ids[to])) for to in (1, 0)]
        self.pool = Token(
            "the pool",
            (),
            centers=self.centers,
            edges=_All("the edges", [(edge, edge) for edge in edges]),
            arrivals=ByCenter(disclosed),
            vertex=lambda vertex: Token("a vertex", center=made_from(vertex, "a vertex's id")),
            without_edges=lambda barred: Token("the pool", made_from(barred, "a set of edges")),
        )
        self._others, self._tested = others, list[Centers]()
        self._visiting = False

    def holds_another(self, centers: Centers) -> bool:
        self._tested.append(centers)
        if self._others is None or self._tested[0] is not centers:
            raise Refusal("tests more than one set of centers")
        return bool(self._others > 0)

    def table(self, generator: object) -> ByCenter:
        """The twin of `Balances`."""
        source, items = self._visit(generator)
        keyed = all(key is source._items[place][1] for place, (key, _) in items)
        if source is not self.centers or len(items) < 2 or not keyed:
            raise Refusal("makes a table without one entry for each center")
        return ByCenter([value for _, (_, value) in items])

    def subset(self, generator: object) -> StandIn:
        """The twin of `frozenset`."""
        source, items = self._visit(generator)
        if not all(_same(item, source._items[place][1]) for place, item in items):
            raise Refusal("makes a set of something other than centers' ids or edges")
        places = tuple(place for place, _ in items)
        return Centers(places, self) if source is self.centers else Token("a set of edges", places)

    def _visit(self, generator: object) -> tuple[_All, list[tuple[int, Any]]]:
        frame = generator.gi_frame if isinstance(generator, GeneratorType) else None
        seen = dict(frame.f_locals) if frame else {}
        walk = seen.pop(".0", None)
        if not (frame and isinstance(generator, GeneratorType) and isinstance(walk, _Walk)):
            raise Refusal("makes a table or a set other than from a generator over all centers or all edges")
        if self._visiting or not (_is_one_loop(frame.f_code) and all(map(_is_frozen, seen.values()))):
            raise Refusal(f"may carry something along as it visits {walk.source._what}")
        self._visiting = walk.vetted = True
        items = [(walk.place, item) for item in generator]
        self._visiting = False
        return walk.source, items


def _same(item: object, key: object) -> bool:
    if type(item) is tuple and type(key) is tuple:
        return len(item) == len(key) and all(map(_same, item, key))
    return item is key


def _is_one_loop(code: CodeType) -> bool:
    steps = [step.opname for step in dis.get_instructions(code)]
    nested = any(isinstance(constant, CodeType) for constant in code.co_consts)
    return steps.count("FOR_ITER") == 1 and "STORE_DEREF" not in steps and not nested


def _is_frozen(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_frozen, value))
    return isinstance(value, StandIn) or type(value) in CONSTANTS
