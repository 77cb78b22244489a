import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nbrank.r.literals import WIDTH, assignment, literal

AWKWARD_TEXT = [
    '"); stop("ran"); ("',
    "back\\",
    "`a`\n# b\r\n<<mu>>",
    "</td><script>alert(1)</script>",
    "naïve 雪 😀 \u202e\x7f",
    "library(fake); fake::f()",
]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (3.0, "3"),
        (0.825, "0.825"),
        (1e-20, "1e-20"),
        (0.1 + 0.2, "0x1.3333333333334p-2"),
        (56.704542, "0x1.c5a2e6ea85447p+5"),  # R reads this decimal one bit off
        (1e-323, "(2 * 2^-1074)"),
        ([math.nan, -math.inf], "c(NA, -Inf)"),
        ((), "numeric(0)"),
        (np.array(2), "2"),
        (np.False_, "FALSE"),
        ([[1], [2, 3]], "list(c(1), c(2, 3))"),
        ("a\0\ud800", '"a\\ufffd\\ufffd"'),
    ],
)
def test_known_literals(value, text):
    assert literal(value) == text


def test_an_object_has_no_literal():
    with pytest.raises(TypeError, match="function has no R literal"):
        literal(lambda: None)


@given(st.text())
def test_text_is_one_closed_string_of_printable_ascii(text):
    assert re.fullmatch(r'"([ !#-\[\]-~]|\\["\\]|\\u[0-9a-f]{4}|\\U[0-9a-f]{8})*"', literal(text))


def test_numbers_are_folded_and_text_is_not():
    assert max(map(len, assignment("x", np.arange(500) / 7).splitlines())) <= WIDTH
    assert "\n" not in assignment("labels", ["word " * 100])


def test_r_reads_numbers_to_the_last_bit(live_r):
    rng = np.random.default_rng(1)
    typed = [np.round(100 * rng.normal(size=10_000), places) for places in (2, 6, 10)]
    patterns = rng.integers(0, 0x7FF << 52, 5000).view(np.float64)
    edges = [5e-324, -1e-310, np.finfo(float).tiny, np.finfo(float).max, 2.0**53, 1e22, np.inf]
    values = np.concatenate([*typed, patterns, -patterns, edges])
    answers = live_r.run(f"{assignment('x', values)}\nreference <- list(x = x)", 60)
    assert answers["x"] == values.tolist()


@pytest.mark.parametrize("text", AWKWARD_TEXT)
def test_r_reads_text_as_text(live_r, text):
    answers = live_r.run(f"reference <- list(points = utf8ToInt({literal(text)}))", 60)
    assert answers["points"] == list(map(ord, text))


@pytest.mark.parametrize(("shape", "index"), [((2, 3), "2, 1"), ((2, 3, 4), "2, 1, 3")])
def test_r_indexes_arrays_as_numpy_does(live_r, shape, index):
    array = np.arange(math.prod(shape)).reshape(shape)
    answers = live_r.run(f"reference <- list(value = {literal(array)}[{index}])", 60)
    assert answers["value"] == [array[(1, 0, 2)[: len(shape)]]]
