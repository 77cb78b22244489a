import subprocess
import sys

from tests.readme import first_block


def test_the_example_prints_what_the_readme_shows(capsys):
    exec(first_block("python"))
    assert capsys.readouterr().out == first_block("text")


def test_small_tests_run_on_numpy_alone():
    script = """
import sys, nbrank
x, y = [1.1, 2.5, 2.5, 4, 7, 9.5, 3], [0.5, 2.5, 1, 3, 3, 0, 0.2]
for test in (nbrank.rank_sum_test, nbrank.signed_rank_test, nbrank.sign_test):
    for method in ("exact", "asymptotic", "monte-carlo"):
        test(x, y, method=method).confidence_interval(0.9)
print(*sorted({"numba", "scipy", "narwhals", "matplotlib", "tqdm"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
