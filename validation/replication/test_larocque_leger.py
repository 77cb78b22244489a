"""The committed study is complete, and one of its designs comes out again."""

import pytest

from validation.replication import larocque_leger as study
from validation.replication.storage import read_results

DESIGN = ("errors", "blocks", "treatments", "replicates")


def design_of(row):
    return tuple(row[name] for name in DESIGN)


def test_the_committed_study_has_the_size_of_the_papers():
    stored = read_results("larocque_leger")
    cells = {(design_of(row), row["smoothing"], row["target"]) for row in stored["rows"]}
    assert len(cells) == len(stored["rows"]) == 36 * 7 * 2
    assert (stored["settings"]["pilots"], stored["settings"]["resamples"]) == (500, 1000)
    assert stored["seed"] == study.SEED


@pytest.mark.filterwarnings("ignore::nbrank.InferenceWarning")
def test_a_design_run_again_gives_the_committed_rows():
    design = ("double exponential", 5, 3, 3)
    stored = [row for row in read_results("larocque_leger")["rows"] if design_of(row) == design]
    assert study.accuracy(design) == [pytest.approx(row, abs=2e-5) for row in stored]
