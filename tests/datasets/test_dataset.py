import dataclasses
import pickle
import sys

import numpy as np
import pytest

from nbrank import datasets


@pytest.fixture
def toy():
    return datasets.Dataset(
        name="toy",
        title="Doses <b>",
        description="A & B",
        source="Made up",
        licence="None needed",
        columns={"y": [1.5, np.nan, 3.0], "dose": ["low", "high", "low"], "day": [2, 1, 1]},
        legend={"y": "response", "dose": "dose given", "day": "day"},
        levels={"dose": ["low", "high"], "day": [1, 2]},
    )


def test_is_a_mapping_of_columns(toy):
    assert (list(toy), len(toy), toy.n_rows) == (["y", "dose", "day"], 3, 3)
    assert "z" not in toy
    with pytest.raises(KeyError, match="no column 'z'; it has y, dose, day"):
        toy["z"]


def test_nothing_can_be_changed(toy):
    with pytest.raises(ValueError, match="read-only"):
        toy["y"][0] = 0
    with pytest.raises(TypeError):
        toy["y"] = 0
    with pytest.raises(TypeError):
        toy.levels["dose"] = ()
    with pytest.raises(dataclasses.FrozenInstanceError):
        toy.title = ""


def test_pickled_copy_is_equal_and_still_read_only(toy):
    copy = pickle.loads(pickle.dumps(toy))
    assert copy == toy
    assert hash(copy) == hash(toy)
    assert not copy["y"].flags.writeable


def test_other_values_are_unequal(toy):
    assert toy != dataclasses.replace(toy, columns={**toy, "day": [1, 1, 2]})
    assert toy != datasets.load("sleep")
    assert toy != "toy"


def test_pandas_copy_keeps_the_order_of_levels(toy):
    frame = toy.to_pandas()
    assert frame["dose"].cat.ordered
    assert frame["dose"].cat.codes.tolist() == [0, 1, 0]
    frame.loc[0, "y"] = 9
    assert toy["y"][0] == 1.5


def test_polars_copy_keeps_the_order_of_levels(toy):
    frame = toy.to_polars()
    assert frame["dose"].to_physical().to_list() == [0, 1, 0]
    assert frame["y"].to_list() == [1.5, None, 3.0]
    assert frame["day"].to_list() == [2, 1, 1]


def test_missing_package_names_the_remedy(toy, monkeypatch):
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(ImportError, match="pip install polars"):
        toy.to_polars()


def test_text_shows_both_ends_and_the_source():
    lines = repr(datasets.load("insulating_fluid")).splitlines()
    assert lines[0] == "Breakdown times of an insulating fluid (30 rows)"
    assert {"     0.27    32 kV", "      ...      ...", "     25.5    36 kV"} <= set(lines)
    assert any(line.startswith("Source: Nair") for line in lines)


def test_html_escapes_text_and_shows_a_short_table_whole(toy):
    html = toy._repr_html_()
    assert "Doses &lt;b&gt;" in html
    assert "A &amp; B" in html
    assert html.count("<tr>") == 4
