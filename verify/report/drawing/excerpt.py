"""The part of a large pool that a drawing can show."""

from dataclasses import replace

from kexcheck.mechanism import Exchange, Pool
from kexcheck.mechanism.model.editing import cut
from kexcheck.verify.report.drawing.figure import Figure, Panel

# A pool within both is drawn whole.
MOST_VERTICES, MOST_EDGES = 30, 64
MOST_IN_EXCERPT = 60
MOST_EDGES_IN_RING = 600


def is_small(pool: Pool) -> bool:
    return len(pool.vertices) <= MOST_VERTICES and len(pool.edges) <= MOST_EDGES


def excerpt(figure: Figure) -> Figure:
    """The figure with each large pool cut down, and notes that say what is left out."""
    panels, notes = list(figure.panels), list(figure.notes)
    for pool in {id(panel.pool): panel.pool for panel in panels if not is_small(panel.pool)}.values():
        sharing = [panel for panel in panels if panel.pool is pool]
        ran = any(panel.matching is not None for panel in sharing)
        part, note = _what_differs(pool, sharing) if ran else _thinned(pool)
        panels = [replace(panel, pool=part) if panel.pool is pool else panel for panel in panels]
        notes += filter(None, [note])
    return replace(figure, panels=tuple(panels), notes=tuple(notes))


def _thinned(pool: Pool) -> tuple[Pool, str]:
    stride = -(-len(pool.edges) // MOST_EDGES_IN_RING)
    if stride <= 1:
        return pool, ""
    return cut(pool, [n % stride == 0 for n in range(len(pool.edges))]), f"One edge in {stride} is drawn."


def _what_differs(pool: Pool, panels: list[Panel]) -> tuple[Pool, str]:
    """The hidden vertices, and the exchanges that some of the panels hold and others do not."""
    held = [{*(panel.matching or ()), *panel.private} for panel in panels]
    hidden = frozenset().union(*(panel.hidden for panel in panels))
    compared = len(panels) > 1
    exchanges = set[Exchange]().union(*held)
    if compared:
        exchanges -= {e for e in exchanges.intersection(*held) if hidden.isdisjoint(e.vertices)}
    kept = set(pool.in_order(hidden)[: MOST_IN_EXCERPT // 2])
    waiting = sorted(exchanges)
    while waiting:
        # Growing from what is kept shows one knock-on effect whole, in place of many scraps.
        exchange = max(waiting, key=lambda e: not kept.isdisjoint(e.vertices))
        if len(kept.union(exchange.vertices)) > (MOST_VERTICES if compared else MOST_IN_EXCERPT):
            break
        waiting.remove(exchange)
        kept.update(exchange.vertices)
    part = pool.among(kept & pool.index.keys())
    edges = {edge for exchange in set[Exchange]().union(*held) for edge in exchange.edges}
    which = "exchanges that differ between the sides" if compared else "exchanges that take place"
    shown = f"{len(exchanges) - len(waiting)} of the {len(exchanges)}" if waiting else "the"
    return (
        part.without_edges(set(part.edges) - edges),
        f"Only {shown} {which} are drawn in full. The counts are for all {len(pool.vertices)} vertices.",
    )
