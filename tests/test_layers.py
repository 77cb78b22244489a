"""Imports run one way, down this list, and no family of procedures imports another."""

import ast
from pathlib import Path

import nbrank

FAMILIES = {"location", "dispersion", "layouts", "behrens_fisher", "dependent", "power"}
LAYERS = [
    {"simulation", "datasets", "distributions"},
    FAMILIES,
    {"results"},
    {"r"},
    {"null", "estimators"},
    {"resampling"},
    {"inputs", "kernels"},
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
ROOT = Path(nbrank.__file__).parent


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1] for name in names if name.startswith("nbrank."))


def test_imports_run_one_way():
    paths = sorted(ROOT.glob("*/**/*.py"))
    assert {path.relative_to(ROOT).parts[0] for path in paths} == set(DEPTH)
    upward = [
        f"{path.relative_to(ROOT)} imports {target}"
        for path in paths
        for home in [path.relative_to(ROOT).parts[0]]
        for target in imported_parts(path)
        if target not in (home, "__version__")
        and (DEPTH.get(target, -1) < DEPTH[home] or {home, target} <= FAMILIES)
    ]
    assert upward == []
