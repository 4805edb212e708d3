import pytest

from kexcheck.mechanism import CREDIT
from kexcheck.verify import Question, check, find_difference
from kexcheck.verify.analyses.plan import decide
from kexcheck.verify.evidence.shrink import shrink
from kexcheck.verify.spec.claims import built_in_claims, load_claim
from support import case
from support.mutants import CAUGHT_BY, EQUIVALENT


def test_each_of_the_papers_claims_that_stands_in_a_period_has_a_mutant():
    claims = [claim for claim in built_in_claims().values() if claim.about == "period"]
    results = {claim.name: check(claim, subject=case("floor")) for claim in claims}
    standing = {name for name, result in results.items() if result.claimed and result.verdict.stands}
    # On other pools `credit` itself breaks step-pays, so that needs no mutant.
    assert standing - {claim for _, claim in CAUGHT_BY.values()} == {"step-pays"}


@pytest.mark.parametrize("name", CAUGHT_BY)
def test_a_mutant_is_caught_under_the_default_budget(name):
    mutant, claim = CAUGHT_BY[name][0], load_claim(CAUGHT_BY[name][1])
    # As `check` does, but without its proof that no smaller pool exists, which costs more than the search.
    inquiry = Question(mechanism=mutant).resolve(claim)
    violation, _ = shrink(claim, mutant, decide(claim, inquiry)[-1].violation)
    scenario = violation.scenario
    assert len(scenario.pool.vertices) <= 8
    assert check(claim, subject=scenario.pool).verdict.stands


@pytest.mark.parametrize("name", EQUIVALENT)
def test_an_equivalent_mutant_shows_no_difference(name):
    for question in (
        Question(subject=case("three-cycles")),
        Question(engine="hypothesis", centers=3, samples=8),
    ):
        assert find_difference(CREDIT, EQUIVALENT[name], question).verdict.stands
