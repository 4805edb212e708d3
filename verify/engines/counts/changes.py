"""Small random changes to a sparse pool."""

from random import Random
from typing import NamedTuple

from kexcheck.mechanism import Caps
from kexcheck.verify.engines.counts.covers import Sketch

# New exchanges are grown to at most this many vertices. They can grow further later.
LONGEST_NEW = 5
_KINDS = ("add", "add", "drop", "replace", "replace", "grow", "split", "split", "shorten", "trade", "rename")


class Changes(NamedTuple):
    """The deviator has the first `own` vertices, and the other center the next `others`."""

    random: Random
    own: int
    others: int
    caps: Caps

    def applied(self, sketch: Sketch) -> Sketch:
        random, used = self.random, sorted(sketch.vertices)
        exchanges, altruists = list(map(list, sketch.exchanges)), set(sketch.altruists.intersection(used))
        spare = [vertex for vertex in range(self.own, self.own + self.others) if vertex not in used]

        def pick() -> int:
            chance = random.random()
            if chance < 0.4 and spare:
                return spare.pop(0)
            return random.randrange(self.own) if chance < 0.65 or not used else random.choice(used)

        def room(exchange: list[int]) -> int:
            cap = self.caps.chain if exchange[0] in altruists else self.caps.cycle
            return self.own + self.others if cap is None else cap + (exchange[0] in altruists)

        def grow(exchange: list[int]) -> None:
            if len(exchange) < room(exchange):
                exchange.insert(random.randint(1, len(exchange)), pick())

        kind = random.choice(_KINDS) if exchanges else "add"
        one, other = (random.choice(exchanges or [[0]]) for _ in range(2))
        place, there = random.randrange(len(one)), random.randrange(len(other))
        if kind == "add":
            exchanges.append(new := [pick()])
            if self.caps.chain != 0 and random.random() < 0.4:
                altruists.add(new[0])
            # A long exchange of unused vertices can outweigh all that it touches.
            new += spare[: random.randrange(min(room(new), len(spare) + 1))] * (random.random() < 0.4)
            del spare[: len(new) - 1]
            for _ in range(random.randrange(len(new) == 1, LONGEST_NEW - 1)):
                grow(new)
        elif kind == "drop":
            exchanges.remove(one)
        elif kind == "replace":
            one[place] = pick()
        elif kind == "grow":
            for exchange in [one, other][: random.randint(1, 2)]:
                grow(exchange)
        elif kind == "split":
            # A vertex joins an edge, in every exchange that has the edge.
            edge, added = (one[place - 1], one[place]), pick()
            for exchange in exchanges:
                places = [n for n in range(len(exchange)) if (exchange[n - 1], exchange[n]) == edge]
                if places and len(exchange) < room(exchange):
                    exchange.insert(places[0] or len(exchange), added)
        elif kind == "shorten" and len(one) > 2:
            del one[place]
        elif kind == "trade":
            one[place], other[there] = other[there], one[place]
        elif kind == "rename":
            # This also moves a vertex between the centers, and changes which ones are hidden.
            first, second = one[place], pick()
            names = {first: second, second: first}
            exchanges = [[names.get(vertex, vertex) for vertex in exchange] for exchange in exchanges]
            altruists = {names.get(vertex, vertex) for vertex in altruists}
        return Sketch(tuple(map(tuple, exchanges)), frozenset(altruists))
