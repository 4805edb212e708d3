from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations, product
from random import Random

import networkx as nx
import pytest

from kexcheck.mechanism import Caps, Decision, Mechanism, count, load_mechanism
from kexcheck.mechanism.formats import read
from kexcheck.mechanism.formats.native import pool_from_json
from kexcheck.verify.engines.impossibility import search
from kexcheck.verify.engines.impossibility.demands import PLAIN_RULES, demands_of
from kexcheck.verify.engines.impossibility.encoding import UnknownRule
from kexcheck.verify.engines.impossibility.greedy import greedy_rule
from kexcheck.verify.engines.impossibility.reports import Reports
from kexcheck.verify.engines.running import exhaustive
from kexcheck.verify.engines.running.scenarios import Tally, all_scenarios
from kexcheck.verify.spec.claims import built_in_claims, load_claim
from kexcheck.verify.spec.question import Question
from support import CASES, brute_force, case, kexcheck
from support.second_opinion import assert_cvc5_agrees

MIXES = [("efficient", "static-sp"), ("ir-efficient", "static-sp"), ("efficient", "immediate-ir")]


def demands(*names):
    return demands_of([load_claim(name) for name in names])


def impossible(names, **settings):
    return search.impossible(
        list(map(load_claim, names)), Question(**{"caps": Caps(3, 0)} | settings).resolve()
    )


def test_roth_sonmez_and_unver_is_rediscovered(tmp_path):
    """The manual's example repeats the search with --randomized."""
    words = ["efficient", "static-sp", "--cycle-cap", 2, "--json", "--smtlib", tmp_path / "queries"]
    ran = kexcheck("impossible", *words, "--out", tmp_path)
    assert (ran.status, ran.json["impossible"]) == (0, True)
    pool = pool_from_json(ran.json["pool"])
    assert nx.is_isomorphic(nx.Graph(pool.edges), nx.path_graph(7))
    assert len(ran.json["reason"]) == 5 and "A 4 and B 3: at most 6" in ran.json["reason"][-1]
    assert read(tmp_path / "impossible-efficient-static-sp.json") == pool
    assert_cvc5_agrees(sorted((tmp_path / "queries").iterdir()))


@pytest.mark.parametrize(
    ("words", "status", "answer", "scope"),
    [
        ("efficient", 0, False, {"note": "every-size", "most_centers": None}),
        ("efficient static-sp --max-vertices 3", 0, False, {"note": "rules-up-to", "max_vertices": 3}),
        ("efficient static-sp --centers 3", 0, True, {"centers": 3}),
        ("efficient immediate-ir --cycle-cap 0 --chain-cap 2", 0, True, {"caps": {"cycle": 0, "chain": 2}}),
        ("efficient static-sp --time-limit 0", 3, None, {"note": "rules-below", "size": 2}),
    ],
)
def test_answers(words, status, answer, scope):
    ran = kexcheck("impossible", *words.split(), "--json")
    assert (ran.status, ran.json["impossible"], ran.json["pool"] is not None) == (
        status,
        answer,
        bool(answer),
    )
    assert any(note == note | scope for notes in ran.json["bounds"].values() for note in notes)


def test_a_spent_budget_is_no_answer(monkeypatch):
    monkeypatch.setattr(search, "MAX_POOLS", 10)
    assert impossible(["efficient", "static-sp"]).verdict == "unknown"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["truth-pays"], "no credits"),
        (["efficent"], "did you mean 'efficient'"),
        (["efficient", "--max-vertices", 9], "1 to 8"),
        (["efficient", "--centers", 1], "2 to 6"),
        (["efficient", "--pool", CASES / "recourse.json"], "too many reports"),
    ],
)
def test_bad_input(words, message):
    ran = kexcheck("impossible", *words)
    assert ran.status == 2 and message in ran.err


def subsets(ids):
    return [frozenset(part) for size in range(len(ids) + 1) for part in combinations(ids, size)]


def has_rule_by_brute_force(pool, names):
    """Backtracking over every report, against every hidden set."""
    centers, reports = pool.center_ids, subsets(list(pool.index))
    own = [frozenset(pool.owned_by(center)) for center in centers]
    alone = {part: brute_force.maximum(pool, part) for ids in own for part in subsets(ids)}
    options = defaultdict(list)
    for report in reports:
        covers = map(brute_force.ends, brute_force.matchings(pool, report))
        every = {tuple(brute_force.counted(pool, ids, center) for center in centers) for ids in covers}
        fair = {o for o in every if all(n >= alone[report & ids] for n, ids in zip(o, own, strict=True))}
        kept = {
            "efficient": {o for o in every if sum(o) == max(map(sum, every))},
            "immediate-ir": fair,
            "ir-efficient": {o for o in fair if sum(o) == max(map(sum, fair))},
        }
        options[report] = sorted(every.intersection(*(kept[name] for name in names if name in kept)))

    def extend(chosen, waiting):
        if not waiting:
            return True
        report = waiting[0]
        hidings = [
            (c, h) for c, ids in enumerate(own) for h in subsets(report & ids)[1:] if "static-sp" in names
        ]
        return any(
            extend(chosen | {report: outcome}, waiting[1:])
            for outcome in options[report]
            if all(outcome[c] >= chosen[report - hidden][c] + alone[hidden] for c, hidden in hidings)
        )

    return extend({}, reports)


@dataclass(frozen=True, kw_only=True)
class Tabled(Mechanism):
    """The rule that was found, as a mechanism that the executable claims can judge."""

    reports: Reports
    rule: tuple

    def run(self, pool, matchings, state, chance):
        lottery = self.rule[sum(1 << self.reports.pool.index[vertex] for vertex in pool.index)]
        outcome = chance.choose("lot", list(lottery), list(lottery.values()))
        for center, matched in zip(pool.center_ids, outcome, strict=True):
            matchings = matchings.fix(count(center), matched)
        return Decision(matchings)


def breaks_a_claim(reports, rule, names):
    mechanism = Tabled(name="found", reports=reports, rule=tuple(rule))
    for claim, ids in product(map(load_claim, names), subsets(list(reports.pool.index))):
        part = reports.pool.among(ids)
        if Tally(claim, mechanism).examine(all_scenarios(claim, mechanism, part, part.center_ids, False)):
            return True
    return False


@pytest.mark.parametrize("names", MIXES)
def test_solver_and_greedy_agree_with_brute_force_and_their_rules_keep_the_claims(names):
    random, answers = Random(3), set()
    pools = [
        brute_force.random_pool(
            random, 5, random.choice([2, 3]), count=random.choice(["vertices", "patients"])
        )
        for _ in range(8)
    ]
    for pool in [*pools, case("floor"), case("path")]:
        reports, exists = Reports(pool), has_rule_by_brute_force(pool, names)
        answers.add(exists)
        fixed, drawn = (UnknownRule(reports, demands(*names), lots).find() for lots in (False, True))
        greedy = greedy_rule(reports, demands(*names))
        assert bool(greedy) <= bool(fixed) == exists <= bool(drawn)
        assert not any(breaks_a_claim(reports, rule, names) for rule in (greedy, fixed, drawn) if rule)
    assert answers == {False, True}


def test_the_judge_of_rules_can_fail():
    reports = Reports(case("floor"))
    assert breaks_a_claim(reports, greedy_rule(reports, demands("efficient")), ["static-sp"])


def test_no_requirement_of_a_conflict_can_be_dropped():
    unknown = UnknownRule(Reports(case("path")), demands("efficient", "immediate-ir", "static-sp"), True)
    conflict = unknown.conflict()
    assert not unknown.allows(conflict)
    assert all(unknown.allows(rest) for rest in combinations(conflict, len(conflict) - 1))


def test_a_given_pool_with_a_rule_gets_it():
    found = impossible(["efficient", "static-sp"], subject=case("internal-cycle")).to_json()
    assert found["impossible"] is False and found["pool"] is None
    assert all(sum(Fraction(o["probability"]) for o in report["outcomes"]) == 1 for report in found["rule"])


@pytest.mark.parametrize("rule", PLAIN_RULES, ids=lambda rule: rule.mechanism)
def test_each_plain_rule_keeps_its_claims(rule):
    question = Question(mechanism=load_mechanism(rule.mechanism), k=Fraction(2), max_exchanges=2)
    question = replace(question, caps=Caps(2, 1) if rule.pairwise_only else Caps(3, 0))
    claims = [claim for claim in built_in_claims().values() if claim.form in rule.meets]
    assert [exhaustive.search(c, question.resolve()).verdict for c in claims] == ["exhausted"] * len(
        rule.meets
    )


def test_a_bounded_search_does_not_answer_plain_possible():
    assert impossible(MIXES[0], caps=Caps(2, 0), max_vertices=3).verdict == "exhausted"
    assert impossible(["efficient"]).verdict == "proved"
    assert "possible on up to 3 vertices" in kexcheck("impossible", *MIXES[0], "--max-vertices", 3).out


def test_the_scope_of_a_given_pool_says_what_was_counted():
    pool = case("floor")
    assert "patients" in impossible(["efficient"], subject=pool.under(pool.caps, "patients")).scope
