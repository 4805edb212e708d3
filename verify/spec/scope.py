"""What an answer rests on, as data. `report/notes/` holds the words for each note."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any, Literal

from kexcheck.mechanism import Caps
from kexcheck.mechanism.base.exact import exact_json

Role = Literal["found", "covered", "assumed", "left_out"]


@dataclass(frozen=True)
class Note:
    """One thing to tell: what was `found`, what was `covered`, what was `assumed`, or what was `left_out`."""

    role: Role
    name: str
    values: Mapping[str, Any] = field(hash=False)


def _note(role: Role, name: str, /, **values: Any) -> Note:
    return Note(role, name, values)


found = partial(_note, "found")
covered = partial(_note, "covered")
assumed = partial(_note, "assumed")
left_out = partial(_note, "left_out")


@dataclass(frozen=True)
class Scope:
    """Notes in the order in which they are told, the result first."""

    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, *parts: object) -> "Scope":
        """These notes and scopes in a row. False values drop out, so write `recourse and covered(...)`."""
        notes: list[Note] = []
        for part in filter(None, parts):
            if not isinstance(part, Note | Scope):
                raise TypeError(f"a scope is made of notes, not of {part!r}")
            notes += part if isinstance(part, Scope) else [part]
        return cls(tuple(notes))

    def __iter__(self) -> Iterator[Note]:
        return iter(self.notes)

    def __getitem__(self, name: str) -> Mapping[str, Any]:
        """The values of the first note of this name."""
        return {note.name: note.values for note in reversed(self.notes)}[name]

    def __contains__(self, name: object) -> bool:
        return any(note.name == name for note in self)

    def to_json(self) -> dict[str, list[dict[str, Any]]]:
        roles: dict[str, list[dict[str, Any]]] = {"found": [], "covered": [], "assumed": [], "left_out": []}
        for note in self:
            roles[note.role].append(plain(note))
        return roles


def plain(value: object) -> Any:
    """A note, or one of its values, as JSON with exact numbers."""
    if isinstance(value, Note):
        return {"note": value.name, **plain(value.values)}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, Caps):
        return asdict(value)
    if isinstance(value, Fraction):
        return exact_json(value)
    if type(value) in (list, tuple, Scope):
        return [plain(item) for item in value]  # type: ignore[attr-defined]
    if hasattr(value, "to_json"):
        return value.to_json()
    return value if isinstance(value, int | str | None) else str(value)
