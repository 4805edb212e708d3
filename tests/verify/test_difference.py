import pytest

from kexcheck.mechanism import CREDIT, SIZE, Decision, Score, as_mechanism, count, load_mechanism
from kexcheck.verify import Question, find_difference
from support import CASES, ROOT, case, kexcheck
from support.mutants import CAUGHT_BY

COPIES = ROOT / "tests" / "support" / "algorithm_1.py"
TIE = Question(subject=case("floor-market").pools[1])


def test_the_smallest_difference_between_the_papers_mechanisms():
    ran = kexcheck("diff", "credit", "credit-ir", "--json", "--exit-code")
    found = ran.json["difference"]
    assert (ran.status, len(found["pool"]["vertices"]), found["minimal"]["level"]) == (1, 3, "global")
    assert found["outcomes"][0] != found["outcomes"][1]


@pytest.mark.parametrize("name", ["parts", "Whole"])
def test_a_copy_of_algorithm_1_is_credit(name):
    copy = f"{COPIES}:{name}"
    ran = kexcheck("diff", copy, "--engine", "hypothesis", "--samples", 40, "--json")
    assert (ran.status, ran.json["differ"]) == (0, False)

    def answers(mechanism):
        audit = kexcheck("audit", CASES / "floor.json", "--mechanism", mechanism, "--json").json
        hiding = ("threshold", CASES / "figure-1.json", "--center", "A", "--hide", "a5")
        threshold = kexcheck(*hiding, "--mechanism", mechanism, "--json").json["threshold"]
        return [claim["verdict"] for claim in audit["claims"]], threshold

    assert answers(copy) == answers("credit")


def test_a_copys_parts_get_the_proof_and_the_threshold_of_credit():
    copy = ("--mechanism", f"{COPIES}:parts", "--json")
    assert kexcheck("check", "truth-pays", *copy).json["verdict"] == "proved"
    found = kexcheck("threshold", "--k", 2, "--cycle-cap", "none", *copy).json
    assert (found["threshold"], found["status"]) == (4, "exact")


def test_probabilities_are_compared():
    def biased(centers, balances, chance):
        return chance.choose("order", [centers, centers[::-1]], [2, 1])

    found = find_difference(CREDIT, CREDIT.variant("biased", order=biased), TIE)
    assert "with probability 1/2" in found.story()[2] and "with probability 2/3" in found.story()[3]


def test_sampled_balances_reach_a_rule_that_reads_amounts():
    capped = CAUGHT_BY["balance-capped"][0]
    assert find_difference(CREDIT, capped, Question(engine="hypothesis")).found.scenario.pool.vertices == ()


def test_equal_counts_of_other_vertices_differ_but_picking_a_candidate_does_not():
    def favourite(pool, matchings, balances):
        return matchings.maximize(SIZE).maximize(Score({"a6": 1}))

    def any_largest(matchings):
        return matchings.maximize(SIZE)

    def one_largest(matchings):
        return matchings.maximize(SIZE).take()

    path = case("path").among(["a4", "a5", "a6"])
    varied = CREDIT.variant("favourite", candidates=favourite)
    assert "only credit may match a4 and a5" in str(
        find_difference(CREDIT, varied, Question(subject=path)).story()
    )
    assert find_difference(any_largest, one_largest, Question(subject=path)).found is None


def test_a_state_of_ones_own_is_followed_over_periods():
    @as_mechanism(first_state=0)
    def in_rotation(pool, matchings, state):
        first = pool.center_ids[state % len(pool.centers)]
        return Decision(matchings.maximize(SIZE).maximize(count(first)), state + 1)

    assert "on the same pool again" in str(
        find_difference(load_mechanism("fixed-priority"), in_rotation, TIE).story()
    )
