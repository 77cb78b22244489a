"""Data for hypothesis, shared by the tests of every family."""

from hypothesis import strategies as st

alternatives = st.sampled_from(["two-sided", "less", "greater"])
MIRROR = {"two-sided": "two-sided", "less": "greater", "greater": "less"}


def tied_samples(min_size=1, max_size=7):
    """Whole numbers from a short range, so that ties and zeros are common."""
    return st.lists(st.integers(-4, 4), min_size=min_size, max_size=max_size)


@st.composite
def varied_pairs(draw, min_size=1, max_size=7):
    """Two tied samples whose values are not all equal."""
    samples = tied_samples(min_size, max_size)
    return draw(st.tuples(samples, samples).filter(lambda pair: len({*pair[0], *pair[1]}) > 1))


@st.composite
def untied_pairs(draw, min_size=1, max_size=10):
    """Two samples of whole numbers, all different."""
    m, n = (draw(st.integers(min_size, max_size)) for _ in range(2))
    values = draw(st.lists(st.integers(-500, 500), min_size=m + n, max_size=m + n, unique=True))
    return values[:m], values[m:]
