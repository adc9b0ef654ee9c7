"""Text that is cut to fit a figure."""

import re

import pytest

from otvisens.graphics.text import shorten, text_width

RULE = "21.96 ≤ y ≤ 50.02 at t = -1.5e+03 and 2.609 ≤ X1 ≤ 4.971"
NUMBER = re.compile(r"(?<!\w)-?\d[\d.e+-]*")


@pytest.mark.parametrize("width", range(100, 340, 12))
def test_a_shortened_rule_shows_no_number_that_it_does_not_hold(width):
    short = shorten(RULE, width, 12)
    assert "…" in short and text_width(short, 12) <= width
    assert {"21.96", "4.971"} <= set(NUMBER.findall(short)) <= set(NUMBER.findall(RULE))


def test_a_long_number_alone_keeps_both_its_ends():
    assert re.fullmatch(r"0\.1\d*…\d*89", shorten("0.1234567890123456789", 80, 12))
