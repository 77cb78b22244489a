"""Larocque and Léger (1994), section 4: how well a pilot's bootstrap estimates the true power.

The study has the paper's size: 36 designs, 7 alternatives, 500 pilots and 1,000 resamples, here
for both smoothings. The paper does not say which of its critical values it used; every test here
uses the chi-square one. A second, smaller study measures the coverage of the interval for the
power, which the paper lacks. An interrupted run resumes at the design that it had reached.
"""

import itertools
import json
import time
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
COVERAGE_PILOTS, COVERAGE_RESAMPLES, COVERAGE_REDRAWS, COVERAGE_LEVEL = 400, 2000, 99, 0.9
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


def setting(design):
    """The law of the errors, the seven alternatives, and the columns that describe them."""
    law = ERRORS[design[0]].standardized()
    steps = steps_for_targets(design, law)
    effects = spaced(steps, design[2])
    truth = true_power(design, law, effects)
    return law, effects, {"target": TARGETS, "step": steps, "true_power": truth}


def as_rows(design, smoothing, columns):
    errors, blocks, treatments, replicates = design
    about = {
        "errors": errors,
        "blocks": blocks,
        "treatments": treatments,
        "replicates": replicates,
        "ratio": round((blocks + treatments - 1) / (blocks * treatments * replicates), 4),
        "smoothing": smoothing,
    }
    table = np.round(list(columns.values()), 5).T.tolist()
    return [about | dict(zip(columns, values, strict=True)) for values in table]


def accuracy(design):
    """How far the pilots' estimates lie from the true power, by smoothing and alternative."""
    law, effects, columns = setting(design)
    rows = []
    for smoothing in SMOOTHINGS:
        rng = generator(design, 2)  # the same pilots and resamples for both smoothings
        run = partial(
            estimate, effects=effects, smoothing=smoothing, n_resamples=RESAMPLES, rng=rng
        )
        powers = np.array([run(law.sample(rng, design[1:])).power for _ in range(PILOTS)])
        misses = powers - columns["true_power"]
        found = {
            "bias": misses.mean(axis=0),
            "median_bias": np.median(misses, axis=0),
            "standard_error": misses.std(axis=0, ddof=1),
            "percentile_5": np.quantile(misses, 0.05, axis=0),
            "percentile_95": np.quantile(misses, 0.95, axis=0),
        }
        rows += as_rows(design, smoothing, columns | found)
    return rows


def coverage(design):
    """How often the interval lies below or above the true power, where there is an effect."""
    law, effects, columns = setting(design)
    rng, ends = generator(design, 3), []
    for _ in range(COVERAGE_PILOTS):
        pilot = law.sample(rng, design[1:])
        result = estimate(pilot, effects, n_resamples=COVERAGE_RESAMPLES, rng=rng)
        interval = result.confidence_interval(COVERAGE_LEVEL, n_pilots=COVERAGE_REDRAWS, workers=1)
        ends.append(tuple(interval))
    low, high = np.swapaxes(ends, 0, 1)
    found = {
        "too_low": np.mean(high < columns["true_power"], axis=0),
        "too_high": np.mean(low > columns["true_power"], axis=0),
        "width": np.mean(high - low, axis=0),
    }
    return as_rows(design, "matched", columns | found)[1:]


def timed(study, design):
    start = time.thread_time()
    return {"rows": study(design), "seconds": time.thread_time() - start}


def replicate(name, study, designs, workers, **settings):
    """Run the study on every design that an earlier run has not finished, and store the rows."""
    settings |= {"true_runs": TRUE_RUNS, "alpha": ALPHA}
    path = checkpoint_path(name)
    identity = {"version": 1, "seed": SEED, "settings": settings}
    stored = json.loads(path.read_text()) if path.exists() else {}
    done = stored["designs"] if stored.get("study") == identity else {}
    waiting = [design for design in designs if str(design) not in done]
    jobs = (partial(timed, study, design) for design in waiting)
    for place, outcome in run_jobs(jobs, workers, seconds=300):
        done[str(waiting[place])] = outcome
        path.with_suffix(".tmp").write_text(json.dumps({"study": identity, "designs": done}))
        path.with_suffix(".tmp").replace(path)
        print(f"{name} {len(done)}/{len(designs)}: {waiting[place]}", flush=True)
    rows = [row for design in designs for row in done[str(design)]["rows"]]
    seconds = round(sum(outcome["seconds"] for outcome in done.values()))
    write_results(name, rows, seed=SEED, **settings, cpu_seconds=seconds)
    path.unlink()


def main(full=False, workers=None):
    """Run both studies. The paper's always has its full size."""
    with warnings.catch_warnings():
        # Most designs are there to show what these warnings warn of.
        warnings.simplefilter("ignore", nbrank.InferenceWarning)
        replicate("larocque_leger", accuracy, DESIGNS, workers, pilots=PILOTS, resamples=RESAMPLES)
        replicate(
            "larocque_leger_coverage",
            coverage,
            COVERAGE_DESIGNS,
            workers,
            pilots=COVERAGE_PILOTS,
            resamples=COVERAGE_RESAMPLES,
            redraws=COVERAGE_REDRAWS,
            level=COVERAGE_LEVEL,
        )
