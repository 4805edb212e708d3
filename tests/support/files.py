"""One small pool written in every format, and ways to read a file's content."""

import io
import json
import tempfile
from pathlib import Path

import openpyxl
import pytest

from kexcheck.mechanism import InputError
from kexcheck.mechanism.formats import read

# Pairs 1 to 3 and the altruist 4. The edge from 2 to 3 weighs 5/2.
EDGES = {("1", "2"): 1, ("2", "1"): 1, ("2", "3"): 2.5, ("3", "1"): 1, ("4", "3"): 1}

WMD = """# FILE NAME: small.wmd
# NUMBER ALTERNATIVES: 4
# NUMBER EDGES: 7
# ALTERNATIVE NAME 1: Pair 1
# ALTERNATIVE NAME 2: Pair 2
# ALTERNATIVE NAME 3: Pair 3
# ALTERNATIVE NAME 4: Alturist 4
1,2,1.0
1,4,0.0
2,1,1.0
2,3,2.5
3,1,1.0
3,4,0.0
4,3,1.0
"""
OLD_WMD = "4,6\n1,Pair 1 \n2,Pair 2 \n3,Pair 3 \n4,Alturist 4 \n0,1,1\n0,3,0\n1,0,1\n1,2,2.5\n2,0,1\n3,2,1\n"
INPUT = "3\t4\n0\t1\t1\n1\t0\t1\n1\t2\t2.5\n2\t0\t1\n-1\t-1\t-1\n"
NDDS = "1\t1\n0\t2\t1\n-1\t-1\t-1\n"
YAML = """schema: 1
donors:
  '1': {recipients: ['1'], matches: [{recipient_id: '2', score: 1.0}]}
  2:
    recipients: [2]
    matches:
    - &first {recipient_id: '1', score: 1.0}
    - {recipient_id: '3', score: 2.5}
  '3': {recipients: ['3'], matches: [*first]}
  '4': {matches: [{recipient_id: '3', score: 1.0}]}
"""
LIST = "id,altruist\n1,no\n2,no\n3,no\n4,yes\n\ndonor,patient,weight\n1,2,1\n2,1,1\n2,3,2.5\n3,1,1\n4,3,1\n"
MATRIX = "id,altruist,1,2,3\n1,no,0,1,0\n2,no,1,0,2.5\n3,no,1,0,0\n4,yes,0,0,1\n"


def _matches(donor):
    return [{"recipient": int(v), "score": score} for (u, v), score in EDGES.items() if u == donor]


def _xml_entry(donor):
    matches = "".join(
        f"<match><recipient>{m['recipient']}</recipient><score>{m['score']}</score></match>"
        for m in _matches(donor)
    )
    paired = (
        "<altruistic>true</altruistic>" if donor == "4" else f"<sources><source>{donor}</source></sources>"
    )
    return f'<entry donor_id="{donor}">{paired}<matches>{matches}</matches></entry>\n'


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


PAIR_ROWS = [["id", "altruist"], [1, False], [2, False], [3, False], [4, True]]
TREES = {
    "native": {
        "vertices": [{"id": v, "altruist": v == "4"} for v in "1234"],
        "edges": [list(edge) for edge in EDGES],
        "weights": list(EDGES.values()),
    },
    "kep-1": {"data": {d: {"sources": [int(d)] * (d != "4"), "matches": _matches(d)} for d in "1234"}},
    "kep-2": {
        "schema": 2,
        "donors": [
            {"id": d, "paired_recipients": [d] * (d != "4"), "outgoing_transplants": _matches(d)}
            for d in "1234"
        ],
        "recipients": [{"id": r} for r in "123"],
    },
    "node-link": {
        "directed": True,
        "graph": {},
        "nodes": [{"id": v, "altruist": v == "4"} for v in "1234"],
        "links": [{"source": u, "target": v, "weight": w} for (u, v), w in EDGES.items()],
    },
}
TEXTS = {name: json.dumps(tree, indent=1) for name, tree in TREES.items()} | {
    "wmd": WMD,
    "old-wmd": OLD_WMD,
    "input": INPUT + NDDS,
    "yaml": YAML,
    "xml": f"<?xml version='1.0' encoding='utf-8'?>\n<data>\n{''.join(map(_xml_entry, '1234'))}</data>\n",
    "graphml": '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    '<key id="a" for="node" attr.name="altruist" attr.type="boolean"><default>true</default></key>\n'
    '<key id="w" for="edge" attr.name="weight" attr.type="double"/>\n<graph edgedefault="directed">\n'
    + "".join(f'<node id="{v}"><data key="a">false</data></node>\n' for v in "123")
    + '<node id="4"/>\n'
    + "".join(
        f'<edge source="{u}" target="{v}"><data key="w">{w}</data></edge>\n' for (u, v), w in EDGES.items()
    )
    + "</graph></graphml>\n",
    "csv-list": LIST,
    "csv-matrix": MATRIX,
}
WORKBOOK = workbook(
    Pairs=PAIR_ROWS, Edges=[["donor", "patient", "weight"], *([*e, w] for e, w in EDGES.items())]
)

# Patient p has the donors d1 and d2, q has d3, and n is an altruist. Day 0 is 13 January 2025.
PEOPLE = {
    "csv": """donor,patient,center,Donor ABO,Recipient's blood type,cPRA (%),Donor age (years),\
Age of patient,Date listed,Removal date,Away from,Back on
d1,p,N,A+,B neg,85,40,35,13/01/2025,,01/02/2025,03/02/2025
d2,p,N,0,,,61.5,,,,,
d3,q,S,b,A,0,30,50,14/01/2025,23/01/2025,,
n,,S,O,,,55,,15/01/2025,,,

donor,patient,score,T-cell XM,B-cell XM,fails
d1,q,2,neg,neg,no
d2,q,5,Negative,neg,yes
d3,p,1,neg,neg,
n,p,3,neg,neg,no
n,q,1,neg,pos,no
""",
    "kep": {
        "schema": 3,
        "donors": [
            {"id": name, "paired_recipients": paired, "bloodtype": group, "age": age}
            | {"outgoing_transplants": [{"recipient": to, "score": score}]}
            | ({} if paired else {"arrival": 2, "properties": {"hospital": "S"}})
            for name, paired, group, age, to, score in [
                ("d1", ["p"], "A", 40, "q", 2),
                ("d2", ["p"], "O", 61.5, "q", 5),
                ("d3", ["q"], "B", 30, "p", 1),
                ("n", [], "O", 55, "p", 3),
            ]
        ],
        "recipients": {
            "p": {"bloodtype": "B", "cPRA": 85, "age": 35, "properties": {"hospital": "N"}}
            | {"arrival": 0, "temporary_departures": [20, 19]},
            "q": {"bloodtype": "A", "pra": 0, "age": 50, "arrival": 1, "departure": 10, "hospital": "S"},
        },
        "failing_transplants": [{"donor": "d2", "recipient": "q"}],
    },
    "own": {
        "day_zero": "2025-01-13",
        "vertices": [
            {"id": "p", "center": "N", "patient": {"blood_group": "B", "cpra": 85, "age": 35}}
            | {
                "donors": [
                    {"id": "d1", "blood_group": "A", "age": 40},
                    {"id": "d2", "blood_group": "O", "age": 61.5},
                ]
            }
            | {"arrival": 0, "away": [[19, 21]]},
            {"id": "q", "center": "S", "patient": {"blood_group": "A", "cpra": 0, "age": 50}}
            | {"donors": [{"id": "d3", "blood_group": "B", "age": 30}], "arrival": 1, "departure": 10},
            {
                "id": "n",
                "center": "S",
                "altruist": True,
                "donors": [{"blood_group": "O", "age": 55}],
                "arrival": 2,
            },
        ],
        "edges": [["p", "q"], ["q", "p"], ["n", "p"]],
        "transplants": [
            [{"donor": "d1", "score": 2}, {"donor": "d2", "score": 5, "fails": True}],
            [{"donor": "d3"}],
            [{"score": 3}],
        ],
    },
    "keplib": "# a comment\nproblemData\nmaxChainLength,Infinity\nmaxCycleLength,2\n"
    "cycleBonus,0.0\nendProblemData\n"
    "rootNodes,1\nn\nendRootNodes\npairedNodes,2\np\nq\nendPairedNodes\nterminalNodes,1\nt\nendTerminalNodes\n"
    "edges,5\ne1,p,q,2\ne2,p,q,5\ne3,q,p,1\ne4,n,p,3\ne5,q,t,1\nendEdges\n",
    "groups": "pair,centre,donor blood group,patient blood group,cPRA\n1,N,A,B,0\n2,S,B,A,50\n3,S,O,AB,0\n",
}


def read_content(content, centers=None, second=None, **options):
    """The pool or market in a file with this content and a name that gives no hint, and the notices."""
    notices = []
    with tempfile.TemporaryDirectory() as folder:
        for name, held in (("first", content), ("second", second or "")):
            held = json.dumps(held) if isinstance(held, dict | list) else held
            (Path(folder) / name).write_bytes(held.encode() if isinstance(held, str) else held)
        second_file = None if second is None else Path(folder) / "second"
        found = read(
            Path(folder) / "first", centers, second_file=second_file, notify=notices.append, **options
        )
    return found, notices


def refusal(content, centers=None, second=None, **options):
    """The message after the file's name, which it must begin with."""
    with pytest.raises(InputError) as caught:
        read_content(content, centers, second, **options)
    name, _, message = str(caught.value).partition(": ")
    assert name.endswith("first")
    return message


def weighted_edges(pool):
    return dict(zip(pool.edges, pool.weights or [1] * len(pool.edges), strict=True))
