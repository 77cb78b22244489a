"""Larocque and Léger (1994), section 4: how well a pilot's bootstrap estimates the true power.

The study has the paper's size: 36 designs, 7 alternatives, 500 pilots and 1,000 resamples, here
for both smoothings. The paper does not say which of its critical values it used; every test here
uses the chi-square one. A second, smaller study measures the coverage of the interval for the
power, which the paper lacks. An interrupted run resumes at the design that it had reached.
"""

import itertools
import json
import warnings
from functools import partial

import numpy as np
from scipy import stats

import nbrank
from nbrank import simulation
from nbrank.resampling.workers import run_jobs
from validation.replication.storage import checkpoint_path, write_results

SEED = 1994
PILOTS, RESAMPLES, TRUE_RUNS = 500, 1000, 40_000
COVERAGE_PILOTS, COVERAGE_REDRAWS, COVERAGE_LEVEL = 400, 199, 0.9
ALPHA = 0.05
TARGETS = (0.05, 0.10, 0.25, 0.50, 0.75, 0.90, 0.95)
SMOOTHINGS = ("kernel", "matched")
ERRORS = {
    "normal": simulation.normal(),
    "double exponential": simulation.double_exponential(),
    "uniform": simulation.uniform(),
}
DESIGNS = list(itertools.product(ERRORS, (5, 10), (3, 5), (1, 3, 5)))
COVERAGE_DESIGNS = [
    (errors, *shape) for errors in ERRORS for shape in ((5, 3, 1), (5, 3, 5), (10, 5, 3))
]

estimate = partial(nbrank.mack_skillings_power, alpha=ALPHA, method="asymptotic", workers=1)


def generator(design, purpose):
    errors, *shape = design
    return np.random.default_rng([SEED, list(ERRORS).index(errors), *shape, purpose])


def spaced(steps, treatments):
    """Equally spaced effects, symmetric about zero: one row for each step c."""
    return np.outer(steps, np.arange(treatments) - (treatments - 1) / 2)


def steps_for_targets(design, law):
    """The steps that give roughly the target powers, from a pilot so large that it is the law."""
    _, blocks, treatments, replicates = design
    rng = generator(design, 0)
    grid = np.linspace(0, 45, 61) / np.sqrt(blocks * treatments**3 * replicates)
    power = estimate(
        law.sample(rng, (1, treatments, 50_000)),
        spaced(grid, treatments),
        blocks=blocks,
        replicates=replicates,
        bandwidth=0.01,
        n_resamples=TRUE_RUNS,
        rng=rng,
    ).power
    assert power[-1] > TARGETS[-1]
    return np.append(0, np.interp(TARGETS[1:], np.maximum.accumulate(power), grid))


def true_power(design, law, effects):
    """Direct simulation of equation (3), which shares no code with the bootstrap."""
    _, blocks, treatments, replicates = design
    size, rng = blocks * treatments * replicates, generator(design, 1)
    critical = stats.chi2.isf(ALPHA, treatments - 1)
    rejections = np.zeros(len(effects))
    for _ in range(TRUE_RUNS // 2000):
        errors = law.sample(rng, (2000, blocks, treatments, replicates))
        for row, beta in enumerate(effects):
            rows = (errors + beta[:, np.newaxis]).reshape(2000, blocks, -1)
            ranks = (rows.argsort().argsort() + 1).reshape(errors.shape)
            squares = (ranks.mean(axis=3).sum(axis=1) - (size + blocks) / 2) ** 2
            t = 12 / (size * (size + blocks)) * blocks * replicates * squares.sum(axis=1)
            rejections[row] += (t > critical).sum()
    return rejections / TRUE_RUNS


def study(design):
    """The rows of one design: for the bias and spread, and for the coverage if it has them."""
    errors, *shape = design
    blocks, treatments, replicates = shape
    law = ERRORS[errors].standardized()
    steps = steps_for_targets(design, law)
    effects = spaced(steps, treatments)
    truth = true_power(design, law, effects)
    about = {
        "errors": errors,
        "blocks": blocks,
        "treatments": treatments,
        "replicates": replicates,
        "ratio": round((blocks + treatments - 1) / (blocks * treatments * replicates), 4),
    }
    rows = []
    for smoothing in SMOOTHINGS:
        rng = generator(design, 2)  # the same pilots and resamples for both smoothings
        run = partial(
            estimate, effects=effects, smoothing=smoothing, n_resamples=RESAMPLES, rng=rng
        )
        misses = np.array([run(law.sample(rng, shape)).power for _ in range(PILOTS)]) - truth
        columns = {
            "target": TARGETS,
            "step": steps,
            "true_power": truth,
            "bias": misses.mean(axis=0),
            "median_bias": np.median(misses, axis=0),
            "standard_error": misses.std(axis=0, ddof=1),
            "percentile_5": np.quantile(misses, 0.05, axis=0),
            "percentile_95": np.quantile(misses, 0.95, axis=0),
        }
        if smoothing == "matched" and design in COVERAGE_DESIGNS:
            columns["coverage"] = coverage(design, law, effects, truth)
        for values in np.round(list(columns.values()), 5).T.tolist():
            rows.append(about | {"smoothing": smoothing} | dict(zip(columns, values, strict=True)))
    return rows


def coverage(design, law, effects, truth):
    rng, covered = generator(design, 3), []
    for _ in range(COVERAGE_PILOTS):
        result = estimate(law.sample(rng, design[1:]), effects, n_resamples=4000, rng=rng)
        low, high = result.confidence_interval(COVERAGE_LEVEL, n_pilots=COVERAGE_REDRAWS, workers=1)
        covered.append((low <= truth) & (truth <= high))
    return np.mean(covered, axis=0)


def main(full=False, workers=None):
    """Run the study. It always has the paper's full size."""
    settings = {
        "pilots": PILOTS,
        "resamples": RESAMPLES,
        "true_runs": TRUE_RUNS,
        "alpha": ALPHA,
        "coverage": {
            "pilots": COVERAGE_PILOTS,
            "redraws": COVERAGE_REDRAWS,
            "level": COVERAGE_LEVEL,
        },
    }
    path = checkpoint_path("larocque_leger")
    identity = {"version": 1, "seed": SEED, "settings": settings}
    stored = json.loads(path.read_text()) if path.exists() else {}
    done = stored["designs"] if stored.get("study") == identity else {}
    waiting = [design for design in DESIGNS if str(design) not in done]
    with warnings.catch_warnings():
        # Most designs are there to show what these warnings warn of.
        warnings.simplefilter("ignore", nbrank.InferenceWarning)
        for place, rows in run_jobs((partial(study, d) for d in waiting), workers, seconds=300):
            done[str(waiting[place])] = rows
            path.with_suffix(".tmp").write_text(json.dumps({"study": identity, "designs": done}))
            path.with_suffix(".tmp").replace(path)
            print(f"{len(done)}/{len(DESIGNS)}: {waiting[place]}", flush=True)
    rows = [row for design in DESIGNS for row in done[str(design)]]
    write_results("larocque_leger", rows, seed=SEED, **settings)
    path.unlink()


if __name__ == "__main__":
    main()
