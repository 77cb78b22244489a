"""Data frames as they arrive, and calls that would answer another question than the one meant."""

import io
import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import nbrank
from nbrank import InferenceWarning, InputError, rank_sum_test, signed_rank_test

VALUES = np.random.default_rng(0).normal(size=24).round(2)
TABLE = pd.DataFrame({"y": VALUES, "g": ["a", "b"] * 12})
WANTED = rank_sum_test(VALUES[::2], VALUES[1::2]).statistic


@pytest.mark.parametrize("header", [" net weight ", "\ufeffnet weight", "net\xa0weight"])
def test_a_header_matches_whatever_cannot_be_seen_in_it(header):
    data = TABLE.rename(columns={"y": header})
    assert rank_sum_test("net weight ~ g", data=data).statistic == WANTED
    with pytest.raises(InputError, match="no column"):
        rank_sum_test("net weight ~ g", data=data.assign(**{"net  weight": 0}))


def test_backticks_may_quote_a_lone_name():
    assert nbrank.sign_test("`y`", data=TABLE).statistic == (VALUES > 0).sum()


def test_a_record_batch_is_a_frame():
    assert rank_sum_test("y ~ g", data=pa.RecordBatch.from_pandas(TABLE)).statistic == WANTED


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (TABLE.set_index("g"), "reset_index"),
        (TABLE[:0], "no rows"),
        (pd.read_csv(io.StringIO(TABLE.to_csv(sep=";"))), "wrong separator"),
        (pa.table([VALUES, TABLE["g"], VALUES], ["y", "g", "y"]), "several columns named 'y'"),
        (TABLE.assign(a=0, b=0).set_axis(["y", "g", 1, "1"], axis=1), "several columns named '1'"),
    ],
)
def test_the_cause_of_an_unusable_frame_is_named(data, message):
    with pytest.raises(InputError, match=message):
        rank_sum_test("y ~ g", data=data)


def test_a_unit_in_brackets_is_not_taken_for_a_function():
    with pytest.raises(InputError, match=r"Did you mean 'TIME \(s\)'\? Its columns"):
        rank_sum_test("time (s) ~ g", data=TABLE.rename(columns={"y": "TIME (s)"}))


@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_the_encoding_of_an_accent_does_not_decide_which_group_is_first(form):
    labels = ["traité", unicodedata.normalize(form, "témoin")] * 12
    assert rank_sum_test("y ~ g", data=TABLE.assign(g=labels)).statistic == WANTED


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["é", "e\u0301"], "encoding"),
        (["a", "a\u200b"], "spacing"),
        (["a", "nan"], "marks a missing label"),
        (pd.Categorical(["10", "2"], ordered=True), "'10' ranks below '2'"),
    ],
)
def test_suspect_labels_warn(labels, message):
    column = pd.Series(labels).take([0, 1] * 12).array
    with pytest.warns(InferenceWarning, match=message):
        rank_sum_test("y ~ g", data=TABLE.assign(g=column))


def test_ratings_sorted_as_text_warn():
    def compare(categories):
        x, y = (pd.Categorical(v, categories, ordered=True) for v in (["10"], ["2", "9"]))
        return rank_sum_test(x, y).statistic

    assert (compare(["2", "9", "10"]), compare(["10", "9", "2"])) == (2, 0)
    with pytest.warns(InferenceWarning, match="sorted as text"):
        compare(["10", "2", "9"])


@pytest.mark.parametrize("test", [rank_sum_test, nbrank.kruskal_wallis_test])
def test_group_codes_in_place_of_a_sample(test):
    for codes in ([0, 1] * 12, [True, False] * 12, [1, 2, 3] * 8):
        with pytest.warns(InferenceWarning, match="group codes"):
            test(VALUES, codes)
    with pytest.raises(InputError, match="write 'y ~ g'"):
        test("y", "g", data=TABLE)
    for x, y in [([1, 2, 3, 4] * 6, [1, 2, 3] * 8), (VALUES, [0] * 20 + [1] * 4)]:
        assert test(x, y).details["sizes"] == (24, 24)


def test_a_column_that_numbers_the_blocks_warns():
    wide = pd.DataFrame(VALUES.reshape(8, 3), columns=list("abc"))
    with pytest.warns(InferenceWarning, match="'index' merely counts the rows"):
        nbrank.friedman_test(wide.reset_index(), method="asymptotic")


def test_rows_that_pandas_would_match_otherwise_warn():
    before, after = pd.Series([np.nan, 2, 3, 4]), pd.Series([1, 5, 9, np.nan])
    shuffled = {"y": TABLE["y"][::-1], "g": TABLE["g"], "z": TABLE["y"] + 1}
    for call in (
        lambda: signed_rank_test(after.dropna(), before.dropna()),
        lambda: signed_rank_test("y", "z", data=shuffled),
        lambda: rank_sum_test("y ~ g", data=shuffled),
        lambda: nbrank.friedman_test({name: shuffled[name] for name in "yz"}, method="asymptotic"),
    ):
        with pytest.warns(InferenceWarning, match="paired by position"):
            call()
    halves = TABLE["y"][::2], TABLE["y"][1::2]
    assert signed_rank_test(*halves).details["sizes"] == (12, 12)
