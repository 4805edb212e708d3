import csv
import json
import pickle
from fractions import Fraction
from pathlib import Path

import pytest

from kexcheck.mechanism import CREDIT, Center, InputError, load_mechanism
from kexcheck.mechanism.plugins import catalog
from kexcheck.mechanism.plugins.catalog import built_in, portable
from kexcheck.mechanism.plugins.parameters import swept
from support import CASES, kexcheck

RULES = """\
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Literal
from kexcheck.mechanism import CREDIT, SIZE, Mechanism, as_mechanism

Path("imported").touch()

def beds(matchings, most=9, label=""):
    return matchings.bound(SIZE, high=most).maximize(SIZE)

declared = as_mechanism(ignores_ids=True)(beds)

def fading(keep=Fraction(1)):
    return CREDIT.variant("fading", update=lambda b, n, k, m: keep * b + m * (n - k))

def inverse(of):
    return fading(1 / Fraction(of))

@dataclass(frozen=True, kw_only=True)
class Around(Mechanism):
    base: Mechanism = CREDIT
    times: int | None = 1
    strict: bool = False
    side: Literal["left", "right"] = "left"

    def run(self, pool, matchings, state, chance):
        return self.base.run(pool, matchings, self.base.start(pool.centers), chance)._replace(state=None)

around = Around(name="around", times=5)
"""
PATH = CASES / "path.json"


@pytest.fixture(autouse=True)
def rules(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("r.py").write_text(RULES)


@pytest.mark.parametrize("name", ["beds", "declared"])
def test_a_functions_further_arguments(name):
    asked = [f"r.py:{name}{given}" for given in ("", "@most=4", "@most=2")]
    assert [kexcheck("match", PATH, "--mechanism", a, "--json").json["size"] for a in asked] == [6, 4, 2]


def test_a_factory_gets_exact_numbers():
    made, center = load_mechanism("r.py:fading@multiplier=2k,keep=0.1"), Center("A", 1)
    assert made.name == "r.py:fading@keep=1/10,multiplier=2k"
    assert made.updated_balance(center, 2, Fraction(1)) == Fraction(21, 10)
    assert load_mechanism("r.py:fading").updated_balance(center, 1, Fraction(7)) == 7


@pytest.mark.parametrize(("name", "times"), [("Around", 1), ("around", 5)])
def test_fields_are_read_by_their_types(name, times):
    made = load_mechanism(f"r.py:{name}@strict=true,side=right,base=(credit-ir@rate=3,multiplier=8)")
    assert (made.strict, made.side, made.times, made.base.rate) == (True, "right", times, 3)
    assert load_mechanism(made.name) == made
    assert load_mechanism(f"r.py:{name}@times=none").times is None


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("r.py:beds@mots=1", "did you mean 'most'"),
        ("r.py:beds@most=many", "most: 'many' is not a number"),
        ("r.py:beds@most=1,2", "only `kexcheck variants`"),
        ("r.py:beds@most=1,most=2", "twice"),
        ("r.py:beds@label=(a", "brackets"),
        ("r.py:beds@multiplier=3", "no multiplier"),
        ("r.py:inverse@of=0", "ZeroDivisionError"),
        ("r.py:Around@times=1/2", "whole number"),
        ("r.py:Around@strict=perhaps", "choose from true, false"),
        ("r.py:Around@base=credt", "did you mean 'credit'"),
        ("r.py:Around" + "@base=r.py:Around" * 500, "inside one another"),
        ("credit@ignores_ids=false", "unknown parameter"),
    ],
    ids=lambda text: text[:30],
)
def test_a_wrong_parameter_is_named(name, cause):
    with pytest.raises(InputError, match=cause):
        load_mechanism(name)


@pytest.mark.parametrize(
    "name", ["r.py:fading@keep=1/2", "r.py:Around@base=(r.py:beds@most=2)", "credit@rate=3"]
)
def test_a_worker_needs_no_file(name):
    mechanism = load_mechanism(name)
    packed = portable(mechanism)
    Path("r.py").unlink()
    catalog._unpacked.cache_clear()
    assert packed.pickled is None and pickle.loads(pickle.dumps(packed)).load() == mechanism


def test_a_stored_name_sets_parameters_but_runs_no_code(monkeypatch):
    known = catalog.built_in_mechanisms() | {"around": load_mechanism("r.py:around")}
    monkeypatch.setattr(catalog, "built_in_mechanisms", lambda: known)
    Path("other.py").write_text(RULES + "# another module")
    Path("imported").unlink(missing_ok=True)
    assert built_in("around@base=credit").base is CREDIT
    assert [built_in(name) for name in ("around@base=other.py:beds", "other.py:beds@most=1")] == [None, None]
    assert not Path("imported").exists()


def test_a_sweep_is_stored_replayed_and_compared():
    asked = ("--only", "truth-pays", "--on", CASES / "figure-1.json", "--json")
    ran = kexcheck("variants", "credit@multiplier=8.0,17/2", *asked, "--out", "out", "--csv", "t.csv")
    assert list(csv.reader(Path("t.csv").read_text().splitlines())) == [
        ["mechanism", "parameter multiplier", "truth-pays"],
        ["credit@multiplier=8", "8", "refuted"],
        ["credit@multiplier=17/2", "8.5", "exhausted"],
    ]
    assert kexcheck("replay", "out").status == 0
    again = kexcheck("variants", *asked, "--expect", "out/variants.json")
    assert (again.status, list(again.json["variants"])) == (0, list(ran.json["variants"]))
    assert json.loads(Path("out/variants.json").read_text())["multipliers"]["credit@multiplier=8"] == 8


def test_a_sweep_takes_every_combination_up_to_a_limit():
    assert list(swept("m@a=1,2,b=x,(y,z)")) == ["m@a=1,b=x", "m@a=1,b=(y,z)", "m@a=2,b=x", "m@a=2,b=(y,z)"]
    assert list(swept("me@home/r.py:f")) == ["me@home/r.py:f"]
    with pytest.raises(InputError, match="at most 200"):
        list(swept("m@" + ",".join(f"p{n}=0,1" for n in range(40))))


def test_users_text_stays_text_in_the_tables():
    name = r"r.py:beds@label==1+\input{x}&%"
    kexcheck("variants", name, "--only", "feasible", "--on", PATH, "--csv", "t.csv", "--latex", "t.tex")
    assert list(csv.reader(Path("t.csv").read_text().splitlines()))[1] == [
        name,
        r"'=1+\input{x}&%",
        "exhausted",
    ]
    (row,) = [line for line in Path("t.tex").read_text().splitlines() if "beds" in line]
    assert r"\input" not in row and row.endswith(r"\{x\}\&\%} & E \\")
