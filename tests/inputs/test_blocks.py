import numpy as np
import pandas as pd
import polars as pl
import pytest

from nbrank import InputError
from nbrank.inputs.blocks import read_layout
from nbrank.inputs.reading import Reading

TABLE = np.array([[1.5, 2.0, 3.0], [6.0, 5.0, 4.0]])
COLUMNS = dict(zip("abc", TABLE.T, strict=True))
LONG = pd.DataFrame({"y": TABLE.ravel(), "t": list("abcabc"), "b": list("uuuvvv")})


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        TABLE.tolist(),
        TABLE[..., np.newaxis],
        [[1.5, [2], (3,)], [np.array([6]), 5, 4]],
        COLUMNS,
        pd.DataFrame(COLUMNS),
        pl.DataFrame(COLUMNS),
    ],
)
def test_every_form_of_a_table_reads_alike(table):
    layout = read_layout(table, Reading())
    assert layout.values.tolist() == TABLE.ravel().tolist()
    assert layout.counts.tolist() == [[1, 1, 1]] * 2
    assert not layout.values.flags.writeable
    assert not np.shares_memory(layout.values, TABLE)


def test_rows_are_matched_by_label_and_treatments_follow_order():
    shuffled = LONG.sample(frac=1, random_state=1)
    layout = read_layout("y ~ t | b", Reading(shuffled, order=["c", "a", "b"]))
    assert layout.values.tolist() == TABLE[:, [2, 0, 1]].ravel().tolist()
    assert layout.cell(1, 0) == "block 'v', treatment 'c'"
    assert [sample.tolist() for sample in layout.samples().values] == [[3, 4], [1.5, 6], [2, 5]]


def test_masked_cells_and_unlabelled_rows_are_missing():
    masked = np.ma.array([*TABLE, TABLE[0]], mask=[[0, 1, 0], [0, 0, 0], [1, 1, 1]])
    with pytest.raises(InputError, match=r"4 missing.*block '1', treatment 'column 2'"):
        read_layout(masked, Reading())
    layout = read_layout(masked, Reading(nan_policy="omit"))
    assert (layout.counts.tolist(), layout.dropped) == ([[1, 0, 1], [1, 1, 1]], 4)
    unlabelled = LONG.assign(b=["u", None, "u", "v", "v", "v"])
    layout = read_layout("y ~ t | b", Reading(unlabelled, nan_policy="omit"))
    assert (layout.counts.tolist(), layout.dropped) == ([[1, 0, 1], [1, 1, 1]], 1)
    assert read_layout(np.full((2, 2), np.nan), Reading(nan_policy="propagate")).propagated


def test_a_stated_grid_rounds_and_categories_keep_their_order():
    assert read_layout([[1.04, 0.96]], Reading(decimals=1)).values.tolist() == [1, 1]
    scale = pd.CategoricalDtype(["poor", "fair", "good"], ordered=True)
    ratings = pd.DataFrame({"a": ["good", "poor"], "b": ["fair", "fair"]}, dtype=scale)
    layout = read_layout(ratings, Reading())
    assert layout.values.argsort(kind="stable").tolist() == [2, 1, 3, 0]
    assert layout.categories == ("poor", "fair", "good")


@pytest.mark.parametrize(
    ("table", "data", "message"),
    [
        ([1, 2, 3], None, "1 dimension"),
        ([[1], [2]], None, "1 treatment"),
        ([[1, 2], [3]], None, r"table\[1\] has 1 cell"),
        ([[1, "1,5"], [3, 4]], None, "'1,5'"),
        ([1, "x"], None, "'x'"),
        ([[[1], [[2, 3]]], [[1], [2]]], None, r"table\[0\]\[1\] is nested"),
        ([[[1, 2], []], [[3], []]], None, "no observation of treatment 'column 2'"),
        ([[[1, 2], pd.Series(pd.Categorical(["a"], ordered=True))]], None, "all alike"),
        ({"a": 1, "b": 2}, None, "one for each block"),
        (TABLE, LONG, "must be a formula"),
        ("y ~ t", LONG, "kruskal_wallis_test"),
        ("y ~ t | b", dict.fromkeys("ytb", np.arange(10_001)), "limit is 100,000,000 cells"),
    ],
)
def test_unusable_tables_are_explained(table, data, message):
    with pytest.raises(InputError, match=message):
        read_layout(table, Reading(data))
