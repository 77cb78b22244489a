"""A long study as somebody at a terminal meets it."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from nbrank.simulation import rejection_rate

pty = pytest.importorskip("pty")
termios = pytest.importorskip("termios")

ENDLESS_STUDY = """
import signal, sys, time
from nbrank.simulation import rejection_rate

def draw(rng):
    time.sleep(0.003)
    return rng.random()

signal.signal(signal.SIGINT, signal.default_int_handler)
rejection_rate(lambda p: p, draw, alpha=0.5, n_simulations=50_000, rng=1, checkpoint=sys.argv[1])
"""


def test_a_bar_appears_unasked_and_ctrl_c_leaves_a_checkpoint(tmp_path):
    path, (screen, terminal) = tmp_path / "study.json", pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    command = [sys.executable, "-c", ENDLESS_STUDY, path]
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], stderr=terminal) as process:
        os.close(terminal)
        try:
            shown = b""
            while b"/50000" not in shown:
                shown += (text := os.read(screen, 1000))
                assert text, shown
            process.send_signal(signal.SIGINT)
            assert process.wait(300) == -signal.SIGINT
        finally:
            process.kill()
            os.close(screen)

    (stored,) = json.loads(path.read_text())["scenarios"]
    assert stored["runs"] < 50_000
    options = {"alpha": 0.5, "n_simulations": stored["runs"] + 50, "rng": 1}
    resumed, unbroken = (
        rejection_rate(lambda p: p, lambda rng: rng.random(), checkpoint=file, **options)
        for file in (path, None)
    )
    assert resumed == unbroken
