"""`make package`: each way of installing gives the whole package, outside the checkout."""

import os
import subprocess
import sys
import venv

import pytest

from tests.readme import ROOT, first_block

pytestmark = pytest.mark.package

CONTENTS = """
import importlib.resources, nbrank
root = importlib.resources.files("nbrank")
print(*(path.relative_to(root) for path in root.rglob("*") if path.is_file()))
"""


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True)
    return folder


@pytest.mark.parametrize("kind", ["whl", "tar.gz", "git"])
def test_install_and_run_the_example(kind, dist, tmp_path):
    source = f"git+{ROOT.as_uri()}" if kind == "git" else next(dist.glob(f"*.{kind}"))
    venv.create(tmp_path / "env", with_pip=True)

    def python(*arguments):
        command = [tmp_path / "env" / "bin" / "python", *arguments]
        environment = os.environ | {"PYTHONPATH": "", "PYTHONUTF8": "1"}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, encoding="utf-8")

    python("-m", "pip", "install", "--quiet", source)
    assert python("-c", first_block("python")) == first_block("text")
    tracked = subprocess.check_output(["git", "ls-files"], cwd=ROOT / "nbrank", text=True).split()
    assert "py.typed" in tracked
    assert set(tracked) <= set(python("-c", CONTENTS).split())
