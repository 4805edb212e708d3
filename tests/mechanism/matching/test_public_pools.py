"""Sizes and turns of the public pools, as HiGHS and kep_solver found them."""

import pytest

from kexcheck.mechanism import SIZE, Caps, all_matchings
from kexcheck.mechanism.formats import read
from support import DATA, kexcheck, needs_data

pytestmark = needs_data

CAPS = (Caps(2, 0), Caps(3, 0), Caps(3, 4))


def preflib(number):
    return f"preflib/00036-{number:08}.wmd"


# Vertices, altruists, and the size at each of CAPS where it is known.
SIZES = {
    preflib(1): (16, 0, 4, 4, 4),
    preflib(4): (16, 0, 0, 0, 0),
    preflib(11): (17, 1, 8, 9, 12),
    preflib(21): (18, 2, 4, 5, 12),
    preflib(31): (32, 0, 16, 22, 22),
    preflib(41): (33, 1, 10, 14, 18),
    preflib(71): (64, 0, 38, 47, 47),
    preflib(81): (67, 3, 42, 51, 58),
    preflib(111): (128, 0, 74, 83, 83),
    preflib(121): (134, 6, 58, 75, 92),
    preflib(151): (256, 0, None, 166, 166),
    preflib(161): (268, 12, None, None, 193),
    preflib(191): (512, 0, None, 351, 351),
    preflib(201): (537, 25, None, None, 406),
    "glasgow/MD-00001-00000100.wmd": (70, 6, 32, 37, 52),
    "kep_solver/uk-50-v1.json": (53, 3, None, None, 26),
    "kep_solver/uk-250.json": (262, 12, None, None, 136),
}

TURNS = {
    1: [(1, 1), (1, 1), (2, 2)],
    4: [(0, 0), (0, 0), (0, 0)],
    11: [(6, 5), (3, 2), (3, 3)],
    21: [(4, 2), (4, 3), (4, 4)],
    31: [(8, 6), (6, 6), (8, 8)],
    41: [(3, 1), (9, 9), (6, 6)],
    71: [(19, 13), (14, 12), (14, 14)],
    81: [(23, 15), (19, 18), (16, 16)],
    111: [(36, 22), (23, 22), (24, 24)],
    121: [(44, 24), (29, 27), (19, 19)],
}


@pytest.mark.parametrize("name", SIZES)
def test_sizes(name):
    pool, (vertices, altruists, *sizes) = read(DATA / name, centers=1), SIZES[name]
    assert (len(pool.vertices), sum(vertex.altruist for vertex in pool.vertices)) == (vertices, altruists)
    for caps, size in zip(CAPS, sizes, strict=True):
        if size is not None:
            assert all_matchings(pool.under(caps, "vertices"), "ortools").most(SIZE) == size


@pytest.mark.parametrize(
    ("name", "caps", "counted", "size"),
    [
        (preflib(161), Caps(4, 4), "patients", 181),
        (preflib(201), Caps(4, 4), "patients", 381),
        ("kep_solver/uk-250.json", Caps(3, 6), "vertices", 152),
        ("kep_solver/uk-250.json", Caps(3, 10), "vertices", 171),
    ],
)
def test_sizes_with_longer_exchanges(name, caps, counted, size):
    assert all_matchings(read(DATA / name, centers=1).under(caps, counted)).most(SIZE) == size


@pytest.mark.parametrize("number", TURNS)
def test_turns(number):
    ran = kexcheck("match", DATA / preflib(number), "--centers", 3, "--order", "C1,C2,C3", "--json")
    assert [(turn["most"], turn["least"]) for turn in ran.json["centers"].values()] == TURNS[number]
