import pickle
import subprocess
import sys

import pytest

from kexcheck.mechanism import CREDIT, InputError, MechanismError, load_mechanism
from kexcheck.mechanism.plugins.adopt import adopt
from kexcheck.mechanism.plugins.catalog import portable
from support import CASES, kexcheck

RULES = """\
from dataclasses import replace
from kexcheck.mechanism import *
from verify import pay

part = CREDIT.variant("part", payment=pay)
replaced = replace(CREDIT, order=lambda centers, balances, chance: centers)
number = 3
float_rate = CREDIT.variant("float-rate", rate=2.0)

def function(matchings):
    return matchings.maximize(SIZE)

class Whole(Mechanism):
    rate = 1
    trial_balances = (0, 5)

    def run(self, pool, matchings, state, chance):
        return Decision(matchings.maximize(SIZE), state)

instance = Whole(name="instance")
"""


def write_rules(folder, payment=0):
    folder.mkdir(exist_ok=True)
    (folder / "mechanism.py").write_text(RULES)
    (folder / "verify.py").write_text(f"def pay(balance, most, least):\n    return {payment}\n")
    (folder / "fractions.py").write_text("raise SystemExit('a file of the user shadows a library')\n")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    write_rules(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", ["part", "function", "Whole", "instance"])
def test_each_form_runs_under_its_reference(name):
    ran = kexcheck("match", CASES / "path.json", "--mechanism", f"mechanism.py:{name}", "--json")
    assert (ran.json["mechanism"], ran.json["size"]) == (f"mechanism.py:{name}", 6)


def test_a_package_loads_from_the_working_folder(folder):
    (folder / "clinic").mkdir()
    (folder / "clinic" / "parts.py").write_text("def pay(balance, most, least):\n    return 7\n")
    (folder / "clinic" / "rules.py").write_text(
        "from kexcheck.mechanism import *\nfrom .parts import pay\nrule = CREDIT.variant('r', payment=pay)\n"
    )
    assert load_mechanism("clinic.rules:rule").payment(0, 0, 0) == 7


def test_two_folders_keep_their_own_helpers(folder):
    write_rules(folder / "old", payment=1)
    write_rules(folder / "new", payment=2)
    assert [load_mechanism(f"{f}/mechanism.py:part").payment(0, 0, 0) for f in ("old", "new")] == [1, 2]


@pytest.mark.parametrize("name", ["Whole", "instance"])
def test_settings_in_a_class_body_count(name):
    mechanism = load_mechanism(f"mechanism.py:{name}")
    assert (mechanism.rate, mechanism.trial_balances) == (1, (0, 5))


def test_what_is_known_of_the_papers_parts_is_not_inherited():
    mechanism = load_mechanism("mechanism.py:replaced")
    assert not mechanism.ignores_ids and 1 in mechanism.trial_balances and not mechanism.is_algorithm_1
    assert adopt(CREDIT) is CREDIT


def test_own_code_cannot_go_by_a_built_in_name():
    assert adopt(CREDIT.variant("credit", payment=lambda balance, most, least: 0)).name == "own-credit"


@pytest.mark.parametrize(
    ("reference", "message"),
    [
        ("mechanism.py", "write file.py:name"),
        ("missing.py:rule", "missing.py: cannot read the file"),
        ("no_such_package.rules:rule", "No module named 'no_such_package'"),
        ("mechanism.py:prat", "did you mean 'part'"),
        ("mechanism.py:number", "a Mechanism or a function is needed"),
        ("mechanism.py:pay", "write CREDIT.variant"),
        ("mechanism.py:float_rate", "its rate must be an int, a Fraction or None"),
    ],
)
def test_a_wrong_reference_is_explained(reference, message):
    with pytest.raises(InputError, match=message):
        load_mechanism(reference)


@pytest.mark.parametrize("line", ["def (", "import no_such_module", "1 / 0", "exit(0)", "while True: pass"])
def test_a_failed_import_names_its_line(folder, monkeypatch, line):
    monkeypatch.setenv("KEXCHECK_PATIENCE", "0.1")
    (folder / "broken.py").write_text(f"x = 1\n{line}\n")
    with pytest.raises(MechanismError) as caught:
        load_mechanism("broken.py:rule")
    assert caught.value.place == ("broken.py", 2)


def test_the_fingerprint_follows_the_code_and_the_multiplier(folder):
    first = portable(load_mechanism("mechanism.py:part"))
    assert first.fingerprint == portable(load_mechanism("mechanism.py:part")).fingerprint
    other_multiplier = portable(first.load().with_multiplier("5k"))
    write_rules(folder, payment=1)
    edited = portable(load_mechanism("mechanism.py:part"))
    assert len({first.fingerprint, other_multiplier.fingerprint, edited.fingerprint}) == 3


def test_a_mechanism_travels_without_its_files(folder, tmp_path_factory):
    write_rules(folder, payment=9)
    loaded = load_mechanism("mechanism.py:part").with_multiplier("5k")
    packed = [portable(loaded), portable(loaded.variant("in-memory", update=lambda b, n, k, m: b))]
    for file in folder.glob("*.py"):
        file.unlink()
    script = (
        "import pickle, sys\n"
        "for p in pickle.load(sys.stdin.buffer):\n"
        "    print(p.fingerprint, p.load().multiplier, p.load().payment(0, 0, 0))"
    )
    elsewhere = tmp_path_factory.mktemp("worker")
    ran = subprocess.run(
        [sys.executable, "-c", script], input=pickle.dumps(packed), capture_output=True, cwd=elsewhere
    )
    assert ran.stdout.decode().splitlines() == [f"{p.fingerprint} 5k 9" for p in packed], ran.stderr
