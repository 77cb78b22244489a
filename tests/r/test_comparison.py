import dataclasses
import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from nbrank import InputError, Verification
from nbrank.r.comparison import compare
from nbrank.r.script import TRANSCRIPTION, Quantity
from nbrank.r.tolerances import EXACT, ROUNDING, STANDARDIZED, Noisy, Sampled

INF, NAN = math.inf, math.nan
VERSION_1 = Path(__file__).with_name("records") / "version_1.json"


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
    assert ">coin::f</td>" in page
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
    assert Verification.load(tmp_path / "check.json") == original


def test_every_kind_of_row_is_read_back(tmp_path):
    rows = row(NAN, 1), row([1, 2], 1), row(1, 2, because="R rounds."), row(1, 1, Sampled(9, 9))
    original = record(*rows, obstacle="Too large.")
    original.save(tmp_path / "check.json")
    loaded = Verification.load(tmp_path / "check.json")
    assert (loaded.to_dict(), repr(loaded)) == (original.to_dict(), repr(original))


def test_a_file_of_version_1_loads():
    loaded = Verification.load(VERSION_1)
    assert (loaded.procedure, loaded.ok, loaded.versions["R"]) == ("rank_sum_test", True, "4.2.2")
    rows = {row.quantity: row for row in loaded.comparisons}
    assert rows["pvalue"].r == pytest.approx([0.0120034764])
    assert rows["pvalue.wilcox.test"].verdict == "known difference"
    assert loaded.to_dict() == json.loads(VERSION_1.read_text())


def edited(tmp_path, change):
    saved = json.loads(VERSION_1.read_text())
    change(saved)
    (tmp_path / "edited.json").write_text(json.dumps(saved))
    return tmp_path / "edited.json"


def test_a_saved_verdict_is_not_trusted(tmp_path):
    path = edited(tmp_path, lambda saved: saved["comparisons"][0].update(nbrank=[23.0]))
    assert Verification.load(path).status == "disagrees"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda saved: saved.update(version=2), "version 2.*upgrade"),
        (lambda saved: saved.update(format="other"), "not a record"),
        (lambda saved: saved.pop("script"), "not a record.*script"),
        (lambda saved: saved.update(comparisons=[1]), "not a record"),
        (lambda saved: saved["comparisons"][0].update(tolerance=[]), "lacks a tolerance"),
    ],
)
def test_another_file_is_refused(tmp_path, change, words):
    with pytest.raises(InputError, match=words):
        Verification.load(edited(tmp_path, change))


def test_an_underflow_is_owned_up_to():
    zero = dataclasses.replace(row(0.0, 0.0), quantity="pvalue")
    log = dataclasses.replace(row(-900, -900), quantity="log_pvalue")
    assert "underflows" in repr(record(zero))
    assert "underflows" not in repr(record(zero, log))


def test_a_count_has_no_tolerance():
    assert row(5e9 + 0.5, 5e9 + 0.5, EXACT).agrees
    assert not row(5e9 + 0.5, 5e9, EXACT).agrees
