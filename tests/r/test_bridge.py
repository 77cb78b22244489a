from concurrent.futures import ThreadPoolExecutor

import pytest

from nbrank.r.bridge import Bridge, RError


@pytest.fixture
def bridge():
    bridge = Bridge()
    yield bridge
    bridge.close()


def test_a_missing_rpy2_names_the_remedy(bridge, tmp_path, monkeypatch):
    (tmp_path / "rpy2.py").write_text("raise ModuleNotFoundError(\"No module named 'rpy2'\")")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(ImportError, match=r"pip install rpy2.*No module named 'rpy2'"):
        bridge.versions()


def test_a_missing_r_names_the_remedy(bridge, tmp_path, monkeypatch):
    monkeypatch.setenv("R_HOME", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ImportError, match="apt-get install r-base-dev"):
        bridge.versions()


def test_a_missing_package_names_the_remedy(live_r):
    assert list(live_r.versions(["stats", "boot"])) == ["R", "rpy2", "boot"]
    with pytest.raises(ImportError, match=r'install.packages\(c\("noSuch"\)\).*r-cran-nosuch'):
        live_r.versions(["boot", "noSuch"])


def test_scripts_leave_no_variables_behind(live_r):
    assert live_r.run("x <- 1; print(x); warning('w'); reference <- list()", 60) == {}
    answers = live_r.run("reference <- list(x = exists('x'), n = length(ls(globalenv())))", 60)
    assert answers == {"x": [0], "n": [0]}


def test_an_error_in_r_is_passed_on(live_r):
    with pytest.raises(RError, match="not this"):
        live_r.run("stop('not this')", 60)


@pytest.mark.usefixtures("live_r")
def test_r_starts_again_after_a_deadline_or_a_crash(bridge):
    with pytest.raises(TimeoutError):
        bridge.run("repeat {}", 0.2)
    with pytest.raises(RError, match="ended"):
        bridge.run("quit('no')", 60)
    assert bridge.run("reference <- list(a = 1:2, b = NULL)", 60) == {"a": [1, 2], "b": []}


def test_threads_get_their_own_answers(live_r):
    with ThreadPoolExecutor(4) as pool:
        answers = pool.map(lambda i: live_r.run(f"reference <- list(i = {i})", 60), range(40))
    assert [answer["i"] for answer in answers] == [[i] for i in range(40)]
