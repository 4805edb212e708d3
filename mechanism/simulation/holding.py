"""How a center holds vertices back where they wait. It matches them by the exchange's own policy."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

from kexcheck.mechanism.base.errors import InputError, unknown_name
from kexcheck.mechanism.model.action import Action
from kexcheck.mechanism.model.exchange import Matching, covered
from kexcheck.mechanism.model.pool import Pool, Vertex
from kexcheck.mechanism.plugins.source import is_reference
from kexcheck.mechanism.simulation.strategies import BUILT_IN, Strategy

EASY_CPRA = 50


def is_easy(vertex: Vertex) -> bool:
    """Little sensitized, and not an O patient without an O donor, of whom there is a glut."""
    patient = vertex.patient
    if patient is None or patient.cpra is None or patient.cpra >= EASY_CPRA:
        return False
    groups = {donor.blood_group for donor in vertex.donors} or {None}
    return patient.blood_group != "O" or not groups.isdisjoint(("O", None))


def is_altruist(vertex: Vertex) -> bool:
    return vertex.altruist


# The center never discloses these vertices, and carries out its own exchanges that hold one of them.
KEEPING = {"keep-easy": is_easy, "keep-altruists": is_altruist}


@dataclass(frozen=True)
class Holding:
    """`hiding` is any other strategy of a simulation: the center then matches among what that hides."""

    name: str
    hiding: Strategy | None = None

    @classmethod
    def load(cls, reference: str) -> "Holding":
        if reference == "internal-first" or reference in KEEPING:
            return cls(reference)
        known = [name for name in (*BUILT_IN, *KEEPING) if name != "truthful"]
        if not is_reference(reference) and reference not in known:
            raise InputError(unknown_name("deviation", reference, known))
        return cls(reference, Strategy.load(reference))

    def can_apply(self, vertices: Iterable[Vertex]) -> bool:
        return self.name not in KEEPING or any(map(KEEPING[self.name], vertices))

    def action(
        self, center: str, own: Pool, balance: Fraction, policy: Callable[[frozenset[str]], Matching]
    ) -> Action:
        """`policy` gives the matching that the exchange's policy makes of some of the center's vertices."""
        if self.hiding is not None:
            hidden = self.hiding.hidden(own, balance)
            return Action((center,), hidden, private=policy(hidden))
        internal, kept = policy(frozenset(own.index)), frozenset[str]()
        if self.name in KEEPING:
            kept = frozenset(vertex.id for vertex in own.vertices if KEEPING[self.name](vertex))
            internal = tuple(exchange for exchange in internal if not kept.isdisjoint(exchange.vertices))
        return Action((center,), kept | covered(internal), private=internal)
