"""The stored replication is what the present code gives, and it supports what the book says."""

import numpy as np
import pytest

import nbrank
from validation.replication import dehling_fried as study
from validation.replication.storage import read_results

Cell = study.Cell


@pytest.fixture(scope="module")
def stored():
    rows = read_results(study.NAME)["rows"]
    return {Cell(*(row[name] for name in Cell._fields)): row for row in rows}


def test_every_planned_cell_is_stored_at_full_strength(stored):
    planned = {cell: runs for _, cell, runs in study.plan()}
    assert list(stored) == list(planned)
    assert all(stored[cell]["runs"] >= runs for cell, runs in planned.items())
    assert min(planned[cell] for cell in study.figure_cells()) >= 2000


@pytest.mark.parametrize(
    "cell",
    [
        Cell("1d", 10, 10, law="chi2"),
        Cell("2e", shift=1.0, outliers=5, patchy=True),
        Cell("3c", n=11, shift=1.0, law="t3"),
    ],
    ids=lambda cell: cell.study,
)
def test_a_cell_comes_out_again(stored, cell):
    assert study.row(study.rejections, cell, stored[cell]["runs"]) == stored[cell]


def test_a_quiet_series_raises_the_same_alarms_again(stored):
    cell = Cell("false alarms", study.QUIET_LENGTH, 0)
    for name, counts in study.false_alarms(cell, 2).items():
        assert counts == {test: each[:2] for test, each in stored[cell][name].items()}


def test_the_default_test_keeps_its_level(stored):
    row = stored[Cell("level")]
    assert 0.03 < row["rejections"]["median, all"] / row["runs"] <= 0.07


def test_the_study_computes_what_the_public_functions_do():
    cell = Cell("any", 40, 25, shift=0.5, outliers=2)
    x, y = cell.draw(cell.generator())
    median = nbrank.median_difference_test
    wanted = {
        "t": nbrank.corrected_t_test(x, y),
        "t, uncorrected": nbrank.corrected_t_test(x, y, variance="iid"),
        "rank sum": nbrank.corrected_rank_sum_test(x, y),
        **{f"median, {d}": median(x, y, density=d) for d in ("all", "within", "between")},
        "median, uncorrected": median(x, y, variance="iid"),
        "median, pooled": median(x, y, variance="pooled"),
        "median, Carlstein": median(x, y, block_length="carlstein"),
    }
    found = {name: z[0] for name, z in study.statistics(x[None], y[None]).items()}
    assert found == pytest.approx({name: result.statistic for name, result in wanted.items()})


def test_delays_are_those_of_the_default_monitor():
    cell = Cell("delay", study.JUMP_AT, study.PATIENCE, shift=8.0)
    rng, wanted = cell.generator(), [0] * study.PATIENCE
    for _ in range(8):
        pvalues = nbrank.monitor_shifts(np.concatenate(cell.draw(rng))).pvalues[study.JUMP_AT :]
        for delay in np.flatnonzero(pvalues <= 0.001)[:1]:
            wanted[delay] += 1
    assert sum(wanted) > 0
    assert study.delays(cell, 8)["delays"]["median-difference"] == wanted
