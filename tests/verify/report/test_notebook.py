import re
from base64 import b64decode
from html import unescape

import pytest

from kexcheck.verify import check
from support import case
from support.exhibits import HOSTILE, hostile_figure_1, refuted


def picture(html):
    return b64decode(re.search(r'base64,([^"]*)"', html)[1]).decode()


@pytest.mark.parametrize(
    ("name", "words"), [("path", "7 vertices, 12 edges"), ("floor-market", "probability 3/4")]
)
def test_a_pool_and_a_market_draw_themselves(name, words):
    assert words in picture(case(name)._repr_html_())


def test_a_counterexample_and_its_result_show_picture_and_story():
    found = hostile_figure_1()
    for html in (refuted(found).counterexample._repr_html_(), refuted(found)._repr_html_()):
        assert "2 × 5 matches + 16 credits = 26" in picture(html)
        assert HOSTILE not in html and f"If {HOSTILE} hides" in unescape(html)


def test_a_result_that_stands_shows_its_scope():
    result = check("efficient", subject=case("path"))
    html = unescape(result._repr_html_())
    assert f"<b>{result.verdict}</b>" in html and "<li>on this pool alone" in html and "<img" not in html
