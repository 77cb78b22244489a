"""The child process that holds R. It answers each line of JSON on stdin with one on stdout.

It is run by its path and imports nothing of nbrank.
"""

import json
import os
import sys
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
    channel = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # whatever R prints must not reach the channel

    def send(**message: Any) -> None:
        print(json.dumps(message), file=channel, flush=True)

    try:
        from rpy2 import rinterface

        rinterface.initr()
    except Exception as error:  # rpy2 has no one exception for a missing or mismatched R
        send(error=f"{type(error).__name__}: {error}")
        return
    run, package_version = rinterface.evalr(_RUN), rinterface.evalr(_VERSION)
    send(versions={"R": package_version("base")[0], "rpy2": version("rpy2")})

    for line in sys.stdin:
        request = json.loads(line)
        if "packages" in request:
            send(versions={name: package_version(name)[0] for name in request["packages"]})
            continue
        answer = run(request["code"])
        if isinstance(answer, rinterface.StrSexpVector):
            send(error=answer[0])
        else:
            names = answer.names if len(answer) else ()
            values: list[Any] = [v.memoryview().tolist() if len(v) else [] for v in answer]
            send(values=dict(zip(names, values, strict=True)))


if __name__ == "__main__":
    serve()
