"""`rejection-proof`, `core` and `edge-sp`, against their definitions over lists of matchings."""

from fractions import Fraction
from itertools import combinations
from random import Random

import pytest

from kexcheck.mechanism import (
    CREDIT,
    CREDIT_IR,
    Caps,
    InputError,
    ListedCandidates,
    as_mechanism,
    count,
    exchanges_of,
    load_mechanism,
)
from kexcheck.mechanism.base.files import write_json
from kexcheck.mechanism.plugins.vet import probes
from kexcheck.verify import check, replay
from kexcheck.verify.report.drawing.subjects import figure_of
from kexcheck.verify.spec import Scenario, Trial
from kexcheck.verify.spec.claims import load_claim
from support import case


def matchings(exchanges):
    if not exchanges:
        return [()]
    first, *rest = exchanges
    apart = [other for other in rest if set(other.vertices).isdisjoint(first.vertices)]
    return matchings(rest) + [(first, *others) for others in matchings(apart)]


def parts(items):
    return [part for size in range(len(items) + 1) for part in combinations(items, size)]


def gains_by_refusing(pool, matching):
    for center in pool.center_ids:
        own, score = set(pool.owned_by(center)), count(center)
        for kept in parts(matching):
            free = own - {vertex for exchange in kept for vertex in exchange.vertices}
            for private in matchings(list(exchanges_of(pool, free))):
                if score.of((*kept, *private), pool) > score.of(matching, pool):
                    return True
    return False


def is_blocked(pool, matching):
    return any(
        all(count(center).of(instead, pool) > count(center).of(matching, pool) for center in group)
        for group in parts(pool.center_ids)[1:]
        for instead in matchings(list(exchanges_of(pool, pool.owned_by(*group))))
    )


@pytest.mark.parametrize(("claim", "fails"), [("rejection-proof", gains_by_refusing), ("core", is_blocked)])
@pytest.mark.parametrize("counted", ["vertices", "patients"])
def test_every_last_candidate_is_judged_as_the_definition_has_it(claim, fails, counted):

    random, verdicts = Random(1), []
    for pool, _ in list(probes(Caps(3, 2), counted, 3))[60:150]:
        every = sorted(matchings(list(exchanges_of(pool))), key=lambda m: -sum(len(e.vertices) for e in m))
        last = random.sample(every[:4], min(len(every), 2))
        mechanism = as_mechanism("listed")(lambda pool, last=last: ListedCandidates(pool, last))
        violation = load_claim(claim).observe(Trial.of(mechanism, Scenario(pool, None))).violation
        assert bool(violation) == any(fails(pool, matching) for matching in last)
        verdicts.append(bool(violation))
    assert 5 < sum(verdicts) < len(verdicts) - 5


@pytest.mark.parametrize(
    ("claim", "mechanism", "verdict"),
    [
        ("rejection-proof", CREDIT, "refuted"),
        ("core", CREDIT, "refuted"),
        ("rejection-proof", CREDIT_IR, "exhausted"),
        ("core", CREDIT_IR, "exhausted"),
    ],
)
def test_on_the_floor(claim, mechanism, verdict):
    assert check(claim, mechanism=mechanism, subject=case("floor")).verdict == verdict


@pytest.fixture(scope="module", params=["rejection-proof", "edge-sp", "core"])
def found(request):
    return check(request.param, mechanism=CREDIT_IR).counterexample


def test_floors_are_not_enough_and_the_counterexample_replays(found, tmp_path):
    write_json(tmp_path / "found.json", found.to_json())
    again = replay(tmp_path / "found.json")
    assert again.mismatch is None and again.counterexample.story() == found.story()
    assert len(found.scenario.pool.vertices) <= 7
    assert len(figure_of(found.data).panels) == 2


def test_denied_edges_are_gone_from_the_pool_that_the_mechanism_sees():
    found = check("edge-sp", mechanism=CREDIT, subject=case("floor")).counterexample
    pool, denied = found.scenario.pool, found.scenario.deviation.denied
    assert denied and all(pool.vertex(patient).center == "A" for _, patient in denied)
    assert found.to_json()["values"] == {"matches_reference": Fraction(1), "matches_hidden": 2}


def test_a_center_that_is_always_alone_cannot_gain_by_denying():
    assert check("edge-sp", mechanism=load_mechanism("no-exchange"), subject=case("path")).verdict.stands


@pytest.mark.parametrize("change", [{"denied": [["a2", "b9"]]}, {"denied": [], "hidden": ["a1"]}], ids=str)
def test_a_file_may_deny_only_edges_into_the_centers_patients(change, tmp_path):
    document = check("edge-sp", subject=case("floor")).counterexample.to_json()
    write_json(tmp_path / "edited.json", document | change)
    with pytest.raises(InputError, match="edge"):
        replay(tmp_path / "edited.json")
