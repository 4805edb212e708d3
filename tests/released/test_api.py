"""Every released name still loads, and every call that a release took still binds."""

import inspect
from fractions import Fraction

import pytest
from released.compare import recorded
from released.record import HERE, find, parameters

import kexcheck.mechanism as m
import kexcheck.verify as v
from kexcheck.mechanism.formats import from_networkx, read, to_networkx

FILES = HERE / "0.1.0" / "files"
BY_PLACE = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
BY_NAME = ("POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY")
# Parameters that the manual never offered. Those after them can be relied on by name alone.
UNDOCUMENTED = {
    "deadline",
    "keep",
    "begin",
    "matcher",
    "partners",
    "returning",
    "guessed",
    "also_three_centers",
}
DOCUMENTED = {("kexcheck.mechanism:all_matchings", "matcher")}


@pytest.mark.parametrize(("release", "name", "old"), recorded("api.json"))
def test_old_calls_bind(release, name, old):
    found = find(name)
    if old is None:
        return
    offered = [p for p in old if p["name"] not in UNDOCUMENTED or (name, p["name"]) in DOCUMENTED]
    new = parameters(found)
    placed = [p["name"] for p, was in zip(offered, old, strict=False) if p is was and p["kind"] in BY_PLACE]
    assert [p["name"] for p in new if p["kind"] in BY_PLACE][: len(placed)] == placed

    signature, kinds = inspect.signature(found), {p["kind"] for p in old}
    unnamed = [None for p in old if p["kind"] == "POSITIONAL_ONLY"]
    signature.bind(*unnamed, **{p["name"]: None for p in offered if p["kind"] in BY_NAME})
    signature.bind(*unnamed, **{p["name"]: None for p in offered if p["kind"] in BY_NAME and p["required"]})
    assert kinds & {"VAR_POSITIONAL", "VAR_KEYWORD"} <= {p["kind"] for p in new}

    # A default of None is resolved later, where the recorded answers hold it.
    defaults = {p["name"]: p["default"] for p in new if "default" in p}
    assert [
        p for p in offered if "default" in p and defaults.get(p["name"], p["default"]) != p["default"]
    ] == []


def test_the_members_of_pools_and_periods():
    pool = read(FILES / "path.json")
    assert (pool.center_ids, pool.arrivals["A"], len(pool.owned_by("B"))) == (("A", "B"), 4, 3)
    assert (pool.center("A").mean_arrivals, pool.vertex("a1").center, pool.vertex("a1").altruist) == (
        4,
        "A",
        False,
    )
    assert m.Pool(pool.centers, pool.vertices, pool.edges, pool.caps, pool.count, pool.weights) == pool
    assert set(from_networkx(to_networkx(pool)).edges) == set(pool.edges)
    (exchange,) = m.exchanges_of(pool.among({"a5", "a6"}))
    assert exchange == m.Exchange("cycle", ("a5", "a6"))
    assert set(exchange.edges) == {("a5", "a6"), ("a6", "a5")}
    assert (2 * m.SIZE - m.count("B") + m.members(["a5"])).of((exchange,), pool) == 5
    assert (
        m.Score({"a5": 1}, {("a5", "a6"): 10}, centers={"A": 100}, everyone=1000).of((exchange,), pool)
        == 2211
    )

    report = m.Report.of(pool, hidden=["a5", "a6"])
    assert (report.pool, report.hidden, report.matchings.pool) == (pool, {"a5", "a6"}, report.disclosed)
    period = m.run_period(m.CREDIT, report, m.CREDIT.start(pool.centers), m.SeededChance(seed=0, period=0))
    assert (period.report, period.balance_change("A"), period.decision.state["A"]) == (report, -32, -32)
    assert period.decision.candidates.most(m.SIZE) == 4
    assert {period.decision.state} == {m.Balances(dict(period.decision.state))}
    turn = next(turn for turn in period.decision.turns if turn.center == "A")
    assert (turn.balance, turn.most, turn.least, turn.payment) == (-32, 2, 2, 0)
    share, done = period.best_share("A", recourse=False), period.carry_out(False)
    assert (share.matched, share.private, share.total) == (2, 2, 4)
    assert (len(done.matching), done.private["A"], done.shares["A"]) == (2, (exchange,), share)


def test_the_members_of_results():
    floor, market = read(FILES / "floor.json"), read(FILES / "path-market.json")
    result = v.check("immediate-ir", v.Question(subject=floor), mechanism=m.CREDIT)
    assert (result.verdict, result.verdict.stands, result.claimed) == ("refuted", False, False)
    assert isinstance(result, v.Result)
    assert result.scope == result.to_json()["scope"]
    assert result.counterexample.to_json()["values"] == {"matched": 1, "floor": 2}
    assert all(isinstance(line, str) for line in result.counterexample.story())
    assert {verdict for verdict in v.Verdict if verdict.stands} == {"proved", "exhausted", "unrefuted"}
    assert {"refuted", "unknown", "not-applicable"} < set(v.Verdict)

    stored = FILES / "counterexamples" / "credit.immediate-ir.368dfd.json"
    replayed = v.replay(stored)
    assert (replayed.counterexample.to_json()["claim"], replayed.mismatch) == ("immediate-ir", None)
    assert v.replay(stored, m.CREDIT_IR, fixed=True).counterexample is None

    hiding = v.Deviation("A", frozenset({"a6"}))
    assert (hiding.center, hiding.hidden, hiding.reference) == ("A", {"a6"}, frozenset())
    assert v.pool_threshold(m.CREDIT, read(FILES / "figure-1.json"), hiding).value == 8
    assert (len(market.pools), sum(market.probabilities)) == (len(market.probabilities), 1)
    assert v.market_values(market, "A", horizon=5).best.low == 20
    assert v.deviation_gap(market, "A", 1, ["a5", "a6"], horizon=1).high == Fraction(-1, 2)
    assert v.find_gains(m.CREDIT, floor).to_json()["centers"]["A"]["alone"] == 2
    difference = v.find_difference(m.CREDIT, m.CREDIT_IR, v.Question(subject=floor))
    assert (difference.verdict, difference.to_json()["differ"]) == ("refuted", True)
    assert difference.story()


def test_the_errors_share_a_base():
    errors = (m.InputError, m.MechanismError, m.LimitError, m.SolverError)
    assert all(issubclass(error, m.KexcheckError) for error in errors)
