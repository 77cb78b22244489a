"""The suite covers every procedure, and fails when it should."""

import dataclasses
import json
from functools import cache

import numpy as np
import pytest

import nbrank
from nbrank.r.recipes import recipes, translate
from nbrank.r.repeat import judge
from validation import oracles, report
from validation.draw import Draw
from validation.harness import TIMEOUT, Call, case_sets, check
from validation.oracles import Live, Recorded, StaleRecordError, recorded

NO_PROCEDURE = {"InferenceWarning", "InputError", "TestResult", "cite"}
NO_PROCEDURE |= {"datasets", "distributions", "simulation"}
NO_PROCEDURE |= {"ShiftMonitor"}  # what monitor_shifts feeds, point by point
PROCEDURES = sorted(set(nbrank.__all__) - NO_PROCEDURE)


@cache
def calls_by_procedure():
    found = {}
    for case_set in case_sets():
        for call in case_set.calls():
            found.setdefault(call.function.__name__, []).append((case_set.family, call))
    return found


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_every_procedure_has_a_recipe_cases_and_a_row(procedure):
    rows = json.loads(report.REPORT.read_text(encoding="utf-8"))["procedures"]
    assert procedure in recipes()
    assert procedure in calls_by_procedure()
    assert [row["disagreements"] for row in rows if row["procedure"] == procedure] == [0]


@pytest.mark.parametrize("procedure", [name for name in PROCEDURES if name.endswith("_test")])
def test_a_wrong_pvalue_is_caught(procedure):
    for family, call in calls_by_procedure()[procedure]:
        result, analysis = call.run()
        if 0.01 < np.min(result.pvalue) < 0.5:
            break
    else:
        pytest.fail("No case has a p-value that can be nudged.")
    random = "n_resamples" in analysis.options and result.method not in ("exact", "asymptotic")
    nudged = result.pvalue + 0.25 if random else result.pvalue * (1 + 1e-3)
    wrong = dataclasses.replace(result, pvalue=nudged)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Call, "run", lambda _: (wrong, analysis))
        (verification,) = check(call, recorded(family))
    assert verification.status == "disagrees"
    assert nbrank.cite(*analysis.references) == result.cite()


def test_the_stream_is_frozen():
    draw = Draw("frozen")
    assert draw.integer(0, 10**6) == 736688
    assert draw.sample(2, decimals=None, shape="heavy").tolist() == [
        -0.9070027250681663,
        0.7876111924869443,
    ]
    assert draw.series(3, decimals=2, phi=0.5).tolist() == [-1.19, -1.03, -0.56]


def test_a_record_answers_only_the_script_it_was_made_for(tmp_path):
    live, path = Live(), tmp_path / "example.json"
    live.answers[oracles.digest("x <- 1")] = {"a": [0.1], "b": [-np.inf, 2.0]}
    live.save(path)
    assert Recorded(path).ask("# a comment\n  x <- 1") == {"a": [0.1], "b": [-np.inf, 2.0]}
    with pytest.raises(StaleRecordError, match="validation record example"):
        Recorded(path).ask("x <- 2")
    with pytest.raises(StaleRecordError, match="missing"):
        Recorded(tmp_path / "absent.json")


def test_a_stale_record_fails_rather_than_goes_unverified():
    result = nbrank.sign_test([1.25, 2, 3, 4, 5, 6, 7])
    with pytest.raises(StaleRecordError):
        judge(result, translate(result._analysis), recorded("location").ask, {}, TIMEOUT)


def test_an_ignored_option_is_caught():
    def forgetful(x, mu):
        return nbrank.sign_test(x)

    with pytest.raises(AssertionError, match="reports mu=0"):
        Call(forgetful, [1, 2, 3], mu=2).run()


def test_a_missing_r_fails_where_it_is_required(monkeypatch):
    monkeypatch.setattr(oracles, "_problem_with_r", lambda: "R lacks coin")
    monkeypatch.delenv("NBRANK_REQUIRE_R", raising=False)
    assert not oracles.r_is_here()
    monkeypatch.setenv("NBRANK_REQUIRE_R", "1")
    with pytest.raises(ImportError, match="R lacks coin"):
        oracles.r_is_here()
