"""The independent checker, on certificates that were worked out from the docs without running kexcheck."""

import ast
import copy
import hashlib
import json
import random
import shutil
import subprocess
import sys
from fractions import Fraction
from itertools import combinations, permutations, product
from pathlib import Path

import pytest

from kexcheck.verify import recheck
from kexcheck.verify.recheck import DoesNotHold, Malformed, Refusal, examine, main, verify


def graph(ids, edges):
    """An id's first letter is its center, and an id that ends in ! is an altruist's."""
    vertices = [{"id": v, "center": v[0].upper(), "altruist": v.endswith("!")} for v in ids]
    return {"vertices": vertices, "edges": [list(edge) for edge in edges if set(edge) <= set(ids)]}


def both_ways(*pairs):
    return [edge for u, v in pairs for edge in ((u, v), (v, u))]


def centers(**means):
    return {"centers": [{"id": name, "mean_arrivals": k} for name, k in means.items()]}


def cycle(*ids):
    return {"kind": "cycle", "vertices": list(ids)}


def always(pool):
    return pool | {"pools": [{"probability": 1, "vertices": pool["vertices"], "edges": pool["edges"]}]}


def credit(form="credit", multiplier=(4, 0), start=(0, 0)):
    return {"name": form, "form": form, "multiplier": list(multiplier), "start": list(start)}


def certificate(kind, **keys):
    return json.loads(json.dumps({"version": 1, "kind": kind, **keys}))


# A has a 2-cycle of its own, and the maximum matching is a 3-cycle that gives it 1.
IDS = ["a1", "a2", "b1", "b2"]
EDGES = [*both_ways(("a1", "a2")), ("a1", "b1"), ("b1", "b2"), ("b2", "a1")]
FLOOR = centers(A=2, B=2) | graph(IDS, EDGES)
OWN, SHARED = cycle("a1", "a2"), cycle("a1", "b1", "b2")
# A and B compete for c. Whoever comes first takes it and pays 1, or below 0 yields it and receives 1.
STAR = centers(A=1, B=1, C=1) | graph("abc", both_ways("ac", "bc"))
FORK = {"center": "A", "pool": 0, "hidden": ["a"], "reference": []}
PROBATION = {"name": "probation", "form": "probation"}
QUERY = b"(set-info :status unsat)\n(assert false)\n(check-sat)\n"


def listed(*covers, cuts=None):
    decision = {"pool": 0, "hidden": [], "denied": [], "state": [0, 0]}
    decision["outcomes"] = [{"covers": covers, "change": [0, 0]}]
    keys = {"start": [0, 0], "rate": 2, "credits": True, "draws": [1], "cuts": cuts, "decisions": [decision]}
    return {"name": "mine", "form": "listed", **keys}


def period(claim, **keys):
    usual = {"mechanism": credit(), "pool": FLOOR, "centers": ["A"], "hidden": [], "reference": []}
    usual |= {"denied": [], "recourse": False, "draw": 0}
    return certificate("period", claim=claim, **usual | keys)


def threshold(hidden, reference):
    keys = {"mechanism": credit(), "pool": FLOOR, "center": "A", "order": "worst", "recourse": False}
    return certificate("threshold", hidden=hidden, reference=reference, **keys)


def runs(claim, fault, draws, multiplier=4, stride=None):
    keys = {"mechanism": credit(multiplier=(0, multiplier), start=(0, 0, 0)), "market": always(STAR)}
    keys |= {"fork": FORK, "afterwards": "truthful", "recourse": False, "multiplier": multiplier}
    trace = [{"pool": 0, "draw": draw} for draw in draws]
    return certificate("runs", claim=claim, fault=fault, trace=trace, stride=stride, **keys)


def gap(later=None, **keys):
    usual = {"mechanism": credit(start=(0, 0, 0)), "market": always(STAR), "claim": None, "fork": FORK}
    usual |= {"afterwards": "truthful", "recourse": False, "horizon": None, "later": {"A": later}}
    return certificate("gap", **usual | keys)


def star_states(shift=0):
    return [
        {"state": [a, b, 0], "mean": "1/2", "bias": f"{a - b + shift}/2", "rest": f"{a * a - b * b}/2"}
        for a, b in product(range(-4, 1), (-1, 0))
    ]


def bound(of, side, amount, method, **keys):
    return {"center": "A", "of": of, "side": side, "value": amount, "method": method, **keys}


def value(*bounds, pool=FLOOR, **keys):
    usual = {"mechanism": credit(start=[0] * len(pool["centers"])), "market": always(pool), "claim": None}
    usual |= {"recourse": False, "sees": "all", "horizon": None, "discount": None}
    return certificate("value", bounds=bounds, **usual | keys)


def slopes(of, side, amount, box=None, slopes=("1/2", "-1/2", 0), **keys):
    box = box or [[None, None]] * 3
    return value(bound(of, side, amount, "slopes", slopes=slopes, box=box, **keys), pool=STAR)


def rule(states, prefer=(OWN, SHARED)):
    """On each part of FLOOR, it takes the first of these exchanges that is there."""
    parts = [part for n in range(5) for part in combinations(IDS, n)]
    taken = [[e for e in prefer if set(e["vertices"]) <= set(part)][:1] for part in parts]
    reports = [graph(part, EDGES) | {"matchings": [m]} for part, m in zip(parts, taken, strict=True)]
    states = [
        {"periods": left, "low": worth, "high": worth, "plays": [{"matching": {0: 1}, "next": {to: 1}}] * 16}
        for left, worth, to in states
    ]
    return {"reports": reports, "states": states, "start": 0, "again": 0}


def side(direction, most, price=0):
    return {"direction": direction, "bound": most, "multipliers": {0: price}}


LAST = [side([1, 0], 2), side([1, 1], 2, 1), side([-1, 0], -2, 1)]
ONCE = [(1, [2, 0], 0)]


def design(states=ONCE, periods=(LAST[1:2],), **keys):
    usual = {"rule": rule(states), "market": always(FLOOR), "horizon": 1, "discount": 1, "floors": False}
    usual["lies"] = [{"pool": 0, "hidden": ["a1", "a2"]}]
    return certificate("design", periods=periods, **usual | keys)


def guarantee(**keys):
    usual = {"rule": rule(ONCE), "pool": FLOOR, "floors": False, "multipliers": {0: 1}}
    usual |= {"hardest": [{"part": IDS, "probability": 1}], "lies": [{"part": IDS, "hidden": ["a1", "a2"]}]}
    return certificate("guarantee", **usual | keys)


FARKAS = {"lies": [{"part": IDS, "hidden": ["a1", "a2"], "price": 1}]}
CASES = {"part": IDS, "cases": [{"counts": [1, 2], "then": FARKAS}]}


def impossible(claims, tree, randomized=False):
    return certificate("impossible", pool=FLOOR, claims=claims, tree=tree, randomized=randomized)


TRIANGLES = graph("abcdef", both_ways("ab", "bc", "ca", "de", "ef", "fd"))
TRIANGLES |= centers(**dict.fromkeys("ABCDEF", 1))
REST = dict.fromkeys("def", 1)
BRANCH = {"edge": ["a", "b"], "without": {"prices": {"c": 2} | REST}, "with": {"prices": {"a": 2} | REST}}


def matching(tree, cycle_cap=2):
    pool = TRIANGLES | {"cycle_cap": cycle_cap}
    return certificate("matching", pool=pool, exchanges=[cycle("a", "b"), cycle("d", "e")], tree=tree)


def queries(conclusion="Nothing is false.", **keys):
    query = {"file": "q.smt2", "sha256": hashlib.sha256(QUERY).hexdigest(), "status": "unsat"}
    query |= {"shows": "It is so.", "assumes": []} | keys
    return certificate(
        "queries", claim="x", mechanism=None, conclusion=conclusion, assumes=[], queries=[query]
    )


def exactly(number):
    return {"low": number, "high": number}


REFUTED = {"verdict": "refuted", "violates": True}
BOTH = ["a1", "a2"]
AT_REST = [{"state": [0, 0], "mean": 1, "bias": 0}]
STAY_OUT = bound("best", "low", 2, "slopes", slopes=[0, 0], box=[[None, None]] * 2, hide=[BOTH])
WALKS = {"method": "walks", "slopes": ["1/2", "-1/2", 0], "hubs": [[0], [0], []]}

TRUE = {
    "floor": (period("immediate-ir"), REFUTED),
    "ir-efficient": (period("ir-efficient"), REFUTED),
    "efficient": (period("efficient", mechanism=credit("credit-ir")), REFUTED),
    "probation": (period("efficient", mechanism=PROBATION), REFUTED),
    "saved-rule": (period("efficient", mechanism={"name": "r", "form": "rule", "rule": rule(ONCE)}), REFUTED),
    "core": (period("core"), REFUTED),
    "rejection": (period("rejection-proof", proposed=[SHARED], kept=[]), REFUTED),
    "half": (period("half-efficient", mechanism=listed([], BOTH), draw=None), REFUTED),
    "static": (period("static-sp", mechanism=credit(start=(16, 0)), hidden=BOTH, draw=None), REFUTED),
    "edge": (period("edge-sp", denied=[["b2", "a1"]], draw=None), REFUTED),
    "tie": (period("truth-pays", mechanism=credit(multiplier=(0, 1)), hidden=BOTH), REFUTED),
    "step": (
        period("step-pays", mechanism=credit(multiplier=(0, 2)), hidden=BOTH, reference=["a2"]),
        REFUTED,
    ),
    "threshold": (threshold(BOTH, []), {"threshold": 1}),
    "step-threshold": (threshold(BOTH, ["a1"]), {"threshold": 4}),
    "lockstep": (runs("lockstep", "out-of-step", [2, 2]), REFUTED),
    "above": (runs("gap-bounds", "matches-above", [2, 2, 0]), REFUTED),
    "outside": (runs("gap-bounds", "credits-outside", [0], "1/2"), REFUTED),
    "unlike": (runs("gap-closes", "treated-unlike", [2, 2], 0), REFUTED),
    "stride": (runs("gap-closes", "never-closes", [0], stride=2), REFUTED),
    "pairs": (runs("gap-closes", "never-closes", [0], "1/2"), REFUTED),
    "gap-horizon": (gap(horizon=2), {"gap": exactly(1)}),
    "gap-walks": (gap(WALKS), {"gap": exactly("5/2")}),
    "gap-states": (gap({"method": "states", "states": star_states()}), {"gap": exactly("5/2")}),
    "unspent": (
        gap(WALKS, mechanism=credit(multiplier=(0, "7/2"), start=(0, 0, 0))),
        {"gap": exactly("5/2")},
    ),
    "theorem": (
        gap(
            {"method": "walks", "slopes": [0, 0], "hubs": [[], []]},
            claim="theorem-1",
            mechanism=credit(),
            market=always(FLOOR),
            fork={"center": "A", "pool": 0, "hidden": ["a2"], "reference": []},
        ),
        REFUTED | {"gap": exactly(0), "meets": {"assumption": False, "capacity": True, "means": True}},
    ),
    "induction": (
        value(bound("truthful", "low", 3, "induction"), bound("best", "high", 6, "induction"), horizon=3),
        {"truthful": {"low": 3, "high": "inf"}, "best": {"low": 3, "high": 6}, "alone": 6},
    ),
    "discount": (
        value(bound("best", "high", 4, "states", states=[{"state": [0, 0], "bias": 4}]), discount="1/2"),
        {"best": {"low": "-inf", "high": 4}, "alone": 4},
    ),
    "long-run": (
        value(bound("truthful", "high", 1, "states", states=AT_REST), STAY_OUT, claim="long-run-sp"),
        REFUTED,
    ),
    "cuts": (
        value(
            bound("truthful", "high", 0, "slopes", slopes=[0, 0], box=[[0, 0], [0, 0]]),
            mechanism=listed([], cuts=[[], []]),
            claim="long-term-ir",
        ),
        REFUTED,
    ),
    "slopes": (slopes("truthful", "high", "1/2", [[-1, 1], [-1, 1], [0, 0]]), {"center": "A"}),
    "cited": (value(bound("best", "high", 2, "probation"), mechanism=PROBATION), {"alone": 2}),
    "design": (design(), {"best": exactly(2), "first_best": 3}),
    "repeated": (design(horizon=3), {"best": {"low": 6, "high": 8}, "first_best": 9}),
    "two-periods": (
        design([(2, [4, 0], 1), *ONCE], [[side([1, 1], 4, 1)], LAST], horizon=2),
        {"best": exactly(4)},
    ),
    "for-ever": (
        design([(None, [4, 0], 0)], [], horizon=None, discount="1/2"),
        {"best": {"low": 4, "high": 6}},
    ),
    "guarantee": (guarantee(), {"guarantee": "2/3"}),
    "no-case": (impossible(["efficient", "immediate-ir"], {"part": IDS, "cases": []}), {"impossible": True}),
    "farkas": (impossible(["efficient", "static-sp"], FARKAS, True), {"randomized": True}),
    "cases": (impossible(["efficient", "static-sp"], CASES), {"randomized": False}),
    "branch": (matching(BRANCH), {"size": 4}),
    "queries": (queries(), {"verdict": "proved"}),
}

FALSE = {
    "no last candidate": [
        period("efficient"),
        period("immediate-ir", mechanism=credit("credit-ir")),
        period("ir-efficient", mechanism=PROBATION),
        period("core", centers=["A", "B"]),
        period("core", centers=[]),
    ],
    "at least half": [period("half-efficient", mechanism=listed(BOTH), draw=None)],
    "covers of the report": [period("efficient", mechanism=listed(["a1"]))],
    "no decision": [period("efficient", mechanism=listed([]), hidden=["a2"])],
    "no last candidate|not proposed": [
        period("rejection-proof", proposed=[], kept=[]),
        period("rejection-proof", proposed=[SHARED], kept=[OWN]),
    ],
    "changes a sign": [period("static-sp", mechanism=credit(start=(15, 0)), hidden=BOTH, draw=None)],
    "another's": [period("truth-pays", hidden=["b1"]), period("edge-sp", denied=[["a1", "b1"]])],
    "wrong deviation": [period("truth-pays")],
    "is worth": [period("truth-pays", mechanism=credit(multiplier=(0, "101/100")), hidden=BOTH)],
    "do not show": [
        runs("lockstep", "out-of-step", [2, 0]),
        runs("gap-bounds", "matches-above", [2, 2]),
        runs("gap-bounds", "matches-below", [2, 2, 0]),
        runs("gap-bounds", "credits-outside", [2]),
        runs("gap-closes", "treated-unlike", [0, 2], 1),
        runs("gap-closes", "never-closes", [2]),
        runs("gap-closes", "never-closes", [0], stride=1),
        runs("gap-closes", "never-closes", [0], stride=4),
        runs("gap-closes", "never-closes", [0], stride=0),
    ],
    "same mean": [gap(WALKS | {"slopes": ["1/2", 0, 0]})],
    "no hub": [gap(WALKS | {"hubs": [["1/2"], [0], []]})],
    "cannot reach": [gap(WALKS | {"hubs": [[1], [0], []]})],
    "does not decide": [gap(WALKS, claim="theorem-1")],
    "rest is wrong": [gap({"method": "states", "states": star_states(shift=1)})],
    "not listed": [gap({"method": "states", "states": star_states()[:-1]})],
    "the argument gives": [
        value(bound("best", "high", "599/100", "induction"), horizon=3),
        value(bound("best", "low", 4, "induction", hide=[[]]), horizon=3),
        value(bound("truthful", "low", 2, "states", states=AT_REST)),
        value(bound("best", "high", 1, "probation"), mechanism=PROBATION),
        slopes("truthful", "high", "49/100", [[-1, 1], [-1, 1], [0, 0]]),
        # Staying out gives 0. Only the loose slope keeps the credits that it burns from being counted.
        slopes("best", "low", 1, slopes=(-1, 0, 0), hide=[["a"]]),
    ],
    "leave the box": [slopes("truthful", "high", 1, [[0, 1], [-1, 1], [0, 0]])],
    "is no bound": [
        value(bound("best", "high", 3, "states", states=[{"state": [0, 0], "bias": 3}]), discount="1/2"),
        value(bound("truthful", "low", 2, "states", states=[{"state": [0, 0], "mean": 2, "bias": 0}])),
    ],
    "stays open": [value(STAY_OUT, claim="long-run-sp")],
    "probation alone": [value(bound("best", "high", 2, "probation"))],
    "may pay to hide": [
        design(rule=rule([(1, [1, 2], 0)], (SHARED, OWN))),
        guarantee(rule=rule(ONCE, (SHARED, OWN))),
    ],
    "low or high": [design([(1, [3, 0], 0)])],
    "wrong periods": [design([(2, [4, 0], 0)], horizon=2)],
    "add up": [design([(2, [4, 0], 1), *ONCE], horizon=3)],
    "do not give this bound": [design(periods=[[side([1, 1], 2)]]), design(periods=[[side([1, 1], 1, 1)]])],
    "too far apart": [design(periods=[[side([1, 1], 4, 1)], LAST[:2]], horizon=2)],
    "negative": [guarantee(multipliers={0: -1}), matching({"prices": {"a": -1}})],
    "is missing": [impossible(["static-sp"], CASES)],
    "can mix": [impossible(["static-sp"], CASES, True)],
    "only under static-sp": [impossible(["efficient"], FARKAS)],
    "no contradiction": [
        impossible(["ir-efficient", "static-sp"], FARKAS),
        impossible(["static-sp"], {"lies": []}),
    ],
    "leave room": [matching({"prices": dict.fromkeys("abcdef", 1)})],
    "a cycle through": [matching(BRANCH | {"with": BRANCH["without"]}), matching(BRANCH, cycle_cap=3)],
    "digest": [queries(sha256="0" * 64)],
    "that status": [queries(status="sat")],
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "queries").mkdir()
    (tmp_path / "queries" / "q.smt2").write_bytes(QUERY)
    return tmp_path


def signed(document, folder):
    statement, facts = examine(document, folder)
    return document | {"statement": statement, "result": facts}


def save(folder, name, document):
    (folder / f"{name}.certificate.json").write_text(json.dumps(document))


@pytest.mark.parametrize("name", TRUE)
def test_a_true_certificate_gives_the_facts_worked_out_for_it(name, folder):
    document, expected = TRUE[name]
    statement, facts = examine(document, folder)
    assert {key: facts[key] for key in expected} == expected
    assert verify(signed(document, folder), folder) == statement


@pytest.mark.parametrize(
    ("reason", "document"), [(r, d) for r, documents in FALSE.items() for d in documents]
)
def test_a_false_certificate_is_refused_for_the_right_reason(reason, document, folder):
    with pytest.raises(DoesNotHold, match=reason):
        examine(document, folder)


def test_probation_cuts_off_a_center_once_its_shortfall_passes_the_allowance(folder):
    assert recheck.Probation.allowance(100, Fraction(10)) == 433  # the figure in docs/reference/repairs.md
    # A falls short by 1 in every period, and has a match in each until it is cut off.
    free = sum(t <= recheck.Probation.allowance(t, Fraction(2)) for t in range(1, 101))
    bounds = [bound("truthful", side, free, "induction") for side in ("low", "high")]
    pool = centers(A=2, B=1) | graph("ab", both_ways("ab"))
    assert 50 < free < 100
    assert examine(value(*bounds, pool=pool, mechanism=PROBATION, horizon=100), folder)


def test_a_center_that_sees_its_own_alone_must_hide_alike(folder):
    """A has 1 in the first pool and 2 if it hides. In the second it has 3, and 2 if it hides."""
    ids, chain = [*IDS, "a3"], [("b!", "a2"), ("b2", "a3")]
    pools = [graph(ids, EDGES), graph([*ids, "b!"], EDGES + chain)]
    market = centers(A=3, B=2) | {"chain_cap": 5, "pools": [p | {"probability": "1/2"} for p in pools]}

    def holds(sees, side, amount, **keys):
        document = value(
            bound("best", side, amount, "induction", **keys), market=market, sees=sees, horizon=1
        )
        try:
            return bool(examine(document, folder))
        except DoesNotHold:
            return False

    assert holds("all", "low", "5/2", hide=[BOTH, []])
    assert holds("all", "low", "5/2", hide=None)
    assert not holds("all", "high", 2)
    assert holds("own", "high", 2)
    assert not holds("own", "low", "5/2", hide=[BOTH, []])
    assert not holds("own", "low", "5/2", hide=None)


def test_recourse_and_the_count_change_the_numbers(folder):
    # Hiding a1 leaves a2 unmatched, and only with recourse can A still match the two.
    assert examine(threshold(["a1"], []), folder)[1]["threshold"] == -2
    assert examine(threshold(["a1"], []) | {"recourse": True}, folder)[1]["threshold"] == 2
    chain, pool = {"kind": "chain", "vertices": ["a!", "a"]}, centers(A=1) | graph(["a!", "a"], [("a!", "a")])
    for count, size in ("vertices", 2), ("patients", 1):
        keys = {"pool": pool | {"count": count}, "exchanges": [chain], "tree": {"prices": {"a": size}}}
        assert examine(certificate("matching", **keys), folder)[1]["size"] == size


def test_every_step_is_taken_where_no_fork_is_named(folder):
    """C's hiding costs it one match. A and B also lose 4 credits, which cost 2 matches later."""
    zero = {"method": "walks", "slopes": [0, 0, 0], "hubs": [[], [], []]}
    later = {"A": WALKS, "B": WALKS | {"slopes": ["-1/2", "1/2", 0]}, "C": zero}
    statement, facts = examine(gap(fork=None, claim="theorem-1") | {"later": later}, folder)
    assert "the least gap of all 3 steps is exactly 1 in the limit (the gaps are 1 and 5/2)" in statement
    assert facts["verdict"] == "exhausted"


def test_what_was_taken_as_given_is_said(folder):
    given = {name for name, (document, _) in TRUE.items() if "as given" in examine(document, folder)[0]}
    assert given == {"half", "cuts", "cited", "queries"}


@pytest.mark.parametrize(
    "change",
    [
        {"statement": "The best truthful rule is worth 3."},
        {"result": {}},
        {"result": {"first_best": 2}},
        {"result": {"horizon": True}},
        {"result": {"verdict": "proved"}},
        {"result": {"best": {"low": "201/100", "high": 3}}},
        {"result": {"best": {"low": 2, "high": 2, "exact": 3}}},
    ],
)
def test_the_statement_and_the_result_must_be_what_is_shown(change, folder):
    document = signed(design(), folder)
    assert verify(
        document | {"result": {"best": {"low": "-inf", "high": "5/2"}, "first_best": "6/2"}}, folder
    )
    with pytest.raises(Refusal):
        verify(document | change, folder)


def test_prices_pass_just_if_they_cover_every_exchange(folder):
    """With caps of 3 and 2 every walk is an exchange, so the condition can be tried by listing them."""
    chance, ids, outcomes = random.Random(1), ["a1", "a2", "a3", "a4", "a5", "a!"], []
    for _ in range(300):
        edges = [edge for edge in permutations(ids, 2) if edge[1] != "a!" and chance.random() < 0.3]
        prices = {v: Fraction(chance.randrange(6), 2) for v in ids}
        paths = [path for n in (2, 3) for path in permutations(ids, n)]
        paths = [path for path in paths if all(path[i : i + 2] in edges for i in range(len(path) - 1))]
        exchanges = [path for path in paths if path[0] == "a!" or (path[-1], path[0]) in edges]
        covered = all(sum(prices[v] for v in path) >= len(path) for path in exchanges)
        pool = centers(A=1) | graph(ids, edges) | {"chain_cap": 2}
        tree = {"prices": {v: str(price) for v, price in prices.items()}}
        with pytest.raises(DoesNotHold, match="leave room" if covered else "worth more than its prices"):
            examine(certificate("matching", pool=pool, exchanges=[], tree=tree), folder)
        outcomes.append(covered)
    assert 50 < sum(outcomes) < 250


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from places(value[key])


ODD = [
    None,
    True,
    0,
    1,
    -1,
    2,
    10**9,
    10**3999,
    10**5000,
    0.5,
    "1/0",
    "-1/3",
    "1e999",
    "",
    "a1",
    "B",
    "\ud800\n",
]
ODD += [[], {}, [[]], [0], [None, None], {"0": 1}, "inf"]


@pytest.mark.parametrize("name", TRUE)
def test_damage_ends_in_a_refusal_or_in_the_same_statement(name, folder, monkeypatch):
    monkeypatch.setattr(recheck, "MAX_STEPS", 100_000)
    chance, original, refused = random.Random(name), signed(TRUE[name][0], folder), 0
    for _ in range(60):
        document = copy.deepcopy(original)
        for _ in range(chance.randint(1, 2)):
            spots = list(places(document))
            (holder, key), (other, other_key) = chance.choice(spots), chance.choice(spots)
            holder[key] = copy.deepcopy(chance.choice([chance.choice(ODD)] * 3 + [other[other_key]]))
            if chance.random() < 0.15:
                del holder[key]
        try:
            assert verify(document, folder) == original["statement"]
        except Refusal as refusal:
            assert str(refusal).isprintable()
            refused += 1
    assert refused > 20


@pytest.mark.parametrize(
    "content",
    [b"", b"[]", b"\xff", b'{"a": 1, "a": 1}', b"[" * 100_000, b"9" * 5_000, b'{"version": NaN}'],
    ids=["empty", "list", "bytes", "repeat", "deep", "long", "nan"],
)
def test_a_bad_file_exits_2(content, folder, capsys):
    (folder / "bad.certificate.json").write_bytes(content)
    assert main([str(folder)]) == 2
    assert capsys.readouterr().err.startswith("bad.certificate.json: CANNOT BE CHECKED: ")


def test_limits_are_refused(folder, monkeypatch, capsys):
    with (folder / "big.certificate.json").open("wb") as file:
        file.truncate(recheck.MAX_BYTES + 1)
    assert main([str(folder)]) == 2
    assert "larger than 32 MB" in capsys.readouterr().err

    tree = BRANCH
    for _ in range(200):
        tree = BRANCH | {"without": tree}
    ids = [f"a{n}" for n in range(33)]
    dense = centers(A=1, B=1) | graph(ids[:32], permutations(ids, 2)) | {"cycle_cap": None}
    monkeypatch.setattr(recheck, "MAX_STEPS", 200_000)
    for reason, document in {
        "200 levels": matching(tree),
        "at most 32 vertices": period("efficient", pool=dense | graph(ids, [])),
        "more work": period("efficient", pool=dense),
        "bits": design(horizon=1000, discount=f"1/{10**3999}"),
        "plain file name": queries(file="../q.smt2"),
    }.items():
        with pytest.raises(Malformed, match=reason):
            examine(document, folder)


def test_text_cannot_forge_a_line(folder, capsys):
    forged = 'x".\n\r\x1b[2K\u2028\u202ey.certificate.json: holds.'
    save(folder, "a\nb", signed(queries(conclusion=forged), folder))
    save(folder, "c", signed(period("efficient", mechanism=listed([]) | {"name": forged}), folder))
    save(folder, "d", signed(design(), folder) | {"result": {forged: 1}})
    assert main([str(folder)]) == 1
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == 4
    assert all(line.isprintable() for line in lines)
    assert lines[-1] == "Certificates that hold: 2 of 3."


def test_a_copy_runs_alone(folder):
    command = [sys.executable, "-I", "-S", shutil.copy(recheck.__file__, folder), folder]

    def status():
        finished = subprocess.run(command, capture_output=True, text=True, timeout=60)
        assert "Traceback" not in finished.stderr
        return finished.returncode

    assert status() == 2
    for name, (document, _) in TRUE.items():
        save(folder, name, signed(document, folder))
    assert status() == 0
    save(folder, "false", signed(period("immediate-ir"), folder) | {"claim": "efficient"})
    assert status() == 1


def test_it_imports_the_standard_library_alone_and_runs_no_text():
    nodes = list(ast.walk(ast.parse(Path(recheck.__file__).read_text(encoding="utf-8"))))
    modules = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    modules |= {"." * node.level + (node.module or "") for node in nodes if isinstance(node, ast.ImportFrom)}
    packages = {module.split(".")[0] for module in modules}
    assert packages <= sys.stdlib_module_names - {"importlib", "os", "pickle", "subprocess"}
    assert not {node.id for node in nodes if isinstance(node, ast.Name)} & {"eval", "exec", "__import__"}
