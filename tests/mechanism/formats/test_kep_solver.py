import pytest

from support.files import read_content, refusal, weighted_edges


def donor(sources, **scores):
    return {"sources": sources, "matches": [{"recipient": r, "score": s} for r, s in scores.items()]}


def test_a_patients_donors_are_one_vertex_with_the_best_weight():
    data = {
        "d1": donor(["p"], q=2),
        "d2": donor(["q"], p=1),
        "d3": donor(["p"], q=5),
        "d4": donor(["p"], q=3),
    }
    pool, notices = read_content({"data": data}, 2)
    assert [vertex.id for vertex in pool.vertices] == ["p", "q"]
    assert weighted_edges(pool) == {("p", "q"): 5, ("q", "p"): 1}
    assert notices == []


def test_a_donor_and_a_recipient_with_one_id_are_two_people():
    data = {"p": donor([], p=1), "q": donor(["p"], q=1), "r": donor(["q"]), "donor-p": donor([], q=1)}
    pool, notices = read_content({"data": data}, 1)
    assert [(v.id, v.altruist) for v in pool.vertices] == [
        ("donor-p+", True),
        ("p", False),
        ("q", False),
        ("donor-p", True),
    ]
    assert (pool.edges, notices) == ((("donor-p+", "p"), ("p", "q"), ("donor-p", "q")), [])


def test_notices_of_what_is_left_out():
    data = {"1": donor(["p"], p=1, waiting=1), "2": donor([], p=1, alone=1)}
    pool, notices = read_content({"data": data, "recipients": {"listed": {}}}, 1)
    assert pool.edges == (("2", "p"),)
    assert [notice.rpartition(": ")[2] for notice in notices] == [
        "p",
        "listed, waiting, alone",
    ]


def test_an_altruist_may_give_to_a_recipient_without_a_donor_who_shares_the_id():
    pool, notices = read_content({"data": {"p": donor([], p=1)}}, 1)
    assert (pool.edges, notices) == ((), ["recipients without a donor are left out: p"])


def test_centers_may_come_from_a_named_key():
    tree = {
        "donors": [{"id": 1, "paired_recipients": [7]}, {"id": 2, "properties": {"site": "Leeds"}}],
        "recipients": [{"id": 7, "properties": {"site": "York"}}],
    }
    assert read_content(tree, columns={"center": "site"})[0].center_ids == ("York", "Leeds")
    assert "has the key 'town'" in refusal(tree, columns={"center": "town"})


def test_yaml_ids_stay_as_written():
    pool, _ = read_content("donors:\n  a: {recipients: [010]}\n  NO: {matches: [{recipient_id: 010}]}\n", 1)
    assert pool.edges == (("NO", "010"),)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (donor(["p", "q"]), "paired with 2 recipients, among them 'p' and 'q'"),
        ({"match": []}, "unknown key 'match'; did you mean 'matches'?"),
        (donor(["p"]) | {"bloodtype": "C"}, "bloodtype: unknown blood group 'C'"),
        (donor([]) | {"arrival": 5, "departure": 4}, "the departure is before the arrival"),
        (donor(["p"]) | {"status": "suspended"}, "'status' could change who can give to whom"),
        ({"matches": [{"recipient": 1, "declined": True}]}, "match 1: 'declined' could change"),
        ({"matches": [{"recipient": 1, "crossmatch": True}]}, "match 1: crossmatch: 'True' could allow"),
        ({"source": ["p"], "matches": [{"recipient": "p"}]}, "unknown key 'source'; did you mean 'sources'?"),
        ({"sources": "p"}, "sources: expected a list"),
        (donor(["p"], q=1, r=None), "match 2: expected a number"),
        ({"matches": [{"score": 1}]}, "match 1: an id is missing"),
    ],
)
def test_a_bad_donor_is_refused_by_name(entry, message):
    assert refusal({"data": {"Ann": entry}}, 1).startswith(f"donor 'Ann': {message}")


def test_a_donor_cannot_be_listed_twice():
    assert refusal('<data><entry donor_id="1"/><entry donor_id="1"/></data>', 1) == "donor '1': duplicate id"
