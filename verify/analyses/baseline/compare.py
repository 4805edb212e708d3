"""Comparing a run with a stored one. A guarantee is a claim that stood: proved, exhausted or unrefuted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os.path import normpath
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel

from kexcheck.mechanism.base.errors import InputError, placed
from kexcheck.mechanism.formats import read_json
from kexcheck.mechanism.formats.native import validated
from kexcheck.verify.analyses.baseline.strength import shortfalls
from kexcheck.verify.spec import Note, Result, Scope, Verdict, found


class StoredResult(BaseModel):
    claim: str
    verdict: Verdict
    budgets: dict[str, dict[str, Any]] = {}
    setting: dict[str, Any] = {}
    # Version 1 has none.
    bounds: dict[str, dict[str, list[dict[str, Any]]]] = {}


class StoredRun(BaseModel):
    """What `variants` or `audit` prints."""

    variants: dict[str, dict[str, StoredResult]] | None = None
    mechanism: str = "credit"
    claims: list[StoredResult] | None = None
    versions: dict[str, str] = {}


class Change(NamedTuple):
    """`gained` is a claim that stands now and did not before."""

    mechanism: str
    claim: str
    kind: Literal["lost", "weaker", "missing", "gained"]
    before: Verdict
    result: Result | None
    reason: Scope

    def to_json(self) -> dict[str, Any]:
        now = self.result.to_json() if self.result else {}
        return {
            "mechanism": self.mechanism,
            "claim": self.claim,
            "change": self.kind,
            "before": self.before.value,
            "now": now.get("verdict"),
            "reason": self.reason,
            "counterexample": now.get("counterexample"),
        }


@dataclass(frozen=True)
class Baseline:
    path: Path
    results: Mapping[str, Sequence[StoredResult]]
    versions: Mapping[str, str]

    @property
    def guarantees(self) -> int:
        return sum(stored.verdict.stands for results in self.results.values() for stored in results)

    def changes(self, table: Mapping[str, Sequence[Result]]) -> list[Change]:
        """What has become of each stored result, with mechanisms matched by name."""
        by_name = {normpath(name): results for name, results in table.items()}
        return [
            change
            for name, stored in self.results.items()
            for change in _changes(name, stored, by_name.get(normpath(name), ()))
        ]

    def changes_for(self, results: Sequence[Result]) -> list[Change]:
        """The same for one mechanism, which a stored run of one mechanism may know by another name."""
        name = results[0].mechanism
        if len(self.results) == 1:
            (stored,) = self.results.values()
            return _changes(name, stored, results)
        return self.changes({name: results})


def read_baseline(path: Path) -> Baseline:
    data = read_json(path)
    with placed(path):
        run = validated(StoredRun, data)
        results = {name: list(cells.values()) for name, cells in (run.variants or {}).items()}
        results |= {run.mechanism: run.claims} if run.claims else {}
        if not any(results.values()):
            raise InputError(
                "top level: this is not a stored run; make one with `variants --json` or `audit --json`"
            )
    return Baseline(path, results, run.versions)


def _changes(mechanism: str, earlier: Sequence[StoredResult], results: Sequence[Result]) -> list[Change]:
    now = {result.claim.name: result for result in results}
    return [change for stored in earlier if (change := _change(mechanism, stored, now.get(stored.claim)))]


def _change(mechanism: str, stored: StoredResult, result: Result | None) -> Change | None:
    def change(kind: Literal["lost", "weaker", "missing", "gained"], *reasons: Note) -> Change:
        return Change(mechanism, stored.claim, kind, stored.verdict, result, Scope(reasons))

    if result is None:
        return change("missing", found("unchecked")) if stored.verdict.stands else None
    moved = found("verdict-moved", before=stored.verdict, now=result.verdict)
    if not stored.verdict.stands:
        return change("gained", moved) if result.verdict.stands else None
    if result.verdict is Verdict.REFUTED:
        return change("lost", moved)
    if not result.verdict.stands:
        return change("weaker", moved, result.whole_scope)
    try:
        reasons = shortfalls(stored.model_dump(mode="json"), result)
    except (TypeError, ValueError, KeyError):
        reasons = [found("unreadable-budgets")]
    return change("weaker", *reasons) if reasons else None
