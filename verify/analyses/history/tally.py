"""What a replay comes to, for each center and each kind of patient."""

from collections import defaultdict
from typing import Literal, NamedTuple

from kexcheck.mechanism import Vertex
from kexcheck.mechanism.simulation.history import History
from kexcheck.verify.analyses.history.replay import Replay

Kind = Literal["all", "center", "blood_group", "cpra"]
Group = tuple[Kind, str]

EVERYONE: Group = ("all", "all")
UNKNOWN = "unknown"
# Each band by its lowest cPRA.
CPRA_BANDS = {0: "0-49", 50: "50-84", 85: "85-100"}


class Patients(NamedTuple):
    """Days are totals. Of all patients, they run until a transplant, a departure or the last run."""

    patients: int = 0
    transplanted: int = 0
    days_of_transplanted: int = 0
    days_of_all: int = 0

    @property
    def wait(self) -> float | None:
        return self.days_of_transplanted / self.transplanted if self.transplanted else None

    @property
    def time_in_pool(self) -> float | None:
        return self.days_of_all / self.patients if self.patients else None


class Tally(NamedTuple):
    groups: dict[Group, Patients]
    failed: int

    def __call__(self, group: Group = EVERYONE) -> Patients:
        return self.groups.get(group, Patients())


def groups_of(vertex: Vertex) -> list[Group]:
    blood, cpra = (vertex.patient.blood_group, vertex.patient.cpra) if vertex.patient else (None, None)
    band = UNKNOWN if cpra is None else CPRA_BANDS[max(low for low in CPRA_BANDS if low <= cpra)]
    return [EVERYONE, ("center", vertex.center), ("blood_group", blood or UNKNOWN), ("cpra", band)]


class Census:
    """The patients of a history, by group."""

    def __init__(self, history: History) -> None:
        self._spans = history.spans
        self._members: dict[Group, list[str]] = defaultdict(list)
        for vertex in history.vertices.values():
            for group in () if vertex.altruist else groups_of(vertex):
                self._members[group].append(vertex.id)

    def tally(self, replay: Replay) -> Tally:
        days = {v: replay.matched.get(v, last) - first for v, (first, last) in self._spans.items()}
        groups = {}
        for group, members in self._members.items():
            waits = [days[patient] for patient in members if patient in replay.matched]
            groups[group] = Patients(len(members), len(waits), sum(waits), sum(days[p] for p in members))
        return Tally(groups, replay.failed)
