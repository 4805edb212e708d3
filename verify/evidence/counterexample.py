"""What the files of all counterexamples share, and what comes of replaying one."""

from typing import Annotated, Any, Literal, NamedTuple

from pydantic import WithJsonSchema

from kexcheck.mechanism.formats.native import Document
from kexcheck.verify.spec import Counterexample, Minimality, Note, Origin, found


class MinimalityDocument(Document):
    level: Literal["global", "local", "none"]
    statement: str


class OriginDocument(Document):
    engine: str
    command: str | None = None


class HeaderDocument(Document):
    """The keys that the files of all counterexamples share."""

    version: Literal[1] = 1
    claim: str
    mechanism: str
    multiplier: Annotated[str, WithJsonSchema({"type": ["string", "number"]})] | None = None
    found: OriginDocument | None = None
    minimal: MinimalityDocument | None = None

    def provenance(self) -> dict[str, Any]:
        return {
            "origin": Origin(**dict(self.found)) if self.found else Origin(),
            "minimality": Minimality(**dict(self.minimal)) if self.minimal else Minimality(),
        }


class Replay(NamedTuple):
    """`counterexample` is `None` where the claim now holds. `mismatch` names a stored value that is off."""

    counterexample: Counterexample | None
    mismatch: Note | None = None


def found_otherwise(key: str, stored: object, recomputed: object) -> Note:
    return found("mismatch", key=key, stored=stored, recomputed=recomputed)
