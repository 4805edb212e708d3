"""`--certify`, for the commands whose results the checker can confirm."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kexcheck.mechanism import LimitError
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.engines.tools.smtlib import Exported, exporting_to
from kexcheck.verify.report.notes import say, worded
from kexcheck.verify.report.own_files import check_folder
from kexcheck.verify.report.phrases import counted
from kexcheck.verify.report.terminal import notice
from kexcheck.verify.spec import Model, Result, found

if TYPE_CHECKING:
    from kexcheck.verify.analyses.threshold.answer import ThresholdAnswer
    from kexcheck.verify.evidence.certify.draft import Draft

CERTIFY = "Save certificates there, with a small program that checks them."


@dataclass
class Certifying:
    """True where certificates are wanted. A result that has none says so, and keeps its exit status."""

    certify: Annotated[Path | None, typer.Option(metavar="DIR", callback=check_folder, help=CERTIFY)] = None

    def __post_init__(self) -> None:
        self.saved: list[Path] = []
        if self.certify:
            from kexcheck.verify.evidence.certify.draft import reserve

            reserve(self.certify)

    def __bool__(self) -> bool:
        return self.certify is not None

    @contextmanager
    def exporting(self, smtlib: Path | None) -> Iterator[list[Exported]]:
        """As `--smtlib` does. A proof's certificate needs its queries even where that is not given."""
        if proofs_only := bool(self) and smtlib is None:
            self._scratch = TemporaryDirectory(prefix="kexcheck-")
            smtlib = Path(self._scratch.name)
        with exporting_to(smtlib, proofs_only) as written:
            yield written

    def save(
        self, answer: Mapping[str, Any], make: Callable[[], "Draft"], subject: str | None = None
    ) -> None:
        """`answer` is the command's JSON, or the part of it that is about this subject."""
        from kexcheck.verify.evidence.certify.draft import save, sealed

        assert self.certify
        try:
            draft = make()
            draft = draft._replace(evidence=worded(draft.evidence))
            certificate, wider = sealed(draft, worded(dict(answer)))
            path = save(draft, certificate, self.certify)
        except LimitError as obstacle:
            self.decline(obstacle, subject)
            return
        if path not in self.saved:
            self.saved.append(path)
            finding = _without_terms(certificate)
            notice(say(found("certified", path=path, statement=finding)))
        if wider:
            notice(say(found("wider-bounds", keys=wider)))

    def decline(self, cause: object, subject: str | None = None) -> None:
        notice(say(found("no-certificate", subject=subject, cause=cause)))

    def result(self, result: Result, model: Model, queries: Sequence[Exported]) -> None:
        from kexcheck.verify.evidence.certify.claims import drafts_of
        from kexcheck.verify.report.wording import is_shrunk

        makers, before = list(drafts_of(result, model, queries)), len(self.saved)
        for make in makers:
            self.save(result.to_json(), make, result.claim.name)
        if len(makers) == 1 and self.saved[before:] and is_shrunk(result):
            notice(say(found("smaller-example-certified")))
        if not makers:
            self.decline(found("uncertified-verdict", verdict=result.verdict.value), result.claim.name)

    def threshold(self, answer: "ThresholdAnswer", queries: Sequence[Exported], alone: bool = False) -> None:
        """`alone` says that one deviation was asked about. Otherwise only the highest is certified."""
        from kexcheck.verify.evidence.certify.claims import witness_draft
        from kexcheck.verify.evidence.certify.period import threshold_draft
        from kexcheck.verify.evidence.certify.queries import bound_draft

        document, makers = answer.to_json(), list[Callable[[], "Draft"]]()
        if not alone:
            del document["threshold"]
        if answer.found and answer.mechanism.is_algorithm_1:
            makers.append(partial(threshold_draft, answer.found, answer.order, answer.recourse))
        if answer.witness:
            makers.append(partial(witness_draft, answer.witness))
        if answer.bound:
            makers.append(partial(bound_draft, answer.mechanism.name, answer.compare, answer.bound, queries))
        for make in makers:
            self.save(document, make, "the threshold")
        if not makers:
            self.decline(found("uncertified-verdict", verdict=answer.status), "the threshold")

    def warn_of_ids(self, reading: FileOptions, file: Path | None) -> None:
        if self.saved and file:
            reading.warn_of_saved_ids(file)


def _without_terms(certificate: Mapping[str, Any]) -> str:
    """The command has listed the conditions already, and `recheck` prints them in full."""
    statement: str = certificate["statement"]
    if certificate["kind"] == "queries":
        return f"{counted(len(certificate['queries']), 'query', 'queries')}, whose answers need a solver."
    return statement.rpartition(" Terms: ")[0]
