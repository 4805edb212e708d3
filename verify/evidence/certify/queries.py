"""The certificate of a proof: an index of the solver's queries, which go beside it.

Its drafts hold notes, which `report/` puts into words.
"""

from collections.abc import Iterable, Sequence
from hashlib import sha256

from kexcheck.verify.engines.proofs.bound import ProvedBound
from kexcheck.verify.engines.proofs.catalog import Proofs
from kexcheck.verify.engines.proofs.theorem import TheoremCheck
from kexcheck.verify.engines.tools.smtlib import Exported
from kexcheck.verify.evidence.certify.draft import Draft, NoCertificate
from kexcheck.verify.spec import Note, Result, Scope, Verdict, assumed, covered, found


def proof_draft(result: Result, queries: Sequence[Exported]) -> Draft:
    claim, scope = result.claim, next(iter(result.scopes.values()))
    says = found("claim-holds", claim=claim.name, mechanism=result.mechanism, sentence=claim.sentence)
    subject = found("claim-of", claim=claim.name, mechanism=result.mechanism)
    steps = scope["probation-steps"]["steps"] if "probation-steps" in scope else ()
    abouts = [Scope.of(covered("probation-steps", steps=[step])) for step in steps]
    own = [q for q in queries if q.about in (*abouts, Scope.of(subject, _shared(q, scope)))]
    return _draft(claim.name, claim.name, result.mechanism, says, scope, queries, own)


def bound_draft(
    mechanism: str, compare: str | None, bound: ProvedBound, queries: Sequence[Exported]
) -> Draft:
    says = found("bound-holds", mechanism=mechanism, value=bound.value, compare=compare)
    about = Scope.of(found("bound-on", compare=compare, mechanism=mechanism), bound.scope)
    # The climb only finds the number. The last two queries prove it.
    own = [query for query in queries if query.about == about and _kind(query) != "climb"]
    return _draft(f"{compare}-bound", None, mechanism, says, bound.scope, queries, own)


def theorem_draft(proofs: Proofs, check: TheoremCheck, queries: Sequence[Exported]) -> Draft:
    if proofs.verdict(check) is not Verdict.PROVED:
        raise NoCertificate("it was not proved")
    theorem = check.theorem
    scope = Scope.of(proofs.scope, *(assumed("fact", name=fact.name) for fact in theorem.facts))
    own = [query for query in queries if query.about == Scope.of(theorem.told())]
    return _draft(theorem.name, None, proofs.mechanism, theorem.told(), scope, queries, own)


def _kind(query: Exported) -> str:
    return str(query.shows.values["kind"])


def _shared(query: Exported, scope: Scope) -> Scope:
    """An attempt that failed was about a wider scope than the one that was proved."""
    return Scope.of(*(note for note in query.about if note in scope.notes))


def _draft(
    title: str,
    claim: str | None,
    mechanism: str,
    says: Note,
    scope: Scope,
    queries: Iterable[Exported],
    own: Sequence[Exported],
) -> Draft:
    """Beside its `own` queries, a proof rests on those by which the mechanism's code was read."""
    if not any(query.status == "unsat" for query in own):
        raise NoCertificate("the proof put no query to a solver")
    reading = found("parts-of", mechanism=mechanism)
    files, index = {}, {}
    for query in (*own, *(query for query in queries if reading in query.about.notes)):
        # The first line repeats the index, under a serial number that differs from run to run.
        text = query.path.read_bytes().partition(b"\n")[2]
        digest = sha256(text).hexdigest()
        name = f"{query.path.stem.partition('-')[2]}.{digest[:8]}.smt2"
        if query.status != "unknown" and (_kind(query), query.status) != ("proof", "sat"):
            files[f"queries/{name}"] = text
            shows = found("query-on", about=query.about.notes[:1], shows=query.shows)
            entry = {"file": name, "sha256": digest, "status": query.status}
            index[name] = entry | {"shows": shows, "assumes": query.assumes}
    terms = Scope.of(*(note for note in scope if note.role != "assumed"))
    evidence = {
        "claim": claim,
        "mechanism": mechanism,
        "conclusion": found("conclusion", says=says, scope=terms),
        "assumes": [note for note in scope if note.role == "assumed"],
        "queries": list(index.values()),
    }
    return Draft(f"{mechanism}.{title}", "queries", evidence, files)
