"""Any input gives a pool or a clear error, and a pool that was read survives `convert`."""

import io
import json
import re
import zipfile
from copy import deepcopy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kexcheck.mechanism import InputError, Market
from kexcheck.mechanism.formats.native import market_from_json, market_to_json, pool_from_json, pool_to_json
from support import CASES
from support.files import PEOPLE, TEXTS, TREES, WORKBOOK, read_content

TEXTS = TEXTS | {name: text for name, text in PEOPLE.items() if isinstance(text, str)}
SEEDS = TREES | {name: tree for name, tree in PEOPLE.items() if isinstance(tree, dict)}
SEEDS |= {"market": json.loads((CASES / "path-market.json").read_text())}
TOKENS = [
    *"\n ,;\t:\"'#-<>{}[]&*!0149²٣\0\x85",
    *("", "-1", "1e999", "9" * 5000, "1/0", "nan", "null", "true", "\\ud800", "id", "center", "donor", "---"),
]
TOKENS = ["%", "AB", "13/01/25", "May", "45000", "positive", "99999999999999999999-1-1", *TOKENS]
KEYS = sorted({*re.findall(r'"(\w+)":', json.dumps(SEEDS)), "altruistic", "center", "count", "pool", "edges"})
values = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 5) | st.floats() | st.sampled_from(TOKENS),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=2),
    max_leaves=4,
)
edits = st.lists(
    st.tuples(st.integers(0, 999), st.integers(0, 4), st.sampled_from(TOKENS)), min_size=1, max_size=3
)


def edited(text, changes):
    pieces = re.findall(r"\w+|\W", text)
    for where, length, token in changes:
        start = where * len(pieces) // 1000
        pieces[start : start + length] = [token]
    return "".join(pieces)


def assert_pool_or_clear_error(content):
    try:
        found, _ = read_content(content, 2)
    except InputError as error:
        assert re.fullmatch(r"(?s)\S+first: .{10,}", str(error))
        assert str(error).encode()
        return
    write, load = (
        (market_to_json, market_from_json) if isinstance(found, Market) else (pool_to_json, pool_from_json)
    )
    assert load(json.loads(json.dumps(write(found), ensure_ascii=False).encode())) == found


@pytest.mark.parametrize("name", TEXTS)
@settings(max_examples=150)
@given(changes=edits)
def test_edited_text(name, changes):
    assert_pool_or_clear_error(edited(TEXTS[name], changes))


def containers(tree):
    if isinstance(tree, dict | list):
        yield tree
        for child in tree.values() if isinstance(tree, dict) else tree:
            yield from containers(child)


@pytest.mark.parametrize("name", SEEDS)
@settings(max_examples=150)
@given(data=st.data())
def test_a_value_of_any_kind_anywhere(name, data):
    tree = deepcopy(SEEDS[name])
    nodes = list(containers(tree))
    node = nodes[data.draw(st.integers(0, len(nodes) - 1))]
    if isinstance(node, dict):
        node[data.draw(st.sampled_from(list(node) or KEYS) | st.sampled_from(KEYS))] = data.draw(values)
    else:
        node[-1:] = [data.draw(values)]
    assert_pool_or_clear_error(tree)


@settings(max_examples=300)
@given(st.lists(st.lists(st.sampled_from([*TOKENS[-5:], "", "1", "2", "patient", "gives to", "k", "x"]))))
def test_any_grid_of_headings_and_ids(rows):
    assert_pool_or_clear_error("id,center,1,2\n1,A,0,1\n" * (len(rows) % 2) + "\n".join(map(",".join, rows)))


@settings(max_examples=60)
@given(member=st.sampled_from(["xl/worksheets/sheet1.xml", "xl/workbook.xml"]), changes=edits)
def test_edited_workbook(member, changes):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(WORKBOOK)) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, edited(text, changes) if name == member else text)
    assert_pool_or_clear_error(saved.getvalue())


@settings(max_examples=200)
@given(
    st.sampled_from([b"", b"\xff\xfe", b"\x1f\x8b", b"\xfd7zXZ\0", b"PK\3\4", b"{", b"<a", b"data:"]),
    st.binary(),
)
def test_any_bytes(mark, rest):
    assert_pool_or_clear_error(mark + rest)
