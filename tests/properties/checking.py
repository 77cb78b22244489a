"""Many small checks in one test, which goes on after a failure and then names them all."""

import traceback

import pytest


def check_each(cases, check):
    """Call `check` on each value of the mapping `cases`."""
    failures = []
    for name, case in cases.items():
        try:
            check(case)
        except (Exception, pytest.fail.Exception) as error:
            frames = traceback.extract_tb(error.__traceback__)
            frame = next((f for f in frames[::-1] if "/nbrank/" in f.filename), frames[-1])
            failures.append(f"{name}: {error!r:.150} at {frame.filename}:{frame.lineno}")
    if failures:
        pytest.fail("\n".join(failures), pytrace=False)
