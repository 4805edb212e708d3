import csv
import io
import zipfile
from fractions import Fraction

import pytest

from kexcheck.mechanism import Center, Donor, Pool, Vertex
from kexcheck.mechanism.formats.csv_text import csv_text
from support.files import read_content, refusal, weighted_edges, workbook

PAIRS = "id,center,altruist,mean arrivals\n1,Zürich,no,2.5\n2,Zürich,no,2.5\n3,Bern,no,1\n4,Bern,yes,1\n"
LIST = "donor,patient\n1,2\n2,1\n2,3\n4,3\n"
CLEAN = """id,center,altruist,mean arrivals,gives to
1,Zürich,no,2.5,2
2,Zürich,no,2.5,1 3
3,Bern,no,1,
4,Bern,yes,1,3
"""
POOL = Pool(
    (Center("Zürich", Fraction(5, 2)), Center("Bern", 1)),
    (Vertex("1", "Zürich"), Vertex("2", "Zürich"), Vertex("3", "Bern"), Vertex("4", "Bern", True)),
    (("1", "2"), ("2", "1"), ("2", "3"), ("4", "3")),
)


def rows_of(text):
    return [[float(c) if c.isdigit() else c or None for c in row] for row in csv.reader(io.StringIO(text))]


SAVED = {
    "clean": CLEAN,
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace("2.5", "2,5").replace("1 3", "1, 3"),
    "tabs in UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows code page": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "a separator line": "sep=|\n" + CLEAN.replace(",", "|"),
    "other headings": "Pair_ID,HOSPITAL,Non-directed donor (Y/N),k,Can give to" + CLEAN[CLEAN.index("\n") :],
    "other words": CLEAN.replace("no", "FALSCH").replace("yes", "x"),
    "a column of kinds": CLEAN.replace("altruist", "Type").replace("no", "Pair").replace("yes", "Altruist"),
    "title and blank rows": "Pool of May, by center\nCenter:,all\n,,\n" + CLEAN.replace("\n", "\n\n,,,,\n"),
    "padding": CLEAN.replace(",", "\xa0, ").replace("\n", ",,\n"),
    "an empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "a footer": CLEAN + "Total,4\n\nSaved by the registry\n",
    "a repeated header": CLEAN.replace("3,Bern", CLEAN.splitlines()[0] + "\n3,Bern"),
    "ids as floats or with zeros": CLEAN.replace("\n1,", "\n1.0,").replace("1 3", "001;3.0"),
    "ids kept as text": CLEAN.replace("\n1,", "\n'1,").replace("\n2,", '\n="2",'),
    "a list below": f"{PAIRS}\nCompatibilities\n{LIST}",
    "a list above": f"{LIST}\n{PAIRS}",
    "one sheet": workbook(Notes=[["Read me"]], Pool=[["May"], [], *rows_of(CLEAN)]),
    "a list on a sheet": workbook(Edges=rows_of(LIST), Pairs=rows_of(PAIRS)),
    "a matrix on a sheet": workbook(P=rows_of(PAIRS), M=rows_of(",1,2,3\n1,,1\n2,1,,1\n3\n4,,,1")),
}
SECOND_FILES = {
    "list": LIST,
    "list of tests": "From;To;Compatible\n1;2;yes\n1;3;no\n2;1;yes\n2;3;yes\n4;3;yes\n",
    "matrix": "Crossmatch\n\ndonor \\ patient,1,2,3,4\n1,X,✓,,\n2,TRUE,-,yes,no\n3,0,0,-,0\n4,0,0,1,x\n",
    "matrix with patients in rows": "patient \\ donor;1;2;3;4\n1;0;1;0;0\n2;1;0;0;0\n3;0;1;0;1\n",
    "matrix headed id": "id,1,2,3\n1,0,1,0\n2,1,0,1\n3,0,0,0\n4,0,0,1\n",
    "workbook": workbook(Sheet=rows_of(LIST)),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_as_people_save_it(way):
    assert read_content(SAVED[way])[0] == POOL


@pytest.mark.parametrize("way", SECOND_FILES)
def test_compatibilities_in_a_second_file_given_either_way_round(way):
    assert read_content(PAIRS, second=SECOND_FILES[way])[0] == POOL
    assert read_content(SECOND_FILES[way], second=PAIRS)[0] == POOL


def test_the_summary_says_what_was_read_and_what_was_not():
    text = (
        CLEAN.replace("\n", ",Ann\n")
        .replace("gives to,Ann", "gives to,Name")
        .replace("3,Bern,no,1,", "3,Bern,no,1,3")
    )
    assert read_content(text) == (
        POOL,
        [
            "pairs that are compatible with themselves stay in the pool, without that edge: 3",
            "read 3 pairs, 1 altruist, 2 centers and 4 edges, from the column 'gives to'",
            "columns that were not used: Name",
        ],
    )


def test_columns_can_be_named():
    pairs, listed = PAIRS.replace("id,center", "MRN,Clinic"), LIST.replace("donor,patient", "Geber,Nehmer")
    columns = {"id": "mrn", "center": "Clinic", "donor": "Geber", "patient": "Nehmer"}
    assert read_content(pairs, second=listed, columns=columns)[0] == POOL
    assert "did you mean 'Clinic'?" in refusal(pairs, columns={"center": "Klinik"})
    assert "did you mean 'center'?" in refusal(pairs, columns={"centre": "Clinic"})


def test_a_center_takes_its_most_frequent_spelling():
    pool, notices = read_content("id,center,gives to\na,NORTH.,B\nb,North,\nc,North,\n")
    assert (pool.center_ids, pool.edges) == (("North",), (("a", "b"),))
    assert notices[0].endswith("count as one: North = NORTH.")


def test_ids_with_spaces_or_that_differ_only_in_case():
    pool, _ = read_content("id,center,gives to\nPair 1,X,Pair 2; a\nPair 2,X,A\na,X,\nA,X,pair 1\n")
    assert pool.edges == (("Pair 1", "Pair 2"), ("Pair 1", "a"), ("Pair 2", "A"), ("A", "Pair 1"))


def test_rows_may_be_donors_beside_their_patients():
    pairs = "donor,patient,center\n1,1,A\n2,1,A\n3,2,B\n4,,B\n,5,B\n"
    pool, notices = read_content(pairs, second="donor,patient,score\n1,2,3\n2,2,8\n3,1,1\n4,1,2\n4,5,1\n")
    assert pool.vertices == (
        Vertex("1", "A", donors=(Donor("1"), Donor("2"))),
        Vertex("2", "B", donors=(Donor("3"),)),
        Vertex("4", "B", True),
    )
    assert weighted_edges(pool) == {("1", "2"): 8, ("2", "1"): 1, ("4", "1"): 2}
    assert notices[0] == "recipients without a donor are left out: 5"
    assert "donor '1' is in row 2 too" in refusal(pairs + "1,2,B\n", second=LIST)
    assert "patient '2' is at two centers" in refusal(pairs + "9,2,A\n", second="donor,patient\n1,2\n")


def test_where_pairs_and_people_both_have_ids_the_compatibilities_decide():
    pairs = "pair,donor,patient,center\n1,d1,r1,A\n2,d2,r2,A\n"
    assert read_content(pairs, second="donor,patient\n1,2\n")[0].edges == (("1", "2"),)
    assert read_content(pairs, second="donor,patient\nd1,r2\n")[0].edges == (("r1", "r2"),)
    crossed, listed = "pair,donor,patient,center\n1,2,2,A\n2,1,1,A\n", "donor,patient\n1,2\n"
    assert "give one pool, and donors' and patients' ids another" in refusal(crossed, second=listed)
    assert read_content(crossed, second=listed, columns={"id": "pair"})[0].successors == ((1,), ())


def test_a_decimal_comma_is_told_from_thousands_by_the_other_cells_or_refused():
    def weights(*texts):
        return "donor;patient;weight\n" + "".join(f"1;{n};{text}\n" for n, text in enumerate(texts, 2))

    assert read_content(PAIRS, second=weights("1,250", "0,5"))[0].weights == (1.25, 0.5)
    assert read_content(PAIRS, second=weights("1.250", "3"))[0].weights == (1.25, 3)
    assert "write 1250 or 1,2500" in refusal(PAIRS, second=weights("1,250", "3"))
    assert "write 1250 or 1.2500" in refusal(PAIRS, second=weights("1.250", "0,5"))


def test_ids_that_look_like_a_heading_or_a_comment():
    assert read_content("id,center,J,K\nJ,A,,x\n# a note, in prose\nK,A,x,\n")[0].edges == (
        ("J", "K"),
        ("K", "J"),
    )
    assert read_content("id,center,gives to\n# 1,A,# 2\n# 2,A,\n")[0].edges == (("# 1", "# 2"),)


def test_a_matrix_that_lacks_rows_or_columns_says_so():
    _, notices = read_content(PAIRS, second=",1,2\n1,0,1\n2,1,0\n")
    assert notices[0].endswith("give to no one: 3, 4") and notices[1].endswith("receive from no one: 3")


@pytest.mark.parametrize(
    ("content", "second", "message"),
    [
        (CLEAN.replace("\n3,", "\n1,"), None, "row 4, column 'id': duplicate id '1', which row 2 has too"),
        (CLEAN.replace("\n3,", "\n,"), None, "row 4, column 'id': the id is missing"),
        (
            CLEAN.replace("\n3,", "\n1.23457E+11,"),
            None,
            "row 4, column 'id': a spreadsheet has rounded this id",
        ),
        (CLEAN.replace("3,Bern", "3,"), None, "row 4, column 'center': the center is missing"),
        (
            CLEAN.replace("3,Bern", "3,#N/A"),
            None,
            "row 4, column 'center': the cell holds the spreadsheet error",
        ),
        (CLEAN.replace("yes", "maybe"), None, "row 5, column 'altruist': 'maybe' is neither yes nor no"),
        (
            CLEAN.replace("yes,1", "yes,0"),
            None,
            "row 5, column 'mean arrivals': mean arrivals must be positive",
        ),
        (
            CLEAN.replace("yes,1", "yes,2"),
            None,
            "row 5, column 'mean arrivals': center 'Bern' has mean arrivals",
        ),
        (CLEAN.replace("1 3", "1 9"), None, "row 3, column 'gives to': unknown id '9'"),
        (CLEAN.replace("1 3", "1 4"), None, "row 3, column 'gives to': '2' cannot give to the altruist '4'"),
        (CLEAN.replace("1 3", "1,3"), None, "row 3, column 6: this cell has no heading"),
        (CLEAN.replace("1 3", '"1 3'), None, "line 3: a quotation mark is misplaced or never closed"),
        (CLEAN.replace("altruist", "ID"), None, "row 1, column 'ID': two columns have this heading"),
        (CLEAN.replace("center", "Klinik"), None, "row 1: no column is headed center"),
        ("a,b\n1,2\n", None, "no row names the columns id and center"),
        ("id,center\n", None, "row 1: there are no pairs below this header"),
        (PAIRS, None, "found no compatibilities"),
        (CLEAN, LIST, "compatibilities are in both the column 'gives to' and the list"),
        (CLEAN, "a,b\n1,2\n", "--with: found neither pairs nor compatibilities"),
        (CLEAN, PAIRS, "there are two tables of pairs"),
        (PAIRS, LIST + "5,1\n", "the second file, row 6, column 'donor': unknown id '5'"),
        (
            PAIRS,
            "from,to,weight\n1,2,3\n2,1,\n",
            "the second file, row 3, column 'weight': the cell is empty",
        ),
        (PAIRS, ",1,2,9\n1,0,1,0\n", "the second file, row 1, column '9': unknown id '9'"),
        (PAIRS, ",1,2,3\n1,0,pos,0\n", "the second file, row 2, column '2': 'pos' is neither yes, no nor"),
        (PAIRS, ",1,2,3\n1,x,✓,x\n", "the second file, row 2, column '3': 'x' could be yes or no"),
        (PAIRS, "a,b,1\nb,a,1\n", "--with: found neither pairs nor compatibilities in"),
        (PAIRS, ",1,2,3\n1,0,-1,0\n", "the second file, row 2, column '2': '-1' could be a weight or a no"),
        (
            workbook(P=rows_of(CLEAN.replace("1 3", "=A2"))),
            None,
            "sheet 'P', row 3, column 'gives to': this formula",
        ),
        (workbook(P=rows_of(CLEAN))[:-100], None, "the workbook is damaged or cut off"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", None, "this is an old .xls workbook"),
    ],
    ids=lambda value: value[:45] if isinstance(value, str) else "",
)
def test_bad_tables_name_the_row_the_column_and_the_cause(content, second, message):
    assert refusal(content, second=second).startswith(message)


def test_a_formula_gives_its_saved_result_and_a_wrong_size_loses_no_row():
    rows = rows_of(CLEAN.replace("yes,1,3", "yes,1,=1+2").replace("Bern,no,1,", "Bern,no,1,=T(1)"))
    changes = {
        b"<f>1+2</f><v />": b"<f>1+2</f><v>3</v>",
        b"><f>T(1)</f>": b' t="str"><f>T(1)</f>',
        b'ref="A1:E5"': b'ref="A1:A1"',
    }
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook(P=rows))) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            content = old.read(name).replace(b"<v></v>", b"<v />").replace(b"<v/>", b"<v />")
            for before, after in changes.items():
                assert before in content or "worksheets/" not in name
                content = content.replace(before, after)
            new.writestr(name, content)
    assert read_content(saved.getvalue())[0] == POOL


def test_ids_written_to_csv_stay_text_and_are_read_back():
    risky = ["=1+1", "+1", "-2", "@a", "007", "1-5", "1E5", "MAR1", "true", "'a"]
    assert csv_text([[*risky, "a1", 3, 0.5, None]]) == ",".join(f"'{r}" for r in risky) + ",a1,3,0.5,\r\n"
    pool, _ = read_content(csv_text([["id", "center", "gives to"], *([name, "A", None] for name in risky)]))
    assert [vertex.id for vertex in pool.vertices] == risky
