"""Peers for the procedures that no other package has: their definitions, in vectorised NumPy."""

import math

import numpy as np
import scipy


def babu_padmanabhan(x, y, resamples):
    """The realigned bootstrap with standard deviations, all resamples at once."""
    m, n = len(x), len(y)

    def share(a, b):
        a, b = a[..., :, None], b[..., None, :]
        return (a > b).mean(axis=(-2, -1)) / 2 + (a >= b).mean(axis=(-2, -1)) / 2

    def aligned(v):
        scale = v.std(axis=-1, ddof=1, keepdims=True)
        return (v - np.median(v, axis=-1, keepdims=True)) / scale, scale

    def statistic(x, y):
        (u, s_x), (v, s_y) = aligned(x), aligned(y)
        z = np.concatenate([u, v], axis=-1)
        return math.sqrt(2 * m * n / (m + n)) * (share(x, y) - share(z * s_x, z * s_y))

    (u, s_x), (v, s_y) = aligned(x), aligned(y)
    z = np.random.default_rng(2).choice(np.concatenate([u, v]), (resamples, m + n))
    t, draws = statistic(x, y), statistic(z[:, :m] * s_x, z[:, m:] * s_y)
    smaller = min((draws >= t - 1e-11).sum(), (draws <= t + 1e-11).sum())
    return {"statistic": t, "p": min(1, 2 * (smaller + 1) / (resamples + 1))}


def mack_skillings_power(pilot, effects, resamples):
    """The smoothed bootstrap of the chi-square test at 5%, all experiments at once."""
    blocks, treatments, replicates = pilot.shape
    size, df = pilot.size, pilot.size - blocks - treatments + 1
    means = pilot.mean(axis=(1, 2), keepdims=True) + pilot.mean(axis=(0, 2), keepdims=True)
    residuals = (pilot - means + pilot.mean()).ravel()
    h, s = size**-0.3, math.sqrt((residuals**2).sum() / df)
    rng, shape = np.random.default_rng(2), (resamples, *pilot.shape)
    errors = rng.choice(residuals, shape) + h * s * rng.standard_normal(shape)
    tables = errors / math.sqrt(df / size + h**2) + effects[:, None]
    ranks = tables.reshape(resamples, blocks, -1).argsort().argsort().reshape(shape) + 1
    sums = ranks.sum(axis=(1, 3)) / replicates
    t = 12 / (treatments * (size + blocks)) * ((sums - (size + blocks) / 2) ** 2).sum(axis=1)
    return {"power": (t >= scipy.special.chdtri(treatments - 1, 0.05)).mean()}


def monitor(series, reference=60, window=11, width=60, bins=1000):
    """Detrend by the weighted repeated median, then test each window against the one before."""
    levels = [_level(series[t - width : t], width) for t in range(width, len(series) + 1)]
    residuals = series[width - 1 :] - levels
    residuals[np.abs(residuals) < 1e-12] = 0  # the line passes through the newest point
    spans = np.lib.stride_tricks.sliding_window_view(residuals, reference + window)
    shifts, statistics = np.transpose([_median_difference(z, reference, bins) for z in spans])
    return {"shifts": shifts, "statistics": statistics, "spread": statistics.std()}


def _weighted_medians(values, weights):
    order = values.argsort(axis=-1)
    ordered, totals = np.take_along_axis(values, order, -1), np.take_along_axis(weights, order, -1)
    totals = totals.cumsum(axis=-1)
    rows, half = np.arange(len(values)), totals[:, -1:] / 2
    lower, upper = (totals >= half).argmax(axis=-1), (totals > half).argmax(axis=-1)
    return (ordered[rows, lower] + ordered[rows, upper]) / 2


def _level(y, width):
    t, w, own = np.arange(1 - width, 1), np.arange(1, width + 1), np.eye(width, dtype=int)
    slopes = np.subtract.outer(y, y) / (np.subtract.outer(t, t) + own)
    slope = _weighted_medians(_weighted_medians(slopes, w * (1 - own))[None], w[None])
    return _weighted_medians((y - slope * t)[None], w[None])[0]


def _median_difference(z, m, bins):
    size = len(z)
    shift = np.median(np.subtract.outer(z[m:], z[:m]))
    ordered = np.sort(z)
    scores = (ordered.searchsorted(z, "left") + ordered.searchsorted(z, "right") + 1) / (2 * size)
    length = round(math.sqrt(size))
    sums = np.convolve(scores - scores.mean(), np.ones(length), "valid")
    sigma = math.sqrt(math.pi / 2 / length) * np.abs(sums).mean()
    differences = np.subtract.outer(z, z)[~np.eye(size, dtype=bool)]
    h = _sheather_jones(differences, bins)
    density = np.exp(-0.5 * (differences / h) ** 2).mean() / (h * math.sqrt(2 * math.pi))
    return shift, math.sqrt(m * (size - m) / size) * density * shift / sigma


def _sheather_jones(points, bins):
    """The bandwidth, from distances in bins as R finds it; the double sums would take hours."""
    n, step = len(points), np.ptp(points) / (bins - 1)
    counts = np.bincount(np.rint((points - points.min()) / step).astype(int), minlength=bins)
    pairs = np.fft.irfft(np.abs(np.fft.rfft(counts, 2 * bins)) ** 2)[:bins]
    pairs[1:] *= 2
    pairs /= n * (n - 1) * math.sqrt(2 * math.pi)
    squares = (step * np.arange(bins)) ** 2

    def fourth(g):
        u = squares / g**2
        return pairs @ (((u - 6) * u + 3) * np.exp(-u / 2)) / g**5

    def sixth(g):
        u = squares / g**2
        return -pairs @ ((((u - 15) * u + 45) * u - 15) * np.exp(-u / 2)) / g**7

    def excess(h):
        return (2 * math.sqrt(math.pi) * n * fourth(pilot * h ** (5 / 7))) ** -0.2 - h

    scale = min(points.std(ddof=1), np.ptp(np.quantile(points, [0.25, 0.75])) / 1.349)
    ratio = fourth(1.24 * scale * n ** (-1 / 7)) / sixth(1.23 * scale * n ** (-1 / 9))
    pilot, h = 1.357 * ratio ** (1 / 7), 1.144 * scale * n**-0.2
    factor = 1.15 if excess(h) > 0 else 1 / 1.15
    while (excess(h * factor) > 0) == (factor > 1):
        h *= factor
    return scipy.optimize.brentq(excess, *sorted([h, h * factor]), xtol=1e-4 * h)
