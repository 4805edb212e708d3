"""Where chains may be long, the same pool without any cap is an easy problem and a close bound.

Let every pair give to every altruist. A chain then closes into a cycle, and a matching is a permutation.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.matching.priced.annealing import annealed
from kexcheck.mechanism.matching.priced.graph import Form, Witness
from kexcheck.mechanism.matching.priced.region import Region
from kexcheck.mechanism.matching.score import Score
from kexcheck.mechanism.model.pool import Caps, Pool, Vertex


def without_caps(pool: Pool) -> Pool:
    altruists = [vertex.id for vertex in pool.vertices if vertex.altruist]
    closing = [(vertex.id, first) for vertex in pool.vertices if not vertex.altruist for first in altruists]
    pairs = tuple(Vertex(vertex.id, vertex.center) for vertex in pool.vertices)
    return Pool(pool.centers, pairs, (*pool.edges, *closing), Caps(None, 0))


def same_score(score: Score, pool: Pool) -> Score:
    """A score on vertices, for `without_caps(pool)`, which no longer knows who is an altruist."""
    return Score(dict(zip(pool.index, score.vertex_points(pool), strict=True)))


@dataclass
class Uncapped:
    """One question without the caps. `forms` are its objective and those of its bounds."""

    candidates: Candidates
    score: Score
    region: Region
    forms: Sequence[Form]

    def ceiling(self, otherwise: int) -> int:
        return otherwise if self.candidates.is_empty() else self.candidates.most(self.score)

    def fitted(self, value: int) -> Witness | None:
        """Take a permutation with this value, and try to fit it to the caps."""
        graph, reaching = self.region.graph, self.candidates.fix(self.score, value)
        if reaching.is_empty():
            return None
        index = graph.pool.index
        giving = {index[u]: index[v] for exchange in reaching.take() for u, v in exchange.edges}
        return annealed(giving, self.region, self.forms)
