import json
from dataclasses import replace
from datetime import date, datetime
from fractions import Fraction
from operator import attrgetter
from random import Random

import pytest
from jsonschema import Draft202012Validator

from kexcheck.mechanism import (
    SIZE,
    Caps,
    Center,
    Donor,
    InputError,
    MechanismError,
    Patient,
    Pool,
    Stay,
    Transplant,
    Vertex,
    as_mechanism,
    members,
)
from kexcheck.mechanism.formats import from_networkx, read, to_networkx
from kexcheck.mechanism.formats.dates import days_of
from kexcheck.mechanism.formats.native import pool_from_json, pool_to_json
from kexcheck.mechanism.model import editing
from kexcheck.mechanism.model.people import FEATURES, suits
from kexcheck.mechanism.model.peopling import peopled
from kexcheck.mechanism.plugins.adopt import adopt
from kexcheck.mechanism.plugins.vet import vet
from kexcheck.verify import check
from kexcheck.verify.evidence.schemas import schemas
from support import DATA, case, kexcheck, needs_data
from support.files import PEOPLE, read_content, refusal, workbook

P = Vertex(
    "p",
    "N",
    False,
    Patient("B", 85, 35),
    [Donor("d1", "A", 40), Donor("d2", "O", 61.5)],
    Stay(0, away=[(19, 21)]),
)
POOL = Pool(
    [Center("N", 1, True), Center("S", 2, True)],
    [
        P,
        Vertex("q", "S", False, Patient("A", 0, 50), [Donor("d3", "B", 30)], Stay(1, 10)),
        Vertex("n", "S", True, None, [Donor(None, "O", 55)], Stay(2)),
    ],
    [("p", "q"), ("q", "p"), ("n", "p")],
    transplants=[[Transplant("d1", 2), Transplant("d2", 5, True)], [Transplant("d3")], [Transplant(None, 3)]],
    day_zero=date(2025, 1, 13),
)


@pytest.mark.parametrize("name", ["csv", "kep", "own"])
def test_each_format_gives_the_same_people(name):
    expected = replace(POOL, day_zero=None) if name == "kep" else POOL
    assert read_content(PEOPLE[name])[0] == expected
    assert (POOL.weights, POOL.features) == ((5, 1, 3), set(FEATURES))


def test_people_survive_json_and_networkx():
    document = json.loads(json.dumps(pool_to_json(POOL)))
    Draft202012Validator(schemas()["pool"]).validate(document)
    assert pool_from_json(document) == from_networkx(to_networkx(POOL)) == POOL


def test_presence_and_transplants():
    assert [day for day in range(-1, 23) if not P.present(day)] == [-1, 19, 20]
    assert [day for day in range(12) if POOL.vertex("q").present(day)] == list(range(1, 10))
    assert P.donor(POOL.best_transplant("p", "q").donor).age == Fraction(123, 2)
    assert case("path").transplants_on(*case("path").edges[0]) == (Transplant(None, 1),)
    assert POOL.without(["q"]).transplants == ((Transplant(None, 3),),)


def test_a_pool_without_people_has_the_released_repr():
    assert repr(Pool([Center("A", 1)], [Vertex("a", "A")], [])) == (
        "Pool(centers=(Center(id='A', mean_arrivals=Fraction(1, 1), guessed=False),), "
        "vertices=(Vertex(id='a', center='A', altruist=False),), edges=(), caps=Caps(cycle=3, chain=4), "
        "count='vertices', weights=None, returning=frozenset())"
    )


@pytest.mark.parametrize("feature", FEATURES)
def test_one_feature_can_be_dropped_and_is_part_of_the_digest(feature):
    plain = editing.without_feature(POOL, feature)
    assert (plain.features, plain.edges) == (POOL.features - {feature}, POOL.edges)
    assert replace(plain) == plain == read_content(PEOPLE["own"], ignored=[feature])[0]
    assert editing.digest(plain) != editing.digest(POOL) and repr(plain) != repr(POOL)


def test_an_edge_follows_the_donors_who_are_left():
    without_d1, without_d2 = editing.plainer_pools(POOL, needed=FEATURES)
    assert (without_d1.weights, without_d2.weights) == ((5, 1, 3), (2, 1, 3))
    only_d1 = replace(POOL, weights=None, transplants=[[Transplant("d1")], *POOL.transplants[1:]])
    assert next(editing.plainer_pools(only_d1, FEATURES)).edges == POOL.edges[1:]


def test_made_up_people_fit_the_graph_and_have_what_was_asked():
    plain, seen = replace(case("figure-1"), weights=range(1, len(case("figure-1").edges) + 1)), set()
    assert peopled(plain, ["ages"], Random(0).randrange).features == {"ages", "weights"}
    for seed in range(20):
        pool = peopled(plain, FEATURES, Random(seed).randrange)
        seen |= pool.features
        assert (pool.edges, pool.weights) == (plain.edges, plain.weights)
        for u, v in pool.edges:
            donors = (pool.vertex(u).donor(way.donor) for way in pool.transplants_on(u, v))
            assert all(suits(donor.blood_group, pool.vertex(v).patient.blood_group) for donor in donors)
    assert seen == set(FEATURES)


@pytest.mark.parametrize(
    "build",
    [
        lambda: Patient("C"),
        lambda: Patient(cpra=101),
        lambda: Donor(age=-1),
        lambda: Stay(5, 4),
        lambda: Stay(0.5),
        lambda: Stay(away=[(3, 2)]),
        lambda: replace(P, altruist=True),
        lambda: replace(P, donors=[Donor("d"), Donor()]),
        lambda: replace(POOL, weights=(2, 1, 3)),
        lambda: replace(POOL, transplants=[[Transplant("d3", 5)], *POOL.transplants[1:]]),
        lambda: replace(POOL, transplants=[[], *POOL.transplants[1:]]),
        lambda: replace(POOL, day_zero="2025-01-13"),
    ],
)
def test_invalid_people_cannot_be_built(build):
    with pytest.raises(InputError):
        build()


def table(heading, *cells):
    return f"id;center;gives to;{heading}\n" + "".join(f"v{n};A;;{cell}\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    "typed",
    [
        *("2025-03-04", "2025/3/4", "2025-03-04 00:00:00", "2025-03-04T09:30Z", "20250304", "45720"),
        *("4 Mar 2025", "04-Mar-25", "March 4th, 2025", "Tue, 4 March 2025", "4MAR2025", "4th of March 2025"),
    ],
)
def test_a_date_as_people_type_it(typed):
    pool, _ = read_content(table("arrival", "2025-03-01", typed))
    assert (pool.day_zero, pool.vertices[1].stay) == (date(2025, 3, 1), Stay(3))


@pytest.mark.parametrize(
    ("content", "options", "first"),
    [
        (table("arrival", "04/03/2025", "31/12/2025"), {}, date(2025, 3, 4)),
        (table("arrival", "4/3/25 2:15 PM", "12/31/25"), {}, date(2025, 4, 3)),
        (table("arrival;departure", "04.03.2025;13.05.2025"), {}, date(2025, 3, 4)),
        (table("arrival", "04/03/2025"), {"dates": "mdy"}, date(2025, 4, 3)),
        (table("arrival", "25-03-04"), {"dates": "ymd"}, date(2025, 3, 4)),
        (table("Arrival (DD/MM/YYYY)", "04/03/2025"), {}, date(2025, 3, 4)),
        (
            workbook(P=[["id", "center", "gives to", "arrival"], [1, "A", None, datetime(2025, 3, 4)]]),
            {},
            date(2025, 3, 4),
        ),
        (table("arrival", "0", "90.0"), {}, None),
    ],
    ids=range(8),
)
def test_the_other_dates_or_the_user_settle_the_order(content, options, first):
    assert read_content(content, **options)[0].day_zero == first


def test_a_flag_gives_days_or_dates():
    assert days_of(["90", "2025-01-14", "20/01/2025"], date(2025, 1, 13)) == [90, 1, 7]
    assert days_of(["45720"], None) == [45720]
    for texts, zero in (["2025-01-14"], None), (["02/03/2025"], date(2025, 1, 13)), (["soon"], None):
        with pytest.raises(InputError):
            days_of(texts, zero)


@pytest.mark.parametrize(
    ("cells", "percentages"),
    [(["85", "0,5", "1"], [85, 0.5, 1]), (["85 %", "0.5%"], [85, 0.5]), (["0.85", "1", "0"], [85, 100, 0])],
)
def test_a_cpra_is_a_percentage_or_a_share(cells, percentages):
    assert [v.patient.cpra for v in read_content(table("cPRA", *cells))[0].vertices] == percentages


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            table("arrival", "04/03/2025"),
            "row 2, column 'arrival': '04/03/2025' could be '2025-03-04' or '2025-04-03'",
        ),
        (table("arrival", "25-03-04"), "row 2, column 'arrival': '25-03-04' could be"),
        (table("arrival", "13/01/2025", "01/13/2025"), "row 3, column 'arrival': '01/13/2025' is no date"),
        (table("arrival", "2025-02-30"), "row 2, column 'arrival': '2025-02-30' is neither a day"),
        (table("arrival", "2025-01-01", "90"), "row 3, column 'arrival': '90' is a day's number"),
        (table("arrival;departure", "1;2", "2;1"), "row 3: the departure is before the arrival"),
        (table("away from;back", "5;4"), "row 2: the day of return is before"),
        (table("away from;back", ";4"), "row 2: each day of return needs"),
        (table("donor blood group", "A", "C"), "row 3, column 'donor blood group': unknown blood group 'C'"),
        (table("cPRA", "50", "101"), "row 3, column 'cPRA': a cPRA is from 0 to 100"),
        (table("cPRA", "-1"), "row 2, column 'cPRA': a cPRA is from 0 to 100"),
        (table("cPRA", "0", "1"), "row 3, column 'cPRA': '1' could be 1% or 100%"),
        (table("donor age", "1975"), "row 2, column 'donor age': an age is from 0 to 130"),
        (
            PEOPLE["csv"].replace("d2,p,N,0,,", "d2,p,N,0,,3"),
            "row 3, column 'cPRA (%)': patient 'p' has another",
        ),
        (
            PEOPLE["groups"].replace("2,S,B,A", "2,S,B,"),
            "row 3, column 'patient blood group': the blood group is",
        ),
        (
            PEOPLE["kep"] | {"recipients": {"p": {"cPRA": 140}}},
            "recipient 'p': cPRA: a cPRA is from 0 to 100",
        ),
        (
            PEOPLE["kep"] | {"failing_transplants": [{"donor": "n", "recipient": "q"}]},
            "failing_transplants: entry 0",
        ),
        (PEOPLE["own"] | {"weights": [2, 1, 3]}, "weights[0]: it must be 5"),
        (
            {"vertices": [{"id": "a", "arrival": 2, "departure": 1}], "edges": []},
            "vertices[0]: the departure",
        ),
        (
            {"vertices": [{"id": "a", "patient": {"cPRA": 1}}], "edges": []},
            "vertices[0].patient: unknown key",
        ),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_bad_details_name_the_place_and_the_cause(content, message):
    assert refusal(content).startswith(message)


def test_details_that_are_ignored_are_not_judged():
    text = table("arrival;cPRA", "04/03/2025;high")
    assert not read_content(text, ignored=["dates", "cPRA"])[0].features


def test_someone_who_has_not_come_back_has_left():
    pool, _ = read_content(table("away from;back", "3|8;5"))
    assert pool.vertices[0].stay == Stay(None, 8, ((3, 5),))


def test_in_a_dynamic_file_those_without_an_arrival_never_come():
    tree = PEOPLE["kep"] | {"recipients": PEOPLE["kep"]["recipients"] | {"q": {}}}
    pool, notices = read_content(tree, 2)
    assert not any(map(pool.vertex("q").present, range(-1, 9))) and notices[0].endswith(": q")


def test_blood_groups_alone_give_edges():
    pool, notices = read_content(PEOPLE["groups"].replace("50", "0"))
    assert set(pool.edges) == {("1", "2"), ("1", "3"), ("2", "1"), ("2", "3"), ("3", "1"), ("3", "2")}
    assert "blood groups alone" in notices[0]
    assert read_content(PEOPLE["groups"].replace("3,S,O", "3,S,AB"))[0].successors[2] == ()


def test_a_cpra_bars_that_share_of_the_suitable_donors_by_a_seeded_draw():
    rows = "".join(f"{n},A,O,A,{(0, 80, 100)[n % 3]}\n" for n in range(90))
    text = "id,center,donor abo,patient abo,cpra\n" + rows
    pool, notices = read_content(text)
    entering = [sum(int(v) % 3 == kind for _, v in pool.edges) / (30 * 89) for kind in range(3)]
    assert entering == [1, pytest.approx(0.2, abs=0.03), 0] and "--edge-seed 0" in notices[0]
    assert read_content(text)[0] == pool != read_content(text, edge_seed=1)[0]


def test_a_matching_names_its_donors_its_score_and_the_idle_altruists(tmp_path):
    (path := tmp_path / "pool.csv").write_text(PEOPLE["csv"])
    run = kexcheck("match", path, "--chain-cap", 0, "--json")
    assert run.json["exchanges"] == [
        {"kind": "cycle", "vertices": ["p", "q"], "donors": ["d2", "d3"], "score": 6}
    ]
    assert (run.json["score"], run.json["idle_altruists"]) == (6, ["n"])
    assert "marked as failing" in run.err
    chain = kexcheck("match", path, "--json").json
    assert (chain["exchanges"][0]["donors"], chain["score"], chain["idle_altruists"]) == (["n", "d2"], 8, [])


def test_anonymize_leaves_no_id_and_no_date(tmp_path):
    (path := tmp_path / "year.csv").write_text(PEOPLE["csv"])
    run = kexcheck("convert", path, "--anonymize")
    pool = pool_from_json(run.json)
    assert not any(word in run.out + run.err for word in ('"d1"', '"d3"', '"p"', '"N"', "2025"))
    assert [v.stay for v in pool.vertices] == [v.stay for v in POOL.vertices]
    assert pool.vertex("v1").donor(pool.best_transplant("v1", "v2").donor) == Donor("v1d2", "O", 61.5)
    path.write_text(table("arrival", "20100", "20103"))
    assert [v["arrival"] for v in kexcheck("convert", path, "--anonymize").json["vertices"]] == [0, 3]
    path.write_text(table("arrival", "04/03/2025"))
    run = kexcheck("convert", path, "--anonymize")
    assert run.status == 2 and "04" not in run.err.split("year.csv")[1]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_template_has_people_whose_blood_groups_fit_its_edges(tmp_path, suffix):
    kexcheck("template", path := tmp_path / f"pool.{suffix}")
    pool = read(path)
    assert pool.features == {"blood_groups", "cpra", "ages", "dates"} and pool.day_zero == date(2025, 1, 6)
    for u, v in pool.edges:
        assert suits(pool.vertex(u).donors[0].blood_group, pool.vertex(v).patient.blood_group)


@needs_data
def test_a_dynamic_file_of_kep_solver():
    pool = read(DATA / "kep_solver" / "year-160.json")
    assert sorted(pool.center_ids) == ["East", "North", "South", "West"]
    assert (pool.vertex("R160").patient, pool.vertex("R160").stay) == (Patient("O", 85), Stay(76, 319))
    assert pool.vertex("N1") == Vertex("N1", "East", True, None, [Donor(None, "O", 37)], Stay(268, 419))


def test_a_mechanism_is_tried_on_the_people_that_it_reads():
    def hard_first(pool, matchings):
        # The field's name is not in the code, so only `reads` can tell of it.
        level = attrgetter("patient.cpra")
        return matchings.maximize(members(v.id for v in pool.vertices if not v.altruist and level(v) > 80))

    vet(as_mechanism(reads=("cpra",))(hard_first), Caps(), "vertices", 2)
    with pytest.raises(MechanismError, match="reads="):
        vet(as_mechanism()(hard_first), Caps(), "vertices", 2)
    with pytest.raises(InputError, match="blood_groups"):
        adopt(as_mechanism(reads=("cPRA",))(hard_first))


@pytest.mark.parametrize("reads", [(), ("cpra",)])
def test_a_shrunk_pool_keeps_what_the_mechanism_reads_and_no_more(reads):
    @as_mechanism(reads=reads)
    def hard_first(pool, matchings):
        return matchings.maximize(members(v.id for v in pool.vertices if v.patient.cpra > 80))

    text = (
        "id,center,gives to,cPRA,donor age\n1,A,2 3,0,40\n2,B,1,90,50\n3,B,4,0,60\n4,B,1,0,70\n5,B,1,0,30\n"
    )
    found = check("efficient", mechanism=hard_first, subject=read_content(text)[0]).counterexample
    pool = pool_from_json(found.to_json()["pool"])
    assert (len(pool.vertices), pool.features) == (3, {"cpra"})


@pytest.mark.parametrize(("claim", "engine"), [("static-sp", "exhaustive"), ("long-run-sp", "auto")])
def test_searches_that_cannot_vary_people_still_provide_them(claim, engine):
    seen = set()

    @as_mechanism(reads=("cpra",))
    def largest(pool, matchings):
        seen.update(vertex.patient.cpra for vertex in pool.vertices if not vertex.altruist)
        return matchings.maximize(SIZE)

    check(claim, mechanism=largest, engine=engine, samples=3, max_vertices=3)
    assert seen and None not in seen
