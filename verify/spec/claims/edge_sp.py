"""Strategy-proofness in edges: a center could call a donor incompatible with one of its patients."""

from collections.abc import Sequence

from kexcheck.mechanism import Pool
from kexcheck.mechanism.model.pool import Edge
from kexcheck.verify.spec.claim import PeriodClaim
from kexcheck.verify.spec.claims.static_sp import gains_matches


def edges_into(pool: Pool, centers: tuple[str, ...]) -> Sequence[Edge]:
    return [edge for edge in pool.edges if pool.vertex(edge[1]).center in centers]


EDGE_SP = PeriodClaim(
    name="edge-sp",
    sentence="declaring edges into its own patients incompatible never raises a center's expected matches",
    compare="truth",
    withholdable=edges_into,
    signs="fixed",
    in_expectation=True,
    observe=gains_matches,
)
