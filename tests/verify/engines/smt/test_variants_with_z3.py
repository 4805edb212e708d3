"""A user's credit rule reaches the search as solver terms. Any other variant is told why not."""

from fractions import Fraction

import pytest

from kexcheck.mechanism import CREDIT, Caps
from kexcheck.mechanism.credit import pay_spread
from kexcheck.verify import Question, Verdict, check
from kexcheck.verify.analyses.threshold.search import search_threshold
from kexcheck.verify.engines.running import exhaustive
from kexcheck.verify.engines.smt import claims
from kexcheck.verify.engines.smt.climb import Climb
from kexcheck.verify.engines.smt.effort import Effort
from kexcheck.verify.spec.claims.ledger import LEDGER
from kexcheck.verify.spec.claims.worth import TRUTH_PAYS

COPY = CREDIT.variant(
    "copy",
    update=lambda balance, disclosed, k, multiplier: balance + (disclosed - k) * multiplier,
    payment=lambda balance, most, least: most - least if balance < 0 else least - most,
)
DOUBLED = CREDIT.variant("doubled", update=lambda b, disclosed, k, multiplier: b + 2 * multiplier * disclosed)
CAPPED = CREDIT.variant("capped", payment=lambda b, most, least: min(most - least, 1) * (-1 if b >= 0 else 1))
DECAYING = CREDIT.variant(
    "decaying", update=lambda b, disclosed, k, multiplier: b / 2 + multiplier * disclosed
)
IN_TURN = CREDIT.variant("in-turn", order=lambda centers, balances, chance: centers)


def threshold(mechanism, k):
    return search_threshold(Question(mechanism=mechanism, k=Fraction(k), caps=Caps(None, 0)).resolve())


@pytest.mark.parametrize(("mechanism", "expected"), [(COPY, 2), (DOUBLED, 1)])
def test_a_credit_rule_gets_an_exact_threshold(mechanism, expected):
    answer = threshold(mechanism, "3/2")
    assert (answer.found.value, answer.status, answer.witness.origin.engine) == (expected, "exact", "z3")
    assert answer.to_json()["mechanism"] == mechanism.name


def test_a_payment_that_is_not_linear_gets_the_threshold_of_exhaustive_search():
    question = Question(mechanism=CAPPED, k=Fraction(3, 2), caps=Caps(3, 0), max_vertices=4)
    climb = Climb(question.resolve(), "truth", "worst")
    climb.with_z3(3, Effort(10**8, question.deadline))
    for excess, verdict in (0, Verdict.REFUTED), (Fraction(1, 10), Verdict.EXHAUSTED):
        asked = climb.at(climb.best.value + excess)
        assert (
            exhaustive.search(TRUTH_PAYS, asked).verdict
            == claims.search(TRUTH_PAYS, asked).verdict
            == verdict
        )


def test_any_other_variant_gets_a_bound_by_execution_and_the_reason():
    answer = threshold(IN_TURN, 1)
    assert (answer.found.value, answer.witness.origin.engine) == (1, "hypothesis")
    assert answer.scope["pools-run"]["why"].name == "no-encoding"


def test_a_claim_falls_back_on_the_other_engines():
    result = check("efficient", mechanism=DECAYING, engine="z3", max_vertices=3, samples=20)
    assert (result.verdict, set(result.budgets)) == (Verdict.UNREFUTED, {"exhaustive", "hypothesis"})
    assert "depends on the balance" in result.scopes["exhaustive"]["no-encoding"]["obstacle"]


def test_a_wrong_payment_breaks_the_ledger_for_z3_too():
    result = check("ledger", mechanism=CAPPED, engine="z3", caps=Caps(3, 0), max_vertices=5)
    assert (result.verdict, result.counterexample.minimality.level) == (Verdict.REFUTED, "global")


@pytest.mark.parametrize(
    ("parts", "k"),
    [
        ({"payment": lambda b, most, least: least - most if b > 0 else most - least}, None),
        ({"rate": 1, "payment": lambda b, most, least: least if b >= 0 else most}, None),
        ({"update": lambda b, disclosed, k, multiplier: b + multiplier * (disclosed - 2)}, Fraction(2)),
        ({"payment": lambda b, most, least: pay_spread(b, most, least) + max(most - 2, 0)}, Fraction(1)),
    ],
    ids=["at-zero", "private-matches", "at-another-k", "at-a-larger-center"],
)
def test_z3_misses_no_breach_of_the_ledger(parts, k):
    question = Question(mechanism=CREDIT.variant("wrong", **parts), k=k, caps=Caps(3, 0), max_vertices=3)
    by_z3, by_listing = (check("ledger", question, engine=engine) for engine in ("z3", "exhaustive"))
    assert by_z3.verdict == by_listing.verdict == Verdict.REFUTED
    pool = by_z3.counterexample.scenario.pool
    assert exhaustive.smallest_below(LEDGER, question.resolve(), len(pool.vertices), len(pool.edges)) is None


def test_a_right_rule_keeps_the_ledger_at_every_center():
    assert check("ledger", mechanism=COPY, engine="z3", max_vertices=5).verdict == Verdict.EXHAUSTED
