"""Files that were once misread in silence, or refused without need."""

import networkx as nx
import pytest

from kexcheck.mechanism import Caps, InputError
from kexcheck.mechanism.formats import from_networkx
from support import kexcheck
from support.files import INPUT, PEOPLE, TREES, WMD, read_content, refusal, weighted_edges

PAIRS = "id,center\n0,A\n1,B\n2,B\n"


@pytest.mark.parametrize("name", ["NDD 4", "ndd4", "Non-directed donor", "Donor 4", "4"])
def test_an_altruist_of_preflib_under_any_name(name):
    assert read_content(WMD.replace("Alturist 4", name), 2)[0] == read_content(WMD, 2)[0]


def test_a_pair_that_only_zeros_enter_stays_a_pair_with_a_notice():
    pool, notices = read_content(WMD.replace("Alturist", "Pair"), 2)
    assert not pool.vertex("4").altruist and notices[0].endswith(": 4")


def listed(heading, first, second):
    return f"{PAIRS}\ndonor,patient,{heading}\n0,1,{first}\n1,0,{second}\n"


@pytest.mark.parametrize("heading", ["crossmatch", "Cross-match result", "vXM", "FlowCrossmatch", "CDC XM"])
def test_a_positive_crossmatch_rules_a_transplant_out(heading):
    assert read_content(listed(heading, "negative", "POS"))[0].edges == (("0", "1"),)
    assert "write negative or positive" in refusal(listed(heading, "yes", "no"))
    assert "row 8" in refusal(listed(heading, "negative", ""))


def test_a_crossmatch_in_a_graph_or_a_file_of_kep_solver():
    graph = nx.DiGraph([(1, 2, {"crossmatch": "negative"}), (2, 1, {"crossmatch": "positive"})])
    assert from_networkx(graph, 1).edges == (("1", "2"),)
    graph.edges[1, 2]["declined"] = True
    with pytest.raises(InputError, match="declined"):
        from_networkx(graph, 1)
    data = {d: {"sources": [d], "matches": [{"recipient": r, "xm": xm}]} for d, r, xm in ("12+", "21+")}
    data["1"]["matches"][0]["xm"] = "neg"
    assert read_content({"data": data}, 1)[0].edges == (("1", "2"),)


def beside(heading, first, second):
    return f"id,center,gives to,{heading}\n0,A,1,{first}\n1,B,0,{second}\n"


@pytest.mark.parametrize(
    ("layout", "heading", "cells"),
    [
        (listed, "Surgeon agrees", ("yes", "no")),
        (listed, "Test", ("neg", "pos")),
        (listed, "Status", ("open", "cancelled")),
        (listed, "Accepted", ("no", "no")),
        (listed, "DSA", ("", "DR4")),
        (beside, "Status", ("active", "transplanted")),
        (beside, "Cannot give to", ("", "0")),
        (beside, "Suspended", ("no", "yes")),
        (beside, "isActive", ("1", "0")),
        (beside, "Positive XM with", ("", "0")),
        (beside, "Incompatible donors", ("1", "")),
        (beside, "DSA against", ("1", "")),
        (beside, "Date of death", ("", "2025-01-02")),
        (beside, "Died", ("no", "yes")),
    ],
)
def test_a_column_that_could_change_the_graph_is_refused_until_it_is_ignored(layout, heading, cells):
    assert f"{heading!r} could change" in refusal(layout(heading, *cells))
    assert len(read_content(layout(heading, *cells), ignored=[heading])[0].edges) == 2


@pytest.mark.parametrize(
    "text",
    [
        listed("Crossmatch date", "2025-01-02", "2025-01-03"),
        listed("Distance", "12", "1"),
        beside("Status", "Active", "active"),
        beside("Suspended", "no", ""),
        beside("Diabetic", "no", "yes"),
        beside("Crossmatch", "positive", "negative"),
        beside("Incompatibility", "ABO", "HLA"),
        beside("Incompatible with", "", ""),
        beside("Unacceptable antigens", "A2", ""),
    ],
)
def test_a_column_that_could_not_is_merely_unused(text):
    pool, notices = read_content(text)
    assert len(pool.edges) == 2 and "not used" in notices[-1]


def test_antigens_are_refused_where_edges_would_come_from_blood_groups():
    assert "could change" in refusal(PEOPLE["groups"].replace("cPRA", "Unacceptable antigens"))


def test_rows_that_contradict_each_other_are_refused():
    assert "another bars it" in refusal(listed("crossmatch", "neg", "neg") + "0,1,pos\n")


def test_a_guessed_k_counts_as_the_report_does(tmp_path):
    (path := tmp_path / "pool.csv").write_text("id,center,altruist,gives to\na,A,no,b\nn,A,yes,\nb,B,no,a\n")
    kexcheck("convert", path, "--out", converted := tmp_path / "pool.json")
    for file in (path, converted):
        centers = kexcheck("match", file, "--count", "patients", "--json").json["centers"]
        assert [center["credits"] for center in centers.values()] == [0, 0]
    assert read_content(TREES["native"] | {"count": "patients"}, 1)[0].centers[0].mean_arrivals == 3


def test_an_assumed_encoding_is_named_and_can_be_chosen():
    content = "id,center,gives to\n1,Łódź,2\n2,Plzeň,1\n".encode("cp1250")
    assert "--encoding" in read_content(content)[1][0]
    pool, notices = read_content(content, encoding="cp1250")
    assert pool.center_ids == ("Łódź", "Plzeň") and len(notices) == 1
    assert all(refusal(content, encoding=name).startswith("--encoding") for name in ("czech", "hex", "idna"))


@pytest.mark.parametrize(
    ("first", "second", "centers", "noticed"),
    [
        ("St. Mary's", "St Mary\u2019s", 1, True),
        ("Saint-Louis", "saint louis", 1, True),
        ("Zürich", "Zurich", 2, True),
        ("Manchester", "Manchestr", 2, True),
        ("Hospital A", "Hospital B", 2, False),
        ("Hospital North", "Hospital South", 2, False),
        ("1-2", "12", 2, False),
    ],
)
def test_centers_that_look_alike(first, second, centers, noticed):
    pool, notices = read_content(f"id,center,gives to\n1,{first},2\n2,{second},1\n")
    assert (len(pool.centers), len(notices) > 1) == (centers, noticed)


@pytest.mark.parametrize(
    "arcs", ["3, 3\n0, 1, 1\n1, 0, 1\n1, 2, 1\n", "0,1\n1,0\n1,2\n", "3 3\n0 1 1\n1 0 1\n1 2 1\n-1 -1 -1\n"]
)
def test_a_list_without_headings(arcs):
    assert read_content(PAIRS, second=arcs)[0].edges == (("0", "1"), ("1", "0"), ("1", "2"))


@pytest.mark.parametrize(
    ("arcs", "message"),
    [
        ("3,4\n0,1,1\n", "the second file, row 1: it promises"),
        ("0,1\n1,7\n", "the second file, row 2: unknown id '7'"),
        ("0,1,0\n1,0,1\n0,1,0\n", "the second file, row 1: this could be a list or a matrix"),
    ],
)
def test_a_bad_list_without_headings_is_blamed(arcs, message):
    assert refusal(PAIRS, second=arcs).startswith(message)


def test_keplib():
    pool, _ = read_content(PEOPLE["keplib"], 2)
    assert weighted_edges(pool) == {("p", "q"): 5, ("q", "p"): 1, ("n", "p"): 3, ("q", "t"): 1}
    assert (pool.caps, [v.id for v in pool.vertices if v.altruist]) == (Caps(2, None), ["n"])
    assert read_content(PEOPLE["keplib"].replace(",", ";").replace("\n", ";;\n"), 2)[0] == pool
    assert "cut off" in refusal(PEOPLE["keplib"][:-9], 2)
    assert "constraints" in refusal(PEOPLE["keplib"] + "bridgeConstraint,1,leq,1\n", 2)
    assert refusal(PEOPLE["keplib"].replace("q,t", "q,z"), 2).startswith("line 22: unknown node 'z'")


@pytest.mark.parametrize(
    ("extra", "altruist"),
    [
        ({"source": "registry"}, True),
        ({"source": [1], "altruistic": True}, True),
        ({"sources": [2], "altruistic": True}, False),
    ],
)
def test_an_altruist_is_whom_kep_solver_takes_for_one(extra, altruist):
    pool, _ = read_content({"data": {"1": {"sources": [1]}, "9": {"matches": [{"recipient": 1}]} | extra}}, 1)
    assert (pool.vertices[1].altruist, len(pool.edges)) == (altruist, 1)


def test_an_unknown_schema_of_kep_solver_is_refused():
    assert refusal(TREES["kep-2"] | {"schema": 99}, 1).startswith("schema:")


def test_trimbles_last_line_may_be_a_lone_minus_one():
    assert read_content(INPUT.replace("-1\t-1\t-1", "-1"), 1)[0] == read_content(INPUT, 1)[0]
