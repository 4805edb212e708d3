"""The manual's tables, recomputed: a stored pool reaches each entry, and Z3 proves that none is higher."""

import re
from fractions import Fraction
from functools import cache

import pytest

from kexcheck.mechanism import CREDIT, CREDIT_IR, Caps, load_mechanism
from kexcheck.verify.analyses.threshold import witnesses
from kexcheck.verify.engines.counts.covers import Covers, Sketch, threshold_between
from kexcheck.verify.engines.proofs.coverage import Coverage
from kexcheck.verify.engines.proofs.duel_unknowns import any_duel, charges_the_multiplier
from kexcheck.verify.engines.proofs.rule import RuleTerms
from kexcheck.verify.engines.running.threshold import pool_threshold
from kexcheck.verify.engines.smt.search import matcher_for
from kexcheck.verify.engines.tools.z3_query import Query
from kexcheck.verify.spec import Model
from support import ROOT, brute_force, case, kexcheck

CAPS = {"2": Caps(2, 0), "3": Caps(3, 0), "none": Caps(None, 0), "3+4": Caps(3, 4)}
TABLES = [(name, recourse) for name in ("credit", "credit-ir") for recourse in (False, True)]


@cache
def printed(name, recourse):
    """The entries for k = 1 to 4, by comparison, caps and order."""
    page = (ROOT / "docs" / "reference" / "proofs.md").read_text(encoding="utf-8")
    table = page.split(f"### `{name}` with{'out' * (not recourse)} recourse\n")[1].split("#")[0]
    lines = {}
    for caps, order, entries in re.findall(r"^\| (\S+) \| (worst|expected) \| (.*) \|$", table, re.MULTILINE):
        values = [Fraction(entry) for entry in entries.split(" | ")]
        lines |= {("truth", caps, order): values[:4], ("step", caps, order): values[4:]}
    assert len(lines) == 16 and {len(values) for values in lines.values()} == {4}
    return lines


def by_running(witness, model, compare, order):
    pool = witness.pool(model.k, model.caps)
    assert not pool.over_capacity()
    deviation = witness.deviation(compare)
    return pool_threshold(model.mechanism, pool, deviation, order, model.recourse, matcher_for(pool)).value


def by_covers(witness, model, compare, order):
    """With no matcher and no mechanism."""
    pool = witness.pool(model.k, model.caps)
    exchanges = tuple(tuple(pool.index[vertex] for vertex in ids) for ids in witness.exchanges)
    sketch = Sketch(exchanges, frozenset(pool.index[vertex] for vertex in witness.altruists))
    covers, hidden = Covers(sketch, pool.arrivals["A"], pool.caps), 2**witness.hidden - 1
    reports = (hidden - 1 if compare == "step" else 0, hidden)
    outlooks = (covers.outlook(report, model.mechanism is CREDIT_IR, model.recourse) for report in reports)
    return threshold_between(*outlooks, order == "expected")


@pytest.mark.parametrize(("name", "recourse"), TABLES)
def test_a_stored_pool_reaches_every_entry(name, recourse):
    for (compare, caps, order), values in printed(name, recourse).items():
        for k, value in enumerate(values, 1):
            model = Model(load_mechanism(name), k=Fraction(k), caps=CAPS[caps], recourse=recourse)
            found = (next(witnesses.known_witnesses(model, compare, order)), model, compare, order)
            assert by_running(*found) == by_covers(*found) == value, (compare, caps, order, k)


@pytest.mark.parametrize(("name", "recourse"), TABLES)
def test_no_pool_is_above_any_entry(name, recourse):
    for (compare, caps, order), values in printed(name, recourse).items():
        coverage = Coverage.of(Model(load_mechanism(name), caps=CAPS[caps], recourse=recourse))
        terms = RuleTerms(query := Query("atlas"), coverage.rule)
        assert query.proves(*charges_the_multiplier(terms))
        facts, k = coverage._replace(duel=True).facts, query.real("k")
        duel = any_duel(terms, compare, facts, k, coverage.setting, order == "expected")
        query.add(duel.premises)
        for each, value in enumerate(values, 1):
            cost = query.number(value) * duel.extra
            assert not query.check(k == each, duel.gain > cost), (compare, caps, order, each)
            assert query.check(k == each, duel.gain == cost)


def test_the_command_prints_the_same_and_goes_on_by_families():
    words = ("--caps", "3+4", "--compare", "truth", "--order", "worst", "--mechanism", "credit")
    ran = kexcheck("atlas", *words, "--recourse", "yes", "--k", "1,2,3,4,9/2", "--budget", 0)
    entries = [*printed("credit", True)["truth", "3+4", "worst"], 18]
    assert " ".join(map(str, ["3+4 worst", *entries])) in " ".join(ran.out.split())
    limited = kexcheck("atlas", *words, "--recourse", "yes", "--k", 2, "--budget", 0, "--other-vertices", 2)
    assert "0 to 9" in limited.out


@pytest.mark.parametrize("n", [5, 11])
def test_the_families_reach_their_formulas(n):
    track, half = witnesses.track, Fraction(1, 2)
    for witness, caps, recourse, compare, worst, mean in [
        (witnesses.figure_1(n), "none", False, "truth", 2 * n - 4, 2 * n - 4),
        (witnesses.own_cycle(n), "none", False, "step", 2 * n, 2 * n),
        (witnesses.ring(n), "none", True, "truth", 3 * n - 3, (5 * n - 5) * half),
        (track(n, own=1, hidden=1), "3", False, "truth", 2 * n - 4, 2 * n - 4),
        (track(n, own=2, hidden=2), "3", False, "step", 2 * n - 2, 2 * n - 2),
        (track(n, own=2, hidden=1), "3", True, "truth", 2 * n - 2, 3 * n * half - 1),
        (track(n, own=3, hidden=2), "3", True, "step", 2 * n - 1, 2 * n - 3 * half),
        (track(n, own=3, hidden=1, chains=True), "3+4", True, "truth", 2 * n, 2 * n - 1),
    ]:
        model = Model(CREDIT, k=n * half, caps=CAPS[caps], recourse=recourse)
        assert [by_covers(witness, model, compare, order) for order in ("worst", "expected")] == [worst, mean]
        assert n > 5 or by_running(witness, model, compare, "worst") == worst


def test_4k_is_too_low_with_recourse_at_the_caps_of_real_exchanges():
    pool = case("recourse-chains")
    assert (pool.caps, pool.center("A").mean_arrivals, bool(pool.over_capacity())) == (Caps(3, 4), 2, False)
    assert brute_force.threshold(pool, "A", ["a1"], recourse=True) == 9
