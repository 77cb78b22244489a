"""What the two Behrens-Fisher papers do not tabulate: coverage, large samples, other scales.

In every scenario the first sample is multiplied by `ratio`, so "10+20" gives the smaller sample
the larger spread.
"""

from functools import partial

import nbrank
from nbrank import simulation
from validation.replication.babu2002 import LAWS, RESAMPLES, tails
from validation.replication.storage import checkpoint_path, write_results

NAME = "unequal_scales"
SEED = 1981
RUNS = 1000
INTERVAL_RESAMPLES = 999
INTERVALS = {
    "symmetric": {"two_sided": "distance"},
    "equal-tailed": {"two_sided": "central"},
    "normal limit": {"method": "asymptotic"},
}


def laws(law, ratio):
    """Two distributions with median zero. "a and b" names two shapes."""
    first, _, second = law.partition(" and ")
    return LAWS[first].scaled(ratio), LAWS[second or first]


def draw(rng, law, ratio, sizes):
    pairs = zip(laws(law, ratio), sizes.split("+"), strict=True)
    return tuple(each.sample(rng, int(size)) for each, size in pairs)


def draw_with_truth(rng, law, ratio, sizes):
    return *draw(rng, law, ratio, sizes), simulation.pseudomedian_shift(*laws(law, ratio))


def covers(x, y, truth, *, options, rng, workers, progress):
    """1 if the 95% interval holds the true pseudo-median, else 0: a miss counts as a rejection."""
    result = nbrank.pseudomedian_test(
        x, y, n_resamples=INTERVAL_RESAMPLES, rng=rng, workers=workers, progress=progress, **options
    )
    low, high = result.confidence_interval()
    return float(low <= truth <= high)


def grid(pairs, sizes):
    return [{"law": law, "ratio": ratio, "sizes": each} for law, ratio in pairs for each in sizes]


DOUBLED = [("normal", 2), ("exponential", 2), ("lognormal", 2)]
SHAPES = ("normal and lognormal", 1)
STUDIES = {
    "coverage": (
        {name: partial(covers, options=options) for name, options in INTERVALS.items()},
        draw_with_truth,
        grid([("normal", 1), *DOUBLED, SHAPES], ("10+10", "10+20", "20+20", "40+40")),
    ),
    "procedures": (
        {name: partial(tails, procedure=name) for name in ("I", "realigned")},
        draw,
        grid([("normal", 4), ("exponential", 4), SHAPES], ("20+20", "50+50", "200+200"))
        + grid(DOUBLED, ("10+20", "20+10")),
    ),
    "scales": (
        {name: partial(tails, scale=name) for name in ("sd", "trimmed", "mad", "hodges-lehmann")},
        draw,
        grid([("50% 4N", 2), *DOUBLED], ("20+20",)),
    ),
}


def simulate(study, scenarios=None, checkpoint=None):
    """The rows of one study, or of some of its scenarios."""
    tests, generator, every = STUDIES[study]
    rates = simulation.rejection_rate(
        tests,
        generator,
        scenarios=scenarios or every,
        alpha=0.05 if study == "coverage" else (0.025, 0.05),
        n_simulations=RUNS,
        rng=SEED,
        checkpoint=checkpoint,
    )
    for row in rates:
        variant, _, tail = row["test"].partition(": ")
        labels = {key: row[key] for key in ("law", "ratio", "sizes", "alpha", "rejections")}
        yield {"study": study, "variant": variant, "tail": tail or "both", **labels}


def main(full=False):
    """No paper sets a size for these studies, so `full` changes nothing."""
    paths = {study: checkpoint_path(f"{NAME}-{study}") for study in STUDIES}
    rows = [row for study, path in paths.items() for row in simulate(study, checkpoint=path)]
    resamples = {"coverage": INTERVAL_RESAMPLES, "procedures": RESAMPLES, "scales": RESAMPLES}
    print(write_results(NAME, rows, seed=SEED, runs=RUNS, resamples=resamples))
    for path in paths.values():
        path.unlink()


if __name__ == "__main__":
    main()
