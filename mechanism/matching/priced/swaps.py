"""Improving a matching without a solver, by letting vertices take each other's places."""

from collections.abc import Sequence

from kexcheck.mechanism.matching.families import bits
from kexcheck.mechanism.matching.priced.graph import Form, Row, Witness
from kexcheck.mechanism.matching.priced.region import Region


def improved(witness: Witness, objective: Form, rows: Sequence[Row], region: Region, ceiling: int) -> Witness:
    """A matching that meets the rows and scores no less. One vertex leaves and one enters at a time."""
    if not (objective.on_vertices_alone and all(row.form.on_vertices_alone for row in rows)):
        return witness
    seating, value = None, objective.of(witness)
    totals = [row.form.of(witness) for row in rows]
    cover = witness.cover
    pointless = region.usable & ~sum(objective.levels.values())
    for points, level in sorted(({0: pointless} | objective.levels).items()):
        better = _with_points(objective, points + 1, objective.largest, region.usable)
        for leaving in bits(level & cover & ~region.forced):
            wanted = better & ~cover
            if not wanted or value >= ceiling:
                break
            for (form, low, high), total in zip(rows, totals, strict=True):
                rest = total - form.points.get(leaving, 0)
                wanted = _with_points(form, low - rest, high - rest, wanted)
            if not wanted:
                continue
            seating = seating or _Seating(witness, region)
            entering = seating.replace(leaving, wanted)
            if entering is not None:
                cover ^= 1 << leaving | 1 << entering
                value += objective.points.get(entering, 0) - points
                for place, (form, _, _) in enumerate(rows):
                    totals[place] += form.points.get(entering, 0) - form.points.get(leaving, 0)
    if seating is None or cover == witness.cover:
        return witness
    return region.graph.witness(map(region.graph.column, seating.columns))


def _with_points(form: Form, low: int, high: int, vertices: int) -> int:
    if low <= 0 <= high:
        return vertices & ~sum(level for points, level in form.levels.items() if not low <= points <= high)
    return vertices & sum(level for points, level in form.levels.items() if low <= points <= high)


class _Seating:
    """A matching as seats that vertices can change."""

    def __init__(self, witness: Witness, region: Region) -> None:
        self.graph = region.graph
        self.cover = witness.cover
        self.columns = [list(column) for column in witness.columns]
        self.column_of = {vertex: column for column in self.columns for vertex in column}
        self._fits: dict[int, int] = {}

    def fits(self, vertex: int) -> int:
        """Those who could take this vertex's seat while its neighbours stay."""
        if vertex not in self._fits:
            graph, column = self.graph, self.column_of[vertex]
            place = column.index(vertex)
            fitting = graph.altruists if graph.altruist[vertex] else graph.successors[column[place - 1]]
            if place + 1 < len(column) or not graph.altruist[column[0]]:
                fitting &= graph.predecessors[column[(place + 1) % len(column)]]
            self._fits[vertex] = fitting
        return self._fits[vertex]

    def replace(self, leaving: int, wanted: int) -> int | None:
        """Search breadth first for moves, each in another exchange, that seat one of `wanted`."""
        paths: list[tuple[int, ...]] = [(leaving,)]
        unseen = self.cover ^ 1 << leaving
        for path in paths:
            fitting = self.fits(path[-1])
            if fitting & wanted:
                entering = next(bits(fitting & wanted))
                self._move((*path, entering))
                return entering
            if fitting := fitting & unseen:
                for vertex in path:
                    for neighbour in self.column_of[vertex]:
                        fitting &= ~(1 << neighbour)
                unseen ^= fitting
                paths += [(*path, vertex) for vertex in bits(fitting)]
        return None

    def _move(self, path: tuple[int, ...]) -> None:
        columns = [self.column_of.pop(vertex) for vertex in path[:-1]]
        for column, old, new in zip(columns, path, path[1:], strict=False):
            for vertex in column:
                self._fits.pop(vertex, None)
            column[column.index(old)] = new
            self.column_of[new] = column
        self.cover ^= 1 << path[0] | 1 << path[-1]
