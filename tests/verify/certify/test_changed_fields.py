"""Every field of each kind of certificate is changed in turn. What the checker still accepts must be true.

The checker refuses a statement that is not its own, which would catch most changes without any argument. So
each change gets the checker's new sentence, and its facts are put to the engines or to brute force.
"""

import json
from collections import Counter
from fractions import Fraction
from functools import cache
from hashlib import sha256
from itertools import pairwise, permutations

import pytest

from kexcheck.mechanism import Balances, Multiplier, load_mechanism
from kexcheck.mechanism.formats.native import market_from_json, pool_from_json
from kexcheck.mechanism.model.chance import order_points
from kexcheck.verify import Question, deviation_gap, market_values, recheck
from kexcheck.verify.analyses.design.pool import pool_guarantee
from kexcheck.verify.engines.impossibility.search import impossible
from kexcheck.verify.engines.over_time.coupling import Coupling
from kexcheck.verify.engines.over_time.gap import Fork
from kexcheck.verify.engines.over_time.ruling import Case, Moment
from kexcheck.verify.evidence.certify import rules
from kexcheck.verify.evidence.certify.values import ValueEvidence
from kexcheck.verify.spec import Deviation, Model, Scenario, Trial
from kexcheck.verify.spec.claims import load_claim
from support import ROOT
from support import brute_force as brute
from support.certificates import certified
from support.design_evidence import flat_optimum

STORED = ROOT / "counterexamples"
OTHER_WORDS = [
    ("credit", "credit-ir"),
    ("truthful", "best"),
    ("truthful", "stay-out"),
    ("low", "high"),
    ("all", "own"),
    ("worst", "expected"),
    ("cycle", "chain"),
    ("sat", "unsat"),
    ("efficient", "immediate-ir", "ir-efficient", "feasible", "core"),
    ("static-sp", "truth-pays", "step-pays", "feasible"),
    ("long-run-sp", "long-term-ir"),
    ("gap-bounds", "lockstep", "gap-closes"),
    ("matches-below", "matches-above", "credits-outside", "out-of-step", "never-closes"),
    ("A", "B"),
    ("a1", "a2", "b1"),
    ("b2", "b3", "a3", "a4"),
]


def others(value):
    """What one value is replaced by."""
    if value is None or isinstance(value, bool):
        return [2] if value is None else [not value]
    if isinstance(value, list):
        return [value[:n] + value[n + 1 :] for n in range(len(value))] + [value[::-1]] * (len(value) > 1)
    if isinstance(value, dict):
        return [{key: item for key, item in value.items() if key != dropped} for dropped in value]
    try:
        number = Fraction(value)
    except ValueError:
        words = [other for group in OTHER_WORDS if value in group for other in group if other != value]
        return words or [value + "x"]
    step = Fraction(1, number.denominator)
    return [int(n) if n.denominator == 1 else str(n) for n in (number - step, number + step)]


def changes(value):
    """The value with one field changed, for every field."""
    yield from others(value)
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        for changed in changes(value[key]):
            copy = value.copy()
            copy[key] = changed
            yield copy


def number(text):
    return float(text) if text in ("inf", "-inf") else Fraction(text)


def overlaps(shown, low, high):
    return number(shown["low"]) <= high and low <= number(shown["high"])


def loaded(document, centers):
    """The mechanism, and its opening balances."""
    stated = {"multiplier": [4, 0], "start": [0] * len(centers)} | document["mechanism"]
    balances = Balances(zip((c.id for c in centers), map(Fraction, stated["start"]), strict=True))
    return load_mechanism(stated["name"]).with_multiplier(Multiplier(*stated["multiplier"])), balances


def drawn(pool, draw):
    return order_points(pool.center_ids, list(permutations(pool.center_ids))[draw])


def period_is_true(document, facts):
    pool, claim = pool_from_json(document["pool"]), load_claim(facts["claim"])
    mechanism, credits = loaded(document, pool.centers)
    hidden, reference = frozenset(document["hidden"]), frozenset(document.get("reference", ()))
    deviation = Deviation(document["centers"][0], hidden, reference) if hidden else None
    draws = None if claim.in_expectation else drawn(pool, document["draw"])
    scenario = Scenario(
        pool, credits, deviation, draws, document.get("recourse", False), claim.form == "worth"
    )
    return claim.observe(Trial.of(mechanism, scenario)).violation is not None


def threshold_is_true(document, facts):
    asked = [document[key] for key in ("center", "hidden", "reference", "order")]
    floors, pool = facts["mechanism"] == "credit-ir", pool_from_json(document["pool"])
    return number(facts["threshold"]) == brute.threshold(pool, *asked, floors, document["recourse"])


def runs_are_true(document, facts):
    market, fork = market_from_json(document["market"]), document["fork"]
    mechanism, credits = loaded(document, market.centers)
    model = Model(
        mechanism, credits=credits, recourse=document["recourse"], afterwards=document["afterwards"]
    )
    case = Case(load_claim(facts["claim"]), model, market, fork["center"])
    table, trace = (
        case.table(),
        [Moment(m["pool"], drawn(market.pools[0], m["draw"])) for m in document["trace"]],
    )
    return Coupling(case, table).confirm(
        Fork.checked(table, fork["pool"] + 1, fork["hidden"], fork["reference"]), trace
    )


@cache
def engines_answer(function, question):
    """Most changes are to the evidence, and leave the question as it was."""
    document = json.loads(question)
    market = market_from_json(document.pop("market"))
    mechanism, credits = loaded(document, market.centers)
    return function(market, **document | {"mechanism": mechanism, "credits": credits})


def asked(function, document, *keys, **more):
    question = {key: document[key] for key in ("market", "mechanism", "recourse", "horizon", *keys)}
    return engines_answer(function, json.dumps(question | more))


def gap_is_true(document, facts):
    fork = {key: document["fork"][key] for key in ("center", "hidden", "reference")}
    gap = asked(deviation_gap, document, "afterwards", **fork, pool=document["fork"]["pool"] + 1)
    return overlaps(facts["gap"], *gap) and (facts.get("verdict") != "refuted" or gap.low <= 0)


def value_is_true(document, facts):
    for bound in document["bounds"]:
        values = asked(market_values, document, "sees", "discount", center=bound["center"])
        (low, high), value = getattr(values, bound["of"]), number(bound["value"])
        if value > high if bound["side"] == "low" else value < low:
            return False
    if "center" not in facts:
        return True
    hiding_can_win = values.best.high > values.truthful.low
    fails = hiding_can_win if facts.get("claim") == "long-run-sp" else values.alone > values.truthful.low
    intervals = overlaps(facts["truthful"], *values.truthful) and overlaps(facts["best"], *values.best)
    return intervals and number(facts["alone"]) == values.alone and (fails or "violates" not in facts)


@cache
def optimum(question):
    market, horizon, discount, floors = json.loads(question)
    return flat_optimum(market_from_json(market), horizon, Fraction(discount), floors)


def design_is_true(document, facts):
    best = optimum(json.dumps([document[key] for key in ("market", "horizon", "discount", "floors")]))
    return overlaps(facts["best"], best - 1e-7, best + 1e-7)


@cache
def guarantee(pool, floors):
    return pool_guarantee(pool, floors).found


def guarantee_is_true(document, facts):
    found = guarantee(pool_from_json(document["pool"]), document["floors"])
    return overlaps(facts["between"], found.low, found.high)


@cache
def has_no_rule(pool, claims, randomized):
    return impossible(list(map(load_claim, claims)), Question(subject=pool).resolve(), randomized).pool


def impossible_is_true(document, facts):
    return has_no_rule(pool_from_json(document["pool"]), tuple(facts["claims"]), facts["randomized"])


def matching_is_true(document, facts):
    pool = pool_from_json(document["pool"])
    paths = (e["vertices"] + e["vertices"][:1] * (e["kind"] == "cycle") for e in facts["exchanges"])
    edges = frozenset(edge for path in paths for edge in pairwise(path))
    size = brute.counted(pool, brute.ends(edges))
    return edges in brute.matchings(pool) and facts["size"] == size == brute.maximum(pool, pool.index)


def queries_are_there(document, folder):
    texts = [(folder / "queries" / query["file"]).read_bytes() for query in document["queries"]]
    return texts and all(
        sha256(text).hexdigest() == query["sha256"] and f":status {query['status']})".encode() in text
        for query, text in zip(document["queries"], texts, strict=True)
    )


IS_TRUE = {
    "period": period_is_true,
    "threshold": threshold_is_true,
    "runs": runs_are_true,
    "gap": gap_is_true,
    "value": value_is_true,
    "design": design_is_true,
    "guarantee": guarantee_is_true,
    "impossible": impossible_is_true,
    "matching": matching_is_true,
}


def change_every_field(original, folder):
    evidence = {key: value for key, value in original.items() if key not in ("statement", "result")}
    # The checker ignores a pool's version, and kexcheck's reader does not.
    evidence.get("pool", evidence.get("market", {})).pop("version", None)
    fates, is_true = (
        Counter(),
        IS_TRUE.get(original["kind"], lambda changed, _: queries_are_there(changed, folder)),
    )
    for document in (evidence, *changes(evidence)):
        try:
            statement, facts = recheck.examine(document, folder)
        except recheck.Refusal:
            fates["refused"] += 1
            continue
        fates[statement] += 1
        assert is_true(document, facts), f"{statement}\n{json.dumps(document)}"
    assert fates["refused"] > 20 and fates[original["statement"]]


@pytest.mark.parametrize(
    "kind, command",
    [
        ("period", "check immediate-ir floor.json"),
        ("period", f"replay {STORED}/credit.static-sp.64e0e2.json"),
        ("period", f"replay {STORED}/credit.step-pays.7ac55f.json"),
        ("threshold", "threshold floor.json --center A --hide a1,a2"),
        ("runs", f"replay {STORED}/credit.gap-closes.e941e0.json"),
        ("runs", f"replay {STORED}/credit.lockstep.33cf65.json"),
        ("gap", "deviate diamond-market.json --center A --pool 1 --hide a2 --limit"),
        ("gap", "deviate tie-market.json --center A --pool 1 --hide a1,a2 --reference a1 --limit"),
        ("value", "value floor-market.json --center A --long-run"),
        ("value", "value diamond-market.json --center A --horizon 2"),
        ("design", "design floor-market.json"),
        ("guarantee", "design floor.json --guarantee"),
        ("impossible", "impossible efficient static-sp --pool floor.json --randomized"),
        ("matching", "match three-cycles.json"),
        ("queries", "prove truth --max-vertices 3"),
    ],
)
def test_whatever_is_still_accepted_is_true(kind, command, tmp_path):
    change_every_field(next(c for c in certified(tmp_path, command)[1] if c["kind"] == kind), tmp_path)


def test_a_long_run_by_states(tmp_path, monkeypatch):
    monkeypatch.setattr(ValueEvidence, "_methods", lambda self: [self._by_states])
    (certificate,) = certified(tmp_path, "check long-term-ir diamond-market.json")[1]
    assert {bound["method"] for bound in certificate["bounds"]} == {"states"}
    change_every_field(certificate, tmp_path)


def test_a_tree_of_cases(tmp_path, monkeypatch):
    """We know of no pool that only a lottery can serve, so the first multipliers are withheld."""
    solved, first = rules._solved, iter([({}, 2**7 - 1)])
    monkeypatch.setattr(rules, "_solved", lambda *program: next(first, None) or solved(*program))
    (certificate,) = certified(tmp_path, "impossible efficient static-sp --pool path.json")[1]
    assert len(certificate["tree"]["cases"]) == 2
    change_every_field(certificate, tmp_path)


def test_a_matching_with_branches(tmp_path):
    """Any two of the three cycles meet, so one of them fits, where shares of one half would match more."""
    cycles = [("a1", "a2", "b1"), ("a2", "a3", "b2"), ("a3", "a1", "b3")]
    vertices = [{"id": vertex, "center": "A"} for vertex in ("a1", "a2", "a3", "b1", "b2", "b3")]
    edges = [edge for cycle in cycles for edge in pairwise(cycle + cycle[:1])]
    (tmp_path / "pool.json").write_text(json.dumps({"vertices": vertices, "edges": edges}))
    (certificate,) = certified(tmp_path, f"match {tmp_path / 'pool.json'}")[1]
    assert "edge" in certificate["tree"]
    change_every_field(certificate, tmp_path)
