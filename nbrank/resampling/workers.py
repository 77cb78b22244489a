"""Independent jobs on the calling thread, a pool of threads, or the user's executor."""

import os
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from itertools import islice
from typing import TypeVar

from nbrank.inputs.types import Workers

T = TypeVar("T")

PARALLEL_SECONDS = 0.02
"""With ``workers=None``, work predicted to be shorter than this stays on the calling thread."""

_IN_FLIGHT = 2048


def usable_cores() -> int:
    """The number of cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_jobs(
    jobs: Iterable[Callable[[], T]], workers: Workers, seconds: float
) -> Generator[tuple[int, T], None, None]:
    """Yield each job's position and result as it finishes, in any order.

    `seconds` is the predicted cost of all jobs. Closing the generator, as an error or Ctrl-C
    inside ``contextlib.closing`` does, cancels the jobs that have not begun and waits for none.
    """
    if workers is None:
        workers = usable_cores() if seconds >= PARALLEL_SECONDS else 1
    if isinstance(workers, Executor):
        yield from _run_on(workers, jobs, _IN_FLIGHT)
    elif workers == 1:
        yield from enumerate(job() for job in jobs)
    else:
        from concurrent.futures import ThreadPoolExecutor

        pool = ThreadPoolExecutor(workers, thread_name_prefix="nbrank")
        try:
            yield from _run_on(pool, jobs, 4 * workers)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


def _run_on(
    executor: Executor, jobs: Iterable[Callable[[], T]], in_flight: int
) -> Generator[tuple[int, T], None, None]:
    waiting = enumerate(jobs)
    running: dict[Future[T], int] = {}
    try:
        while True:
            for position, job in islice(waiting, in_flight - len(running)):
                running[executor.submit(job)] = position
            if not running:
                return
            # The timeout lets Ctrl-C through on systems where an endless wait would not.
            for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()
