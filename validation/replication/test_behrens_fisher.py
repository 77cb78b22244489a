"""A few cells of each stored study are run again, and must give the very same counts."""

import pytest

from validation.replication import babu2002, steland2011, unequal_scales
from validation.replication.published import read_published
from validation.replication.storage import read_results


def assert_stored(study, rows, count):
    document, rows = read_results(study.NAME), list(rows)
    assert document["seed"] == study.SEED
    assert len(rows) == count
    assert [row for row in rows if row not in document["rows"]] == []


def test_a_cell_of_babu_and_padmanabhan():
    assert_stored(babu2002, babu2002.simulate(1, laws=["exponential"], ratios=[2.0]), 8)


def test_a_cell_of_steland_and_others():
    assert_stored(steland2011, steland2011.simulate("common", [("lognormal", 3, "10+10")]), 12)


def test_a_cell_of_coverage():
    scenario = {"law": "exponential", "ratio": 2, "sizes": "10+10"}
    assert_stored(unequal_scales, unequal_scales.simulate("coverage", [scenario]), 3)


@pytest.mark.parametrize("study", [babu2002, steland2011], ids=lambda study: study.NAME)
def test_every_published_figure_has_one_of_ours_beside_it(study):
    ours = [row for row in read_results(study.NAME)["rows"] if row["as_in_paper"]]
    published = read_published(study.NAME)
    assert sorted((row["table"], row["law"], row["paper"]) for row in ours) == sorted(
        (int(row["table"]), row["law"], float(row["percent"])) for row in published
    )
