import json
import re
from dataclasses import replace

import pytest

from kexcheck.mechanism import CREDIT, Caps
from kexcheck.mechanism.formats import read
from kexcheck.verify.cli.options import RuleOptions
from kexcheck.verify.cli.reading import FileOptions
from support import CASES, case, kexcheck
from support.files import WMD


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pool.wmd").write_text(WMD)
    for name in ("path", "path-market"):
        text = re.sub(r'"([ab][0-9]+|[AB])"', r'"secret\1"', (CASES / f"{name}.json").read_text())
        (tmp_path / f"secret-{name}.json").write_text(text)


def changed(name, tmp_path, k):
    document = json.loads((CASES / f"{name}.json").read_text())
    document["centers"][0]["mean_arrivals"] = k
    (tmp_path / "changed.json").write_text(json.dumps(document))
    return "changed.json"


def test_convert_keeps_weights_guesses_and_the_caps_asked_for():
    assert (
        kexcheck("convert", "pool.wmd", "--centers", 2, "--cycle-cap", "none", "--out", "p.json").status == 0
    )
    assert read("p.json") == replace(read("pool.wmd", 2), caps=Caps(None, 4))
    assert kexcheck("convert", "p.json").json == kexcheck("convert", "p.json", "--json").json
    noted = kexcheck("match", "p.json").err
    assert "guessed from the number of vertices: C1=2, C2=2" in noted
    assert noted.count("ignores the file's edge weights") == 1
    assert "weights" not in kexcheck("match", "p.json", "--mechanism", "max-weight").err


def test_convert_writes_a_market():
    assert kexcheck("convert", CASES / "tie-market.json", "--out", "m.json").status == 0
    assert read("m.json") == case("tie-market")


def test_neither_convert_nor_template_destroys_a_file(tmp_path):
    (tmp_path / "pool.csv").write_text("mine")
    assert kexcheck("template").status == 2
    assert kexcheck("convert", "pool.wmd", "--centers", 2, "--out", "pool.csv").status == 2
    assert kexcheck("convert", "secret-path.json", "--anonymize", "--out", "./secret-path.json").status == 2
    assert "secreta1" in read("secret-path.json").index
    assert (tmp_path / "pool.csv").read_text() == "mine"


def test_all_templates_hold_one_pool():
    names = [f"{layout}.{end}" for layout in ("column", "list", "matrix") for end in ("csv", "xlsx")]
    for name in names:
        assert kexcheck("template", name, "--layout", name.partition(".")[0]).status == 0
    (pool,) = set(map(read, names))
    assert (len(pool.vertices), len(pool.edges)) == (6, 8)


def test_a_sound_file_gets_no_notice():
    assert (
        kexcheck("match", CASES / "path.json").err
        == kexcheck("convert", CASES / "path-market.json").err
        == ""
    )


def test_notices_of_capacity_and_of_means(tmp_path):
    assert (
        "A has 4 vertices, more than its capacity of 2k = 3"
        in kexcheck("match", changed("path", tmp_path, 1.5)).err
    )
    noted = kexcheck("convert", changed("floor-market", tmp_path, "1/4")).err
    assert re.search("in pool [0-9], more than its capacity", noted) and "its mean_arrivals is 1/4" in noted


def test_a_mechanisms_own_caps_win_with_a_notice(capsys):
    pool = FileOptions().read(CASES / "chain.json", RuleOptions(), replace(CREDIT, caps=Caps(2, 0)))
    assert pool.caps == Caps(2, 0)
    assert "is defined for cycles up to 2, no chains, which overrides" in capsys.readouterr().err


@pytest.mark.parametrize(
    "command",
    [
        "match secret-path.json --hide secreta4,secreta6 --order secretB,secretA --credits secretA=-1",
        "check static-sp secret-path.json --out saved",
        "threshold secret-path.json --center secretA --hide=secreta4,secreta6 --reference secreta4",
        "gains secret-path.json",
        "convert secret-path-market.json --out saved/market.json",
        "value secret-path-market.json --center secretA --horizon 1 --credits secretA=1",
    ],
)
def test_anonymize_leaves_no_id_in_anything_written(command, tmp_path):
    ran = kexcheck(*command.split(), "--anonymize")
    as_json = kexcheck(*command.split(), "--anonymize", "--json")
    saved = [path.name + path.read_text() for path in tmp_path.glob("saved/*")]
    assert ran.status in (0, 1) and bool(saved) == ("--out" in command)
    assert "secret" not in "".join([ran.out, ran.err, as_json.out, *saved])


def test_without_anonymize_saving_says_that_ids_are_saved():
    assert (
        "holds the ids of secret-path.json"
        in kexcheck("check", "static-sp", "secret-path.json", "--out", "d").err
    )


def test_anonymize_changes_no_result_and_flags_take_either_name():
    def centers(*flags):
        return list(kexcheck("match", "secret-path.json", "--json", *flags).json["centers"].values())

    plain = centers("--hide", "secreta4", "--credits", "secretB=-9")
    assert plain != centers()
    alias = f"v{read('secret-path.json').index['secreta4'] + 1}"
    assert centers("--anonymize", "--hide", "secreta4", "--credits", "secretB=-9") == plain
    assert centers("--anonymize", "--hide", alias, "--credits", "C2=-9") == plain


def test_an_alias_is_never_somebody_elses_id(tmp_path):
    (tmp_path / "p.csv").write_text("id,center,gives to\nv2,C2,v1\nv1,C1,\n")
    assert kexcheck("convert", "p.csv", "--anonymize").json["edges"] == [["vv1", "vv2"]]


def test_the_stored_command_has_aliases_and_no_file_name(tmp_path):
    (tmp_path / "x y.csv").write_text("id,center,gives to\nAnn,York,Bo\nBo,Hull,\n")
    reading = FileOptions(anonymize=True)
    reading.read(tmp_path / "x y.csv", RuleOptions())
    typed = (
        f"kexcheck c --anonymize '{tmp_path}/x y.csv' --hide=Bo,Ann --center York --credits Hull=1/2 --seed 3"
    )
    stored = "kexcheck c --anonymize FILE --hide=v2,v1 --center C1 --credits C2=1/2 --seed 3"
    assert reading.command_to_store(typed) == stored


@pytest.mark.parametrize("rows", ["Ann,York,Ann,Smith\nBo,YORK,,\n", "Ann,York,Anne,\n", "Ann,York,9,\n"])
def test_anonymize_covers_notices_and_errors(rows, tmp_path):
    (tmp_path / "p.csv").write_text("id,center,gives to,surname\n" + rows)
    assert "Ann" in kexcheck("convert", "p.csv").err
    ran = kexcheck("convert", "p.csv", "--anonymize")
    assert not re.search("Ann|York|Smith", ran.out + ran.err)


def test_the_notices_of_a_table_are_about_its_own_mechanisms(tmp_path):
    (file := tmp_path / "scores.csv").write_text("id,center\na,A\nb,B\n\ndonor,patient,score\na,b,2\nb,a,3\n")
    said = kexcheck(
        "variants", "max-weight", "no-credits", "--only", "efficient", "--on", file, "--jobs", 1
    ).err
    assert "no-credits ignores" in said and "note: credit " not in said and "credits rest" not in said
