import pytest

from kexcheck.mechanism import InputError, count, load_mechanism
from kexcheck.verify import Question, check, deviation_claim, period_claim
from kexcheck.verify.engines.running.given_pool import search
from kexcheck.verify.spec.claims.coalitions import COALITION_PAYS
from support import case, kexcheck


def test_the_worst_ratio_of_mix_and_match_is_one_half():
    found = kexcheck("ratio", "--mechanism", "mix-and-match", "--samples", 60, "--json").json
    assert (found["ratio"], found["verdict"], len(found["witness"]["pool"]["vertices"])) == (
        "1/2",
        "unrefuted",
        2,
    )


def test_half_efficient_fails_without_exchange():
    assert (
        check("half-efficient", mechanism=load_mechanism("no-exchange")).counterexample.to_json()["values"][
            "ratio"
        ]
        == 0
    )


def test_two_centers_gain_together_where_neither_gains_alone():
    control = load_mechanism("mix-and-match")
    found = check("coalition-sp", mechanism=control).counterexample
    assert len(found.scenario.deviation.centers) == 2
    assert check("static-sp", mechanism=control, subject=found.scenario.pool).verdict == "exhausted"


def test_the_papers_multiplier_does_not_deter_two_centers():
    (pool,) = COALITION_PAYS.examples
    assert not pool.over_capacity()
    assert search(COALITION_PAYS, Question().resolve(), pool).violation.breach.values["hiding"] == "wins"


@pytest.mark.parametrize("judgement", [False, "a reason"])
def test_an_own_claim_is_refuted_by_false_or_a_reason(judgement):
    @period_claim()
    def everyone_matched(period):
        """Every center gets a match."""
        return (
            all(period.decision.candidates.least(count(c)) for c in period.report.pool.center_ids)
            or judgement
        )

    result = check(everyone_matched)
    assert (result.verdict, result.claim.name) == ("refuted", "everyone-matched")
    assert (judgement or "every center gets a match") in str(result)


def test_a_precondition_that_is_never_met_is_no_pass():
    never = period_claim(name="never", when=lambda period: False)(lambda period: False)
    assert check(never, max_vertices=2, samples=5).verdict == "unknown"


def test_an_own_claim_about_deviations():
    @deviation_claim()
    def hiding_costs_credits(truthful, hiding):
        assert hiding.balance_change < truthful.balance_change

    assert check(hiding_costs_credits, subject=case("path")).verdict == "exhausted"
    free = load_mechanism("credit").with_multiplier("0")
    assert check(hiding_costs_credits, mechanism=free, subject=case("path")).verdict == "refuted"


@pytest.mark.parametrize(
    ("body", "cause"), [(lambda period: 1 / 0, "ZeroDivisionError"), (lambda period: 1, "returns 1")]
)
def test_a_faulty_claim_names_its_line(body, cause):
    with pytest.raises(InputError, match=rf"test_more_claims.py:{body.__code__.co_firstlineno}: .*{cause}"):
        check(period_claim(name="faulty")(body))
