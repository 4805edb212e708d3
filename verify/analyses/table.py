"""The table of mechanisms by claims. One mechanism's fault costs only its own column."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from kexcheck.mechanism import CREDIT, InputError, KexcheckError, LimitError, Mechanism, MechanismError, Pool
from kexcheck.mechanism.base.deadline import interrupted
from kexcheck.mechanism.base.errors import unknown_name
from kexcheck.mechanism.base.jobs import run_jobs, workers_for
from kexcheck.mechanism.plugins.catalog import Portable, portable
from kexcheck.mechanism.plugins.parameters import swept
from kexcheck.mechanism.plugins.source import is_reference
from kexcheck.verify.analyses.baseline.setting import versions
from kexcheck.verify.analyses.check import check
from kexcheck.verify.spec import Claim, Question, Result, Verdict, found, multiplier_json
from kexcheck.verify.spec.claims import PortableClaim, built_in_claims
from kexcheck.verify.spec.own_claims import ClaimError

# Each worker loads the solvers, which takes memory and about a second.
MOST_DEFAULT_WORKERS, CELLS_PER_WORKER = 4, 5


class _Cell(NamedTuple):
    """One check as a worker gets it. The question's own mechanism is a placeholder."""

    mechanism: Portable
    claim: PortableClaim
    question: Question


@dataclass
class Table:
    """`questions` holds each mechanism's question, or the error that kept it from loading."""

    questions: Mapping[str, Question | InputError]
    claims: Sequence[PortableClaim]
    # The faults of users' code, by the name of the mechanism or the claim.
    errors: dict[str, InputError] = field(default_factory=dict, init=False)
    _decided: dict[tuple[str, str], Result] = field(default_factory=dict, init=False)
    _unreached: str = field(default="the run ended before this check", init=False)

    def __post_init__(self) -> None:
        self.errors |= {name: q for name, q in self.questions.items() if isinstance(q, InputError)}

    @classmethod
    def of(
        cls,
        names: Sequence[str],
        load: Callable[[str], Mechanism],
        shared: Question,
        only: Sequence[str],
        own: Sequence[str],
    ) -> "Table":
        """`only` names built-in claims or their kinds, and `own` are references to a user's claims."""
        questions: dict[str, Question | InputError] = {}
        for name in [one for sweep in names for one in swept(sweep)]:
            try:
                mechanism = load(name)
                questions[mechanism.name] = replace(shared, mechanism=mechanism)
            except InputError as error:
                if not is_reference(name):
                    raise
                questions[name] = error
        return cls(questions, _claims(only or ["period"] * isinstance(shared.subject, Pool), own))

    @property
    def size(self) -> int:
        return len(self.questions) * len(self.claims)

    def fill(self, jobs: int | None, cluster: str | None, on_result: Callable[[Result], Result]) -> None:
        """Check every cell. `on_result` sees each result as it comes, and returns the one to keep."""
        if jobs is None:
            jobs = min(workers_for(None, max(1, self.size // CELLS_PER_WORKER)), MOST_DEFAULT_WORKERS)
        refusals: list[InputError] = []
        try:
            with closing(
                run_jobs(_decide, self._cells(), jobs=jobs, cluster=cluster, stop=interrupted)
            ) as answers:
                for name, claim, answer in answers:
                    if name in self.errors:
                        continue
                    if isinstance(answer, MechanismError | ClaimError):
                        self.errors.setdefault(
                            name if isinstance(answer, MechanismError) else claim.name, answer
                        )
                    elif isinstance(answer, InputError):
                        refusals.append(answer)
                    if isinstance(answer, KexcheckError):
                        answer = Result.unchecked(claim.load(), name, found("error", message=str(answer)))
                    self._decided[name, claim.name] = on_result(replace(answer, claim=claim.load()))
        except LimitError as limit:
            self._unreached = str(limit)
        # Bounds that one engine refuses leave its cells unknown. Bounds that all refuse are bad input.
        if refusals and len(refusals) == sum(
            r.verdict != Verdict.NOT_APPLICABLE for r in self._decided.values()
        ):
            raise refusals[0]

    @property
    def results(self) -> dict[str, list[Result]]:
        return {name: [self._result(name, claim.load()) for claim in self.claims] for name in self.questions}

    @property
    def mechanisms(self) -> list[Mechanism]:
        return [question.mechanism for question in self.questions.values() if isinstance(question, Question)]

    def to_json(self) -> dict[str, Any]:
        return {
            "variants": {
                name: {r.claim.name: r.to_json() for r in row} for name, row in self.results.items()
            },
            "errors": {name: _error_json(error) for name, error in self.errors.items()},
            "multipliers": {m.name: multiplier_json(m.multiplier) for m in self.mechanisms},
            "versions": versions(),
        }

    def _cells(self) -> Iterator[_Cell]:
        for name, question in self.questions.items():
            if isinstance(question, Question):
                packed, asked = portable(question.mechanism), replace(question, mechanism=CREDIT)
                yield from (_Cell(packed, claim, asked) for claim in self.claims if name not in self.errors)

    def _result(self, name: str, claim: Claim) -> Result:
        """A faulty mechanism keeps its counterexamples, but no pass."""
        result = self._decided.get((name, claim.name))
        if result and (name not in self.errors or result.verdict is Verdict.REFUTED):
            return result
        return Result.unchecked(
            claim, name, found("error", message=str(self.errors.get(name, self._unreached)))
        )


def _claims(only: Sequence[str], own: Sequence[str]) -> list[PortableClaim]:
    built_in = built_in_claims()
    known = [*built_in, *dict.fromkeys(claim.about for claim in built_in.values())]
    for word in only:
        if word not in known:
            raise InputError(f"--only: {unknown_name('claim', word, known)}")
    # The claims about one period come first: they are quick, and they find a mechanism's faults.
    ordered = sorted(built_in.values(), key=lambda claim: claim.about != "period")
    names = [claim.name for claim in ordered if not only or claim.name in only or claim.about in only]
    claims = [PortableClaim.read(reference) for reference in dict.fromkeys([*names, *own])]
    if len({claim.name for claim in claims}) < len(claims):
        raise InputError("--claim: two of the claims have the same name")
    return claims


def _decide(cell: _Cell) -> tuple[str, PortableClaim, Result | KexcheckError]:
    try:
        answer: Result | KexcheckError = check(
            cell.claim.load(), replace(cell.question, mechanism=cell.mechanism.load())
        )
    except KexcheckError as error:
        answer = error
    return cell.mechanism.name, cell.claim, answer


def _error_json(error: InputError) -> dict[str, Any]:
    return (error if isinstance(error, MechanismError) else MechanismError(str(error))).to_json()
