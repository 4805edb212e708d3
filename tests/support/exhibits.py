"""Counterexamples and audits for the tests of drawings and pages, made without a search."""

from dataclasses import replace
from functools import cache

from kexcheck.mechanism import CREDIT, Pool, Vertex
from kexcheck.mechanism.formats.native import market_to_json
from kexcheck.verify import Deviation, Question, Result, Verdict, pool_threshold, replay
from kexcheck.verify.analyses.audit import Audit
from kexcheck.verify.evidence.pool_counterexample import recompute
from kexcheck.verify.evidence.replay import counterexample_files, replay_document
from kexcheck.verify.report.notes import worded
from kexcheck.verify.spec import Scope, covered
from kexcheck.verify.spec.claims import load_claim
from support import ROOT, case

HOSTILE = '</script><b>&"'
# Each of these means something to HTML, TeX, DOT, Markdown or matplotlib.
AWKWARD = r"\N\input{x} $_^~#%] &amp; *|`"
STORED = counterexample_files([ROOT / "counterexamples"])


def renamed(pool, names):
    def new(name):
        return names.get(name, name)

    return Pool(
        [replace(center, id=new(center.id)) for center in pool.centers],
        [Vertex(new(v.id), new(v.center), v.altruist) for v in pool.vertices],
        [(new(donor), new(patient)) for donor, patient in pool.edges],
        pool.caps,
    )


@cache
def figure_1(center="A", hidden="a6", first="a1"):
    """The paper's Figure 1 at λ = 8, where hiding one pair ties with the truth at a worth of 26."""
    pool = renamed(case("figure-1"), {"A": center, "a6": hidden, "a1": first})
    tie = pool_threshold(CREDIT, pool, Deviation(center, frozenset({hidden})))
    return recompute(load_claim("truth-pays"), tie.mechanism, tie.scenario)


def hostile_figure_1():
    return figure_1(HOSTILE, HOSTILE, AWKWARD)


@cache
def staying_out():
    """The market in which A does better alone."""
    market = market_to_json(case("floor-market"))
    document = {"claim": "long-term-ir", "mechanism": "credit", "market": market, "center": "A"}
    return replay_document(document).counterexample


@cache
def stored(path):
    return replay(path).counterexample.data


def scopes(text):
    return {"none": Scope.of(covered("error", message=text))}


def document(found):
    return worded(found.to_json())


def refuted(found, claimed=True):
    return Result(
        found.claim, found.mechanism.name, Verdict.REFUTED, scopes("this pool alone"), found, claimed
    )


def audit_of(*found, **question):
    """An audit with these counterexamples, and a result for each other verdict."""
    claims = ("feasible", "efficient", "ledger", "ir-efficient", "immediate-ir")
    verdicts = [verdict for verdict in Verdict if verdict is not Verdict.REFUTED]
    others = [
        Result(load_claim(claim), "credit", verdict, scopes(f"the scope of {claim}"), claimed=True)
        for claim, verdict in zip(claims, verdicts, strict=True)
    ]
    return Audit(Question(**question), (*map(refuted, found), *others))
