"""Plain lines are read by numpy and all others one by one. Both ways must give the same."""

from fractions import Fraction
from random import Random

import pytest

from kexcheck.mechanism import InputError
from kexcheck.mechanism.formats import edge_lines
from support.files import read_content, weighted_edges


def wmd(lines):
    names = "".join(f"# ALTERNATIVE NAME {n}: {'Pair' if n > 1 else 'Altruist'} {n}\n" for n in range(1, 13))
    return f"# NUMBER ALTERNATIVES: 12\n# NUMBER EDGES: {len(lines)}\n{names}" + "\n".join(lines)


def outcome(lines):
    try:
        pool, notices = read_content(wmd(lines), 2)
    except InputError as error:
        return str(error).partition(": ")[2]
    return pool, notices


@pytest.fixture(autouse=True)
def short_blocks(monkeypatch):
    monkeypatch.setattr(edge_lines, "_LINES_AT_ONCE", 3)


def test_a_space_in_each_line_changes_no_pool_and_no_message():
    weights = ["1.0", "1", "0.0", "2.5", "0.123456", "0.1234567", "12345678"] * 6 + ["1.2.3", "."]
    refused = 0
    for seed in range(200):
        random = Random(seed)
        ends = [random.sample(range(2, 13), 2) for _ in range(random.randint(1, 8))]
        if random.random() < 0.3:
            random.choice(ends)[random.randrange(2)] = random.choice([0, 1, 5, 13, 999_999_999, "03"])
        lines = [f"{donor},{patient},{random.choice(weights)}" for donor, patient in ends]
        plain = outcome(lines)
        assert plain == outcome([" " + line for line in lines])
        refused += isinstance(plain, str)
    assert 30 < refused < 170


def test_plain_lines_keep_their_weights_and_their_places(monkeypatch):
    lines = ["1,2,0.123456", "2,1,0.0", "2,12,1", "12,2,7.5"]
    assert outcome([*lines, "2,13,1"]).startswith("line 19: unknown vertex '13'")
    monkeypatch.delattr(edge_lines.EdgeLines, "_carefully")
    assert weighted_edges(outcome(lines)[0]) == {
        ("1", "2"): Fraction("0.123456"),
        ("2", "12"): 1,
        ("12", "2"): Fraction(15, 2),
    }
