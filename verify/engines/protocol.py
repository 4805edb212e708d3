"""What an engine is: one method of deciding claims, which says what it covers."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from kexcheck.mechanism import Market
from kexcheck.verify.spec import Claim, Finding, Inquiry, Note, Scope, Verdict, left_out


class Declined(Exception):
    """The engine covers the claim, but not for this mechanism or these bounds. `why` joins the scope."""

    def __init__(self, why: Note | None = None) -> None:
        self.why = why


@dataclass(frozen=True, kw_only=True)
class Engine:
    search: Callable[[Any, Inquiry], Iterable[Finding]]
    # The claims that it covers: all that are `about` one of these, or that have one of these as `form`.
    claims: Collection[str]
    # What it decides them on: `generated` pools or markets, a given `pool`, or a given `market`.
    subjects: Collection[str] = ("generated",)
    # The features of generated pools that it varies; `None` where its findings hold whatever they are.
    varies: Collection[str] | None = ()

    def covers(self, claim: Claim, inquiry: Inquiry) -> bool:
        subject = inquiry.model.subject
        kind = "generated" if subject is None else "market" if isinstance(subject, Market) else "pool"
        return kind in self.subjects and (claim.about in self.claims or claim.form in self.claims)

    def findings(self, claim: Claim, inquiry: Inquiry) -> Iterator[Finding]:
        """A finding without a violation names each feature that the mechanism reads and no pool had."""
        blind = self.varies is not None and inquiry.model.subject is None
        missed = sorted(inquiry.model.mechanism.features.difference(self.varies or ())) if blind else []
        for finding in self.search(claim, inquiry):
            unvaried = (
                missed and finding.verdict is not Verdict.REFUTED and left_out("features", names=missed)
            )
            yield replace(finding, scope=Scope.of(finding.scope, unvaried))
