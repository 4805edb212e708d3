"""Figures of pools and markets on which nothing has been run."""

from kexcheck.mechanism import Market, Pool
from kexcheck.verify.report.drawing.figure import Figure, Panel
from kexcheck.verify.report.phrases import counted

MOST_POOLS = 12


def pool_figure(pool: Pool) -> Figure:
    sizes = f"{counted(len(pool.vertices), 'vertex', 'vertices')}, {counted(len(pool.edges), 'edge')}"
    return Figure((Panel(pool),), notes=(f"{sizes}; {pool.caps}.",))


def market_figure(market: Market) -> Figure:
    draws = enumerate(zip(market.pools[:MOST_POOLS], market.probabilities, strict=False), start=1)
    panels = tuple(
        Panel(pool, f"Pool {place}, with probability {chance}" if market.pools[1:] else "")
        for place, (pool, chance) in draws
    )
    arrivals = "Each period draws one pool afresh" if market.pools[1:] else "This pool arrives every period"
    notes = [f"{arrivals}; {market.caps}."]
    if len(market.pools) > MOST_POOLS:
        notes.append(f"The first {MOST_POOLS} of {len(market.pools)} pools are drawn.")
    return Figure(panels, notes=tuple(notes))
