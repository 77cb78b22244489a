"""Run R code through rpy2, in a child process that is started once and kept.

R cannot be interrupted inside compiled code, is not thread-safe, and has one global environment.
In a process of its own it can be stopped at a deadline, and it shares nothing with any R session
of the caller's.
"""

import atexit
import contextlib
import json
import os
import subprocess
import sys
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Any

_STARTUP_SECONDS = 120.0
_BASE_PACKAGES = frozenset({"base", "stats", "utils", "methods"})

_INSTALL = (
    "Comparing with R needs R and rpy2. Install R (on Debian or Ubuntu: "
    "`sudo apt-get install r-base-dev`), then `pip install rpy2`; with R older than 4.5, "
    "`pip install rpy2==3.5.17`. In a checkout of nbrank, `make r` does all of this."
)


class RError(RuntimeError):
    """R stopped with an error, or its process ended."""


class Bridge:
    """One R process. Calls from several threads take turns."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._process: subprocess.Popen[str] | None = None
        self._owner = os.getpid()
        self._versions: dict[str, str] = {}

    def versions(self, packages: Iterable[str] = ()) -> dict[str, str]:
        """Load the packages, and return their versions with those of R and rpy2.

        Raises
        ------
        ImportError
            If one of them is missing.
        """
        wanted = sorted(set(packages) - _BASE_PACKAGES)
        with self._lock:
            self._start()
            if unknown := [name for name in wanted if not self._versions.get(name)]:
                self._versions |= self._ask({"packages": unknown}, _STARTUP_SECONDS)["versions"]
            found = {name: self._versions[name] for name in ["R", "rpy2", *wanted]}
        if missing := [name for name, version in found.items() if not version]:
            in_r = ", ".join(f'"{name}"' for name in missing)
            in_debian = " ".join(f"r-cran-{name.lower()}" for name in missing)
            raise ImportError(
                f"R lacks {', '.join(missing)}. In R, run `install.packages(c({in_r}))`; or on "
                f"Debian or Ubuntu, `sudo apt-get install {in_debian}`."
            )
        return found

    def run(self, code: str, timeout: float) -> dict[str, list[float]]:
        """Run a script in a new environment and return the list ``reference`` that it leaves.

        Raises
        ------
        TimeoutError
            If R took more than `timeout` seconds. It has then been stopped.
        RError
            If R failed.
        """
        with self._lock:
            self._start()
            values: dict[str, list[float]] = self._ask({"code": code}, timeout)["values"]
        return values

    def close(self) -> None:
        """Stop R. The next call starts it again."""
        process, self._process = self._process, None
        if process and self._owner == os.getpid():
            process.kill()
            with contextlib.suppress(OSError), process:  # closes the pipes and waits
                pass

    def _start(self) -> None:
        if self._process and self._owner == os.getpid() and self._process.poll() is None:
            return
        self.close()
        self._owner = os.getpid()
        self._process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        try:
            self._versions = self._ask(None, _STARTUP_SECONDS)["versions"]
        except (RError, TimeoutError) as error:
            self.close()
            raise ImportError(f"{_INSTALL} ({error})") from None

    def _ask(self, request: dict[str, Any] | None, timeout: float) -> dict[str, Any]:
        process = self._process
        assert process and process.stdin and process.stdout  # noqa: PT018
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            process.kill()

        timer = threading.Timer(timeout, expire)
        timer.start()
        line = ""
        try:
            with contextlib.suppress(OSError):  # a dead process shows as an empty answer
                if request is not None:
                    print(json.dumps(request), file=process.stdin, flush=True)
                line = process.stdout.readline()
        finally:
            timer.cancel()
            timer.join()
            # Also after Ctrl-C, lest a late answer be taken for that of the next question.
            if expired.is_set() or not line.endswith("\n"):
                self.close()
        if expired.is_set():
            raise TimeoutError(f"R did not finish within {timeout:.3g} s.")
        if not line.endswith("\n"):
            raise RError("The R process ended: it crashed, was killed, or ran out of memory.")
        answer: dict[str, Any] = json.loads(line)
        if "error" in answer:
            raise RError(answer["error"])
        return answer


R = Bridge()
atexit.register(R.close)
