"""The child process that holds R. It answers each line of JSON on stdin with one on stdout.

It is run by its path and imports nothing of nbrank.
"""

import json
import os
import threading
import time
from importlib.metadata import version
from typing import Any

_RUN = """
function(code) tryCatch({
  scope <- new.env(parent = parent.env(globalenv()))
  suppressWarnings(eval(parse(text = code, keep.source = FALSE), scope))
  lapply(scope$reference, function(value) as.numeric(unlist(value)))
}, error = conditionMessage)
"""

_VERSION = """
function(package) {
  if (requireNamespace(package, quietly = TRUE)) utils::packageDescription(package)$Version else ""
}
"""


def serve() -> None:
    """Start R, report its version, and run scripts until stdin closes."""
    requests, channel = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    # R must neither print into the channel, nor wait on it for the answer to a prompt.
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_end_with, args=[os.getppid()], daemon=True).start()

    def send(**message: Any) -> None:
        print(json.dumps(message), file=channel, flush=True)

    try:
        from rpy2 import rinterface

        # A workspace saved in the current folder is not loaded, nor its .First run.
        rinterface.embedded.set_initoptions(("rpy2", "--quiet", "--no-save", "--no-restore"))
        rinterface.initr()
    except Exception as error:  # rpy2 has no one exception for a missing or mismatched R
        send(error=f"{type(error).__name__}: {error}")
        return
    run, package_version = rinterface.evalr(_RUN), rinterface.evalr(_VERSION)
    send(versions={"R": package_version("base")[0], "rpy2": version("rpy2")})

    for line in requests:
        request = json.loads(line)
        if "packages" in request:
            send(versions={name: package_version(name)[0] for name in request["packages"]})
            continue
        answer = run(request["code"])
        if isinstance(answer, rinterface.StrSexpVector):
            send(error=answer[0])
        else:
            names = answer.names if len(answer) else ()
            # Not memoryview(): in rpy2 3.5 each call drops a reference to None, which in the end
            # brings down Python 3.11.
            send(values=dict(zip(names, map(list, answer), strict=True)))


def _end_with(parent: int) -> None:
    """Leave no R computing for a parent that was killed, as a notebook's kernel is on restart."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


if __name__ == "__main__":
    serve()
