import pytest

from kexcheck.verify.analyses.baseline import strength
from kexcheck.verify.spec import Result, Scope, Verdict, assumed, covered, left_out
from kexcheck.verify.spec.claims import load_claim


def shortfalls(before, now):
    return strength.shortfalls(before.to_json(), now)


def result(verdict, setting=None, condition=None, **budgets):
    scopes = {name: Scope.of(covered("bounds", **values), condition) for name, values in budgets.items()}
    return Result(
        load_claim("ledger"), "credit", Verdict(verdict), scopes, setting={"k": None, **(setting or {})}
    )


def sampled(samples=500, max_vertices=8, ks=(1, 2), **counts):
    return result(
        "unrefuted", hypothesis={"samples": samples, "max_vertices": max_vertices, "ks": list(ks), **counts}
    )


def listed(max_vertices, **max_exchanges):
    cut = {size.removeprefix("of_"): most for size, most in max_exchanges.items()}
    return result("exhausted", exhaustive={"max_vertices": max_vertices, "max_exchanges": cut, "ks": [1, 2]})


@pytest.mark.parametrize(
    ("strong", "weak"),
    [
        (sampled(samples=500), sampled(samples=499)),
        (sampled(max_vertices=8), sampled(max_vertices=7)),
        (sampled(ks=(1, 2)), sampled(ks=(2,))),
        (listed(5), listed(4)),
        (listed(5), listed(5, of_5=3)),
        (listed(5, of_5=3), listed(5, of_5=2)),
        (listed(6, of_6=2), listed(5)),
        (listed(4), sampled(max_vertices=4)),
        (result("proved", proof={"least_k": "1/2"}), sampled()),
        (result("proved", proof={"least_k": "1/2"}), result("proved", proof={"least_k": 1})),
        (result("proved"), result("proved", {"k": 2})),
        (result("proved", proof={}), result("proved", condition=assumed("guessed-k"), proof={})),
        (result("exhausted", z3={}), result("exhausted", condition=left_out("idle-edges"), z3={})),
        (result("proved", {"trial_balances": [0, -1]}), result("proved", {"trial_balances": [0]})),
    ],
)
def test_the_stronger_covers_the_weaker_and_not_the_reverse(strong, weak):
    assert not shortfalls(weak, strong) and shortfalls(strong, weak)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (listed(4), sampled(max_vertices=8)),
        (result("proved", proof={"least_k": 2}), sampled(ks=(1, 2))),
        (result("proved", {"cycle_cap": 3}), result("proved", {"cycle_cap": 2})),
        (result("proved", {"recourse": True}), result("proved", {"recourse": False})),
    ],
)
def test_neither_covers_the_other(one, other):
    assert shortfalls(one, other) and shortfalls(other, one)


def test_a_seed_and_counts_are_no_bounds():
    assert not shortfalls(sampled(seed=5, pools=500), sampled(seed=0, pools=480))
