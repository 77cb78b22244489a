"""Find a critical value with few evaluations of the tail."""

from collections.abc import Callable

from nbrank.null.base import LEVEL_SLACK
from nbrank.null.continuous import normal_quantile


def last_rare(
    cdf: Callable[[int], float], alpha: float, last: int, mean: float, deviation: float
) -> int:
    """The largest i from 0 to `last` with ``cdf(i) <= alpha``, or -1 if there is none.

    On the probit scale the distribution function is nearly a line, so a few secant steps from the
    normal guess come close. Growing steps then enclose the answer, and bisection ends the search.
    """
    rare, common = -1, last + 1
    target = -normal_quantile(max(alpha, 1e-320))

    def probe(guess: float) -> tuple[int, float]:
        nonlocal rare, common
        point = min(max(round(guess), rare + 1), common - 1)
        tail = cdf(point)
        rare, common = (point, common) if tail <= alpha * LEVEL_SLACK else (rare, point)
        return point, -normal_quantile(min(max(tail, 1e-320), 1 - 1e-16)) - target

    point, miss = probe(mean + target * deviation)
    scale = deviation
    for _ in range(4):
        if common - rare == 1:
            return rare
        previous, previous_miss = point, miss
        point, miss = probe(point - miss * scale)
        if (point - previous) * (miss - previous_miss) > 0:
            scale = min((point - previous) / (miss - previous_miss), 4 * deviation)
    step = max(1.0, 2 * abs(miss) * scale)
    while common - rare > 1:
        if 2 * step < common - rare:
            point, _ = probe(point + step if point == rare else point - step)
            step *= 4
        else:
            point, _ = probe((rare + common) // 2)
    return rare
