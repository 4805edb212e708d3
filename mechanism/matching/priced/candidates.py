"""Candidates that remember matchings and bounds, and solve only where those leave a gap."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from kexcheck.mechanism.base.errors import SolverError
from kexcheck.mechanism.matching import SMALL_POOL, all_matchings
from kexcheck.mechanism.matching.candidates import Bound, Candidates, NoCandidateError
from kexcheck.mechanism.matching.cpsat import CpSatCandidates
from kexcheck.mechanism.matching.families import set_of
from kexcheck.mechanism.matching.priced.graph import EMPTY, Form, Graph, OutOfReach, Row, Witness
from kexcheck.mechanism.matching.priced.master import Master
from kexcheck.mechanism.matching.priced.region import Region
from kexcheck.mechanism.matching.priced.search import Search, with_row
from kexcheck.mechanism.matching.priced.uncapped import Uncapped, same_score, without_caps
from kexcheck.mechanism.matching.score import SIZE, Score, count
from kexcheck.mechanism.model.exchange import Exchange, Matching, flaw_in
from kexcheck.mechanism.model.pool import Pool

_REMEMBERED_WITNESSES = 40
_FEW_EXCHANGES = 30
# Beyond this, floats cannot hold a score.
_LARGEST_POINTS = 1 << 40


def priced_matchings(pool: Pool, bounds: Iterable[Bound] = (), listed: bool = False) -> Candidates:
    """The matchings within these bounds. With `listed`, all exchanges are listed or CP-SAT takes over."""
    graph = Graph(pool, listed)
    try:
        region = Region.listing_all(graph) if listed else Region.of(graph)
    except OutOfReach:
        return CpSatCandidates(pool, tuple(bounds))
    candidates: Candidates = PricedCandidates(pool, Master(region), region, [EMPTY])
    for bound in bounds:
        candidates = candidates.bound(*bound)
    return candidates


class PricedCandidates(Candidates):
    """The matchings in `region` that meet `bounds`. They are among the `parent`'s."""

    def __init__(
        self,
        pool: Pool,
        master: Master,
        region: Region,
        witnesses: list[Witness],
        parent: "PricedCandidates | None" = None,
        bound: Bound | None = None,
    ) -> None:
        super().__init__(pool)
        self._master = master
        self._graph = master.graph
        self._wider = region
        self._witnesses = witnesses
        self._parent = parent
        self._bounds: tuple[Bound, ...] = parent._bounds if parent else ()
        self._rows: tuple[Row, ...] = parent._rows if parent else ()
        self._ceilings: dict[Form, int] = dict(parent._ceilings) if parent else {}
        # For a form that was maximized by pricing, the region of the matchings that reach its maximum.
        self._faces: dict[Form, Region] = {}
        self._taken: Matching | None = None
        if bound:
            row = _row(self._graph, bound)
            self._bounds, self._rows = (*self._bounds, bound), with_row(self._rows, row)
            self._witnesses = list(filter(row.admits, witnesses))
            self._wider = region.meeting(row)
            for form, limit in ((row.form, row.high), (row.form.negated, -row.low)):
                self._ceilings[form] = min(limit, self._ceilings.get(form, limit))

    def forbid(self, exchanges: Iterable[Exchange]) -> Candidates:
        """A few exchanges are ruled out by their edges, which needs no list of all."""
        candidates: Candidates = self
        if len(banned := sorted(set(exchanges))) > _FEW_EXCHANGES:
            return super().forbid(banned)
        for exchange in (exchange for exchange in banned if not flaw_in((exchange,), self.pool)):
            # A longer chain that begins like this one is another exchange.
            last = exchange.vertices[-1] if exchange.kind == "chain" else None
            onward = dict.fromkeys((edge for edge in self.pool.edges if edge[0] == last), -1)
            inside = Score(edges=dict.fromkeys(exchange.edges, 1) | onward)
            candidates = candidates.bound(inside, high=len(exchange.edges) - 1)
        return candidates

    def possible_exchanges(self) -> Iterator[Exchange]:
        if self._wider.is_listed:
            return map(self._graph.exchange, self._wider.columns())
        return self._listed.possible_exchanges()

    def is_empty(self) -> bool:
        return not self._witnesses and self._best(Score(), True) is None

    def take(self) -> Matching:
        if self._taken is None:
            if self.is_empty():
                raise NoCandidateError
            self._taken = self._graph.matching(self._witnesses[-1])
        return self._taken

    def _extreme(self, score: Score, highest: bool) -> int | None:
        if not self._wider.can_price(self._graph.form(score)):
            return self._listed._extreme(score, highest)
        witness = self._best(score, highest)
        return None if witness is None else self._graph.form(score).of(witness)

    def _bound(self, bound: Bound) -> Candidates:
        form, region = self._graph.form(bound.score), self._wider
        if not region.can_price(form):
            return self._listed.bound(*bound)
        if form.largest > _LARGEST_POINTS:
            return CpSatCandidates(self.pool, (*self._bounds, bound))
        row = _row(self._graph, bound)
        low, high = -self._ceiling(bound.score, False), self._ceiling(bound.score, True)
        if row.low <= low and high <= row.high:
            return self
        if row.low >= high:
            region = self._faces.get(form, region)
        elif row.high <= low:
            region = self._faces.get(form.negated, region)
        return PricedCandidates(self.pool, self._master, region, self._witnesses, self, bound)

    def _among(self, part: Pool) -> Candidates:
        whole = self._graph.size
        if not self._bounds and len(part.vertices) <= max(SMALL_POOL, whole // 2) and whole > SMALL_POOL:
            return all_matchings(part)
        kept = set_of(self._graph.pool, part.index)
        parts = (
            self._graph.witness(c for c in witness.columns if all(kept >> vertex & 1 for vertex in c))
            for witness in self._witnesses[-2:]
        )
        witnesses = [witness for witness in parts if all(row.admits(witness) for row in self._rows)]
        return PricedCandidates(part, self._master, self._wider.within(kept), witnesses, self)

    @cached_property
    def _listed(self) -> Candidates:
        """The same candidates, for scores with points on exchanges that are not listed here."""
        return priced_matchings(self.pool, self._bounds, listed=True)

    def _ceiling(self, score: Score, highest: bool) -> int:
        """A bound on the score, or on its negative, that takes no solve."""
        form = self._graph.form(score)
        ceiling = self._known_ceiling(form if highest else form.negated)
        if len(score.centers) == 1 and score == count(*score.centers):
            # A center has what the others leave of the size.
            others = (self._graph.form(count(c)) for c in self.pool.center_ids if c not in score.centers)
            size = self._graph.form(SIZE)
            terms = [size, *(other.negated for other in others)] if highest else [size.negated, *others]
            ceiling = min(ceiling, sum(map(self._known_ceiling, terms)))
        return ceiling

    def _known_ceiling(self, form: Form) -> int:
        ceiling = form.span(self._wider.forced, self._wider.usable)[1]
        return min(ceiling, self._ceilings.get(form, ceiling))

    def _best(self, score: Score, highest: bool) -> Witness | None:
        region, form = self._wider, self._graph.form(score)
        objective = form if highest else form.negated
        if region.forced & ~region.usable or any(row.low > row.high for row in self._rows):
            return None
        search = Search(self._master, region, self._rows, objective, self._ceiling(score, highest))
        search.offer(max(reversed(self._witnesses), key=objective.of, default=EMPTY))
        try:
            if region.usable and not search.settled:
                if objective.largest > _LARGEST_POINTS:
                    raise OutOfReach
                search.run(self._without_caps(score if highest else -score, objective))
        except OutOfReach:
            self._finish(search, score if highest else -score)
        if search.best is None:
            return None
        self._ceilings[objective] = value = objective.of(search.best)
        if search.prices:
            self._faces[objective] = search.prices.narrowed(value)
        self._remember(search.best)
        return search.best

    @cached_property
    def _uncapped(self) -> Candidates:
        """The matchings within the same bounds, had the pool no caps."""
        parent, pool = self._parent, self._graph.pool
        if parent is None:
            return priced_matchings(without_caps(pool))
        wider = parent._uncapped.among(self.pool.index)
        for score, low, high in self._bounds[len(parent._bounds) :]:
            wider = wider.bound(same_score(score, pool), low, high)
        return wider

    def _without_caps(self, score: Score, objective: Form) -> Uncapped | None:
        forms = [objective, *(row.form for row in self._rows)]
        if not (self._graph.long_chains and all(form.on_vertices_alone for form in forms)):
            return None
        return Uncapped(self._uncapped, same_score(score, self._graph.pool), self._wider, forms)

    def _finish(self, search: Search, score: Score) -> None:
        """Let CP-SAT look for a better matching among what pricing has not ruled out."""
        graph, index = self._graph, self._graph.pool.index
        region = search.prices.narrowed(search.wanted) if search.prices else search.region
        bounds = (*self._bounds, Bound(score, search.wanted, search.ceiling))
        if region.is_listed:
            rest = CpSatCandidates(self.pool, bounds, list(map(graph.exchange, region.columns())))
        else:
            ids, (donors, patients, _) = np.array(list(index), object), region.edges()
            kept = set(zip(ids[donors], ids[patients], strict=True))
            rest = CpSatCandidates(self.pool.without_edges(set(self.pool.edges) - kept), bounds)
        if (matching := rest.best(score)) is not None:
            witness = graph.witness(graph.column([index[v] for v in e.vertices]) for e in matching)
            search.offer(witness)
            if search.best is None or search.objective.of(search.best) != search.objective.of(witness):
                raise SolverError("CP-SAT's matching fails its check")

    def _remember(self, witness: Witness) -> None:
        candidates: PricedCandidates | None = self
        while candidates and witness not in candidates._witnesses:
            candidates._witnesses.append(witness)
            del candidates._witnesses[:-_REMEMBERED_WITNESSES]
            candidates = candidates._parent


def _row(graph: Graph, bound: Bound) -> Row:
    form = graph.form(bound.score)
    low, high = form.span(0, -1)
    low = low if bound.low is None else max(low, bound.low)
    return Row(form, low, high if bound.high is None else min(high, bound.high))
