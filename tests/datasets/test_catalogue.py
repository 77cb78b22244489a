import tomllib
from importlib.resources import files

import numpy as np
import pytest

from nbrank import datasets
from nbrank.datasets import catalogue
from nbrank.inputs.errors import InputError

FOLDER = files("nbrank.datasets") / "data"


def groups(data, response, label):
    return [data[response][data[label] == level] for level in data.levels[label]]


def test_every_table_has_a_description_and_the_reverse():
    tables = sorted(f.name.removesuffix(".csv") for f in FOLDER.iterdir() if f.name.endswith("csv"))
    assert tables == datasets.names()


@pytest.mark.parametrize("name", datasets.names())
def test_data_set_is_fully_described(name):
    data = datasets.load(name)
    assert tomllib.loads((FOLDER / f"{name}.toml").read_text(encoding="utf-8"))["version"] == 1
    assert all([data.title, data.description, data.source, data.licence])
    assert list(data.legend) == list(data)
    assert {len(column) for column in data.values()} == {data.n_rows}
    for column, levels in data.levels.items():
        assert sorted(levels) == np.unique(data[column]).tolist()


def test_insulating_fluid_gives_the_published_pseudomedian():
    x, y = groups(datasets.load("insulating_fluid"), "minutes", "voltage")
    differences = np.subtract.outer(x, y).ravel()
    assert (len(x), len(y)) == (15, 15)
    assert np.median(np.add.outer(differences, differences)) / 2 == pytest.approx(26.345)


@pytest.mark.parametrize(
    ("name", "response", "label", "sizes", "totals"),
    [
        ("gravity", "deviation", "series", [10, 11, 12], [880, 868, 968]),
        ("skin_resistance", "resistance", "group", [10, 10, 11], [5.517, 1.957, 1.495]),
        ("sleep", "extra_hours", "drug", [10, 10], [23.3, 7.5]),
    ],
)
def test_group_sizes_and_totals_match_the_source(name, response, label, sizes, totals):
    samples = groups(datasets.load(name), response, label)
    assert [len(sample) for sample in samples] == sizes
    assert [sample.sum() for sample in samples] == pytest.approx(totals)


def test_sleep_gives_students_paired_t():
    differences = np.subtract(*groups(datasets.load("sleep"), "extra_hours", "drug"))
    t = differences.mean() / differences.std(ddof=1) * np.sqrt(10)
    assert t == pytest.approx(4.0621, abs=5e-5)


def test_misspelt_name_suggests_the_nearest():
    with pytest.raises(InputError, match=r"name='Gravty'.*Did you mean 'gravity'"):
        datasets.load("Gravty")


@pytest.mark.parametrize("name", ["", "data/sleep", None, 3, np.array(["sleep", "gravity"])])
def test_unknown_name_lists_the_choices(name):
    with pytest.raises(InputError, match=r"Choose from: .*insulating_fluid"):
        datasets.load(name)


def test_columns_are_read_as_integers_floats_or_text(tmp_path, monkeypatch):
    (tmp_path / "toy.csv").write_text("count,size,word,code\n1,0.5,a,07\n2,,b,10\n")
    (tmp_path / "toy.toml").write_text(
        'title = "T"\ndescription = """two\n  lines"""\nsource = "S"\nlicence = "L"\n'
        '[columns]\n[levels]\ncode = ["10", "07"]\n'
    )
    monkeypatch.setattr(catalogue, "_FOLDER", tmp_path)
    toy = datasets.load("toy")
    assert [column.dtype.kind for column in toy.values()] == ["i", "f", "U", "U"]
    np.testing.assert_array_equal(toy["size"], [0.5, np.nan])
    assert toy["code"].tolist() == ["07", "10"]
    assert toy.description == "two lines"
