import gzip
import lzma
import subprocess
import sys

import pytest

from kexcheck.mechanism.formats import limits, read
from support import DATA, kexcheck, needs_data
from support.files import (
    EDGES,
    INPUT,
    NDDS,
    TEXTS,
    WMD,
    WORKBOOK,
    YAML,
    read_content,
    refusal,
    weighted_edges,
)

SAVINGS = {
    "plain": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "blank lines": lambda text: f"\n\n{text}\n\n".encode(),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
    "gzip": lambda text: gzip.compress(text.encode()),
}


def assert_is_the_small_pool(pool):
    number = {vertex.id: str(place) for place, vertex in enumerate(pool.vertices, 1)}
    assert [(v.center, v.altruist) for v in pool.vertices] == [
        ("C1", False),
        ("C2", False),
        ("C3", False),
        ("C1", True),
    ]
    assert {(number[u], number[v]): w for (u, v), w in weighted_edges(pool).items()} == EDGES
    assert [(c.mean_arrivals, c.guessed) for c in pool.centers] == [(2, True), (1, True), (1, True)]


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", TEXTS)
def test_one_pool_in_every_format_however_it_is_saved(name, saving):
    assert_is_the_small_pool(read_content(SAVINGS[saving](TEXTS[name]), 3)[0])


def test_the_same_pool_in_a_workbook():
    assert_is_the_small_pool(read_content(WORKBOOK, 3)[0])


@pytest.mark.parametrize("name", TEXTS)
def test_a_file_without_centers_asks_for_them(name):
    assert "--centers N" in refusal(TEXTS[name])


@pytest.mark.parametrize("name", sorted(TEXTS.keys() - {"yaml", "csv-list", "csv-matrix"}))
def test_a_cut_off_file_is_called_so(name):
    assert "cut off" in refusal(TEXTS[name][: len(TEXTS[name]) * 7 // 8], 3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("\ufeff \n", "the file is empty"),
        ("hello", "the file is in no known format"),
        ("[1, 2]", "top level: expected an object"),
        (b"\x89PNG\r\n\x1a\n\0\0", "line 3: these bytes are not text"),
        (lzma.compress(WMD.encode())[:-30], "the packed file is damaged or cut off"),
        (WMD.replace("EDGES: 7", "EDGES: 6"), "header: it promises 6 edges, but the file has 7"),
        (WMD.replace("EDGES: 7", "EDGES: many"), "line 3: 'many' is not a count"),
        (WMD.replace("TIVES: 4", "TIVES: 5"), "header: it promises 5 vertices, but names 4"),
        (WMD.replace("NAME 3", "NAME 2"), "line 6: duplicate vertex 2"),
        (WMD.replace("2,3,2.5", "2,9,2.5"), "line 11: unknown vertex '9'; edges number them from 1 to 4"),
        (WMD.replace("2,3,2.5", "\n2,2,2.5"), "line 12: a loop at '2'"),
        (WMD.replace("2,3,2.5", "2,3,much"), "line 11: 'much' is not a number"),
        (WMD.replace("2,3,2.5", "2,3"), "line 11: an edge is a source, a target and a weight"),
        (WMD.replace("2,3,2.5", "2,4,2.5"), "line 11: it enters the altruist '4'"),
        (WMD.replace("2,3,2.5", "2,1,2.5"), "the edge from '2' to '1' has two weights, 1 and 5/2"),
        (INPUT.replace("3\t4", "3\t5"), "header: it promises 5 edges, but the file has 4"),
        (INPUT + NDDS.replace("0\t2", "0\t3"), "line 8: unknown vertex '3'; edges number them from 0 to 2"),
        (INPUT + NDDS + NDDS, "line 9: the altruists end here, but the file goes on"),
    ],
)
def test_bad_files_name_the_place_and_the_cause(content, message):
    assert refusal(content, 3).startswith(message)


def test_flags_that_do_not_fit_the_file_are_refused():
    assert refusal(WMD, 0).startswith("--centers: give a number from 1")
    assert refusal(WMD, 3, second=NDDS).startswith("--with:")
    assert refusal(WMD, 3, columns={"id": "x"}).startswith("--column:")


def test_trimbles_altruists_come_from_the_file_beside_or_the_one_named(tmp_path):
    (tmp_path / "a.b.input").write_text(INPUT)
    (tmp_path / "a.b.ndds").write_text(NDDS)
    assert_is_the_small_pool(read(tmp_path / "a.b.input", 3))
    assert_is_the_small_pool(read_content(INPUT, 3, second=NDDS)[0])
    pool, notices = read_content(INPUT, 3)
    assert len(pool.vertices) == 3 and "no altruists" in notices[0]
    assert "give the .input file" in kexcheck("match", tmp_path / "a.b.ndds", "--centers", 2).err


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("kind", ["vertices", "edges", "lines"])
def test_every_format_keeps_the_limits(monkeypatch, name, kind):
    monkeypatch.setitem(limits.MOST, kind, 3)
    assert f"more {kind} than the limit of 3" in refusal(TEXTS[name], 3)


def test_limits_on_size(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    assert refusal(WMD + "\n" * 10_000) == "the file is larger than the limit of 0.01 MB"
    for packed in (gzip.compress(b" " * 10_001), lzma.compress(b" " * 10_001), WORKBOOK):
        assert refusal(packed) == "the file unpacks to more than the limit of 0.01 MB"


@pytest.mark.parametrize("depth", [limits.NESTING + 1, 100_000])
def test_limit_on_nesting(depth):
    brackets = "[" * depth + "]" * depth
    for content in (brackets, f"donors: {brackets}", "<a>" * depth + "</a>" * depth):
        assert "nesting" in refusal(content)


def test_yaml_and_xml_build_nothing_but_data():
    assert "tag" in refusal(YAML + "made: !!python/tuple [1]\n", 3)
    assert "DOCTYPE" in refusal('<!DOCTYPE data [<!ENTITY a "b">]><data>&a;</data>')
    assert "DOCTYPE" in refusal('<!DOCTYPE graphml [<!ENTITY a "b">]><graphml>&a;</graphml>')
    doubling = "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))
    assert "more values than the limit" in refusal(f"{YAML}a0: &a0 [1]\n{doubling}", 3)
    assert "refers to nothing" in refusal("donors: &self [*self]")


def test_a_wmd_loads_no_heavy_parser(tmp_path):
    (tmp_path / "pool.wmd").write_text(WMD)
    script = "import sys, kexcheck.mechanism.formats as f; f.read('pool.wmd', 2); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).split()
    assert not {"pydantic", "openpyxl", "yaml", "networkx", "defusedxml"} & set(loaded)


@needs_data
def test_the_public_pools_agree_across_their_formats():
    uk = [read(path, 3) for path in DATA.glob("kep_solver/uk-50*")]
    assert len({(pool.edges, pool.transplants, tuple(v.donors for v in pool.vertices)) for pool in uk}) == 1
    # The XML has no recipients, and one schema holds a share where the other holds a percentage.
    patients = {
        tuple((p.blood_group, round(p.cpra, 9)) for v in pool.vertices if (p := v.patient)) for pool in uk
    }
    assert sorted(map(len, patients)) == [0, 50]
    old, trimble = (read(DATA / "glasgow" / f"MD-00001-00000100.{end}", 3) for end in ("wmd", "input"))
    assert old.successors == trimble.successors
    assert (
        [v.altruist for v in old.vertices]
        == [v.altruist for v in trimble.vertices]
        == [False] * 64 + [True] * 6
    )


@needs_data
@pytest.mark.parametrize(
    ("name", "vertices", "altruists", "size"),
    [("glasgow/MD-00001-00000100.input", 70, 6, 52), ("kep_solver/uk-50-packed.json.xz", 53, 3, 26)],
)
def test_known_answers_of_the_other_tools_files(name, vertices, altruists, size):
    pool = read(DATA / name, 1)
    assert (len(pool.vertices), sum(v.altruist for v in pool.vertices)) == (vertices, altruists)
    assert kexcheck("match", DATA / name, "--centers", 1, "--json").json["size"] == size
