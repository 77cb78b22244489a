import json
import math
import pickle

import numpy as np
import pytest
from scipy import stats

from nbrank.r.comparison import compare
from nbrank.r.script import TRANSCRIPTION, Quantity
from nbrank.r.tolerances import ROUNDING, STANDARDIZED, Noisy, Sampled
from nbrank.r.verification import Verification

INF, NAN = math.inf, math.nan


def row(ours, theirs, tolerance=ROUNDING, *, by="coin::f", because=None, error=None):
    answers = {"q": np.ravel(theirs).tolist(), "q.se": [error]}
    return compare(Quantity("q", float, by, tolerance, because), ours, answers)


def record(*rows, obstacle=None):
    return Verification("f", rows, obstacle, ("<b>a note</b>",), {"R": "4.2.2"}, "x <- 1")


@pytest.mark.parametrize(
    ("ours", "theirs", "agrees"),
    [
        (1e-200 * (1 + 5e-10), 1e-200, True),
        (1e-200 * (1 + 2e-9), 1e-200, False),
        (0.0, 1e-290, False),
        (1e-17, 0.0, False),
        (INF, INF, True),
        (-INF, INF, False),
        (1e308, INF, False),
        (1e308, -1e308, False),
        (NAN, NAN, True),
        (NAN, 1.0, False),
        (1.0, NAN, False),
        ([1, 2], [1, 2], True),
        ([1, 2], [1, 3], False),
        ([1, 1], [1], False),
        ([], [], False),
    ],
)
def test_rounding_is_relative(ours, theirs, agrees):
    assert row(ours, theirs).agrees == agrees


def test_relative_error():
    assert row([1, 2.2], [1, 2]).relative_error == pytest.approx(0.1)
    assert row(1e-17, 0, STANDARDIZED).agrees
    assert row(0.5, 0.5, Sampled(99, None)).relative_error is None


@pytest.mark.parametrize("tail", [1e-6, 1e-4, 1e-3, 0.01, 0.2, 0.5])
@pytest.mark.parametrize("factor", [1, 2])
def test_a_correct_simulation_is_seldom_blamed(tail, factor):
    counts = np.arange(10_000)
    simulated = np.minimum(factor * (counts + 1) / 10_000, 1)
    allowed = Sampled(9999, None, factor == 2).allowed(simulated, np.array(factor * tail))
    blamed = abs(simulated - factor * tail) > allowed
    assert stats.binom.pmf(counts, 9999, tail)[blamed].sum() < 2e-5


def test_a_wrong_simulation_is_caught():
    assert row(0.058, 0.05, Sampled(9999, None)).agrees
    assert not row(0.062, 0.05, Sampled(9999, None)).agrees
    assert row(0.062, 0.05, Sampled(9999, 9999)).agrees


def test_an_error_computed_by_r():
    assert row([1.4, 2], [1, 2], Noisy(""), error=0.1).agrees
    for error in (0.05, INF, NAN):
        assert not row([1.4, 2], [1, 2], Noisy(""), error=error).agrees


def test_the_verdict():
    good, bad, known = row(1, 1), row(1, 2), row(1, 2, because="R rounds.")
    assert record(good, known)
    assert "Known difference: R rounds." in repr(record(good, known))
    assert "R rounds." not in repr(record(row(1, 1, because="R rounds.")))
    assert record(good, bad, obstacle="Too large.").status == "disagrees"
    for unverified in (record(), record(known), record(good, obstacle="Too large.")):
        assert unverified.status == "not verified"
        assert not unverified.ok


def test_the_printout():
    long = row(np.arange(10), [0, 1, 2, 3, 4.5, 5, 6, 7, 8, 9], by=TRANSCRIPTION)
    text = repr(record(row([1, 2], [1, 3]), long, row([1, 2], 1)))
    lines = [line.split() for line in text.splitlines()]
    assert text.startswith("nbrank.f DISAGREES with R")
    assert ["q[0]", "1", "1", "0", "1e-09", "agrees", "coin::f"] in lines
    assert ["q[1]", "2", "3", "1", "3e-09", "DISAGREES", "coin::f"] in lines
    assert "q[4], worst of 10" in text
    assert "2 values" in text
    assert "A transcription is" in text
    assert text.endswith("R 4.2.2")


def test_html_is_escaped():
    page = record(row(1, 1), obstacle="<script>")._repr_html_()
    assert "<td>coin::f</td>" in page
    assert "<script>" not in page
    assert "<b>" not in page


def test_the_saved_record_is_strict_json(tmp_path):
    original = record(row([-INF, 0.1], [-INF, 0.1]))
    original.save(tmp_path / "check.json")
    saved = json.loads((tmp_path / "check.json").read_text(), parse_constant=pytest.fail)
    assert (saved["version"], saved["ok"], saved["script"]) == (1, True, "x <- 1")
    assert list(map(float, saved["comparisons"][0]["r"])) == [-INF, 0.1]
    assert saved["comparisons"][0]["outside"]
    assert pickle.loads(pickle.dumps(original)) == original
