"""The error bounds of the tilted inversion, and what stands in for it where they are too wide."""

import math

import numpy as np
import pytest

from nbrank import InputError
from nbrank.null.subset_sum import SubsetSum
from nbrank.null.sums import conditioning, frequencies, inverted, sparse
from nbrank.null.sums.choice import cheapest
from nbrank.null.sums.conditioning import Conditioning
from nbrank.null.sums.frequencies import Grid
from nbrank.null.sums.inversion import UNKNOWN, Inversion
from nbrank.null.sums.inverted import LowerTail
from nbrank.null.sums.sparse import Listing
from nbrank.null.sums.tilt import Ladder, Tilt
from nbrank.null.sums.urn import Lattice, Urn
from tests.null.sum_definitions import counted, doubled_midranks, draws, log_ratio, log_tails


class Known:
    """An urn of whole scores, with the log mass and log lower tail of every excess."""

    def __init__(self, counts, size):
        scores = doubled_midranks(counts)
        self.urn = Urn.of(scores, size)
        ways, total = counted(scores, size)[1], draws(scores, size)
        self.masses = np.array([log_ratio(count, total) for count in ways])
        self.tails = np.array(log_tails(ways, total))

    def tilt(self, z):
        s = max(round(self.urn.mean + z * math.sqrt(self.urn.variance)), self.urn.least + 40)
        return s, Tilt(self.urn, Ladder(self.urn).slope(s, 0.7))

    def tilted_masses(self, tilt):
        return np.exp(self.masses - tilt.log_factor + tilt.slope * np.arange(len(self.masses)))

    def error(self, answer, s, cumulative):
        expected = (self.tails if cumulative else self.masses)[s - self.urn.least]
        return 0.0 if answer.log == expected else abs(math.expm1(answer.log - expected))


@pytest.fixture(
    scope="module",
    params=[
        ([1, 2] * 35, 50),
        ([14, 14, 15, 14, 14, 14], 40),
        ([1] * 150 + [2] + [1] * 150, 9),
        ([1, 2] * 80, None),
    ],
    ids=["light ties", "near a lattice", "few drawn", "signs"],
)
def known(request):
    return Known(*request.param)


@pytest.mark.parametrize("z", [0, -4])
@pytest.mark.parametrize("depth", [6.0, 20.0])
def test_what_the_grid_neglects_is_within_its_depth(known, depth, z, monkeypatch):
    monkeypatch.setattr(frequencies, "DEPTH", depth)
    tilt = known.tilt(z)[1]
    grid, masses = Grid(tilt), known.tilted_masses(tilt)
    values = known.urn.least - tilt.shift + np.arange(len(masses))
    lost = math.exp(-grid.depth)
    assert masses[values < grid.low].sum() <= lost
    assert masses[values >= grid.low + grid.period].sum() <= lost
    spectrum = np.abs(np.fft.rfft(np.bincount(values % grid.period, masses, grid.period)))
    assert np.delete(spectrum, grid.frequencies()).max(initial=0) <= lost


@pytest.mark.parametrize("z", [0, -4])
def test_bounds_hold_when_a_coarse_grid_makes_the_errors_visible(known, z, monkeypatch):
    s, tilt = known.tilt(z)
    worst = {}
    for depth in (13.0, 40.0):
        monkeypatch.setattr(frequencies, "DEPTH", depth)
        inversion = Inversion(Grid(tilt))
        for t in range(s - 5, s + 5):
            for cumulative in (True, False):
                answer = inversion.probability(t, cumulative=cumulative)
                if answer is not UNKNOWN:
                    missed = known.error(answer, t, cumulative)
                    assert missed <= answer.error
                    worst[depth] = max(worst.get(depth, 0), missed)
        assert inversion.probability(s + 10**7, cumulative=True) is UNKNOWN
    assert worst[40.0] < worst[13.0]


def test_just_below_a_wide_gap_the_likely_draws_are_listed():
    known = Known([60, 1, 60], 60)
    urn, side = known.urn, LowerTail(known.urn, cheapest)
    for excess in np.flatnonzero(np.isfinite(known.masses))[1:4].tolist():
        s = urn.least + excess
        listing = Listing(Tilt(urn, Ladder(urn).slope(s, 0.7)))
        for t, cumulative in ((s - 1, True), (s, True), (s, False)):
            answer = listing.probability(t, cumulative=cumulative)
            assert known.error(answer, t, cumulative) <= answer.error < 1e-9
        assert side.log(excess - 1, cumulative=True) == pytest.approx(known.tails[excess - 1])


def test_listing_stands_in_for_an_inversion_that_is_out_of_reach(monkeypatch):
    known = Known([20, 25, 3, 22], None)
    monkeypatch.setattr(inverted, "MAX_SECONDS", 0)
    assert LowerTail(known.urn, cheapest).log(900, cumulative=True) == pytest.approx(
        known.tails[900], rel=1e-12
    )
    monkeypatch.setattr(sparse, "_MAX_STATES", 10)
    with pytest.raises(InputError, match=r"cannot be guaranteed.*monte-carlo"):
        LowerTail(known.urn, cheapest).log(900, cumulative=True)


def test_a_mass_that_cannot_be_told_from_zero_is_refused_not_guessed(monkeypatch):
    monkeypatch.setattr(sparse, "_MAX_WORK", 10**4)
    evens = Urn.of(2 * np.arange(200), 100)
    null = inverted.Inverting(Lattice(evens, 0.0, 1.0, 1e-9), cheapest).distribution()
    with pytest.raises(InputError, match="zero or far below its neighbours"):
        null.pmf(20_001)
    assert null.cdf(20_001) == pytest.approx(null.cdf(20_000), rel=1e-11)
    assert null.pmf([20_000.5, -1, math.inf]).tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("counts", "size"),
    [
        ([200] + [1, 2] * 10, 100),
        ([1, 2] * 10 + [40], 60),
        ([1] * 9 + [30] + [1] * 9, 20),
        ([50, 20], 8),
    ],
)
def test_conditioning_on_the_dominant_group(counts, size):
    known = Known(counts, size)
    mixture, last = Conditioning(known.urn, cheapest), len(known.tails) - 1
    possible = np.flatnonzero(np.isfinite(known.masses))
    for excess in [0, 1, last - 1, last, *possible[:: len(possible) // 12 + 1].tolist()]:
        s = known.urn.least + excess
        for cumulative in (True, False):
            assert known.error(mixture.probability(s, cumulative=cumulative), s, cumulative) < 1e-12


def test_conditioning_gives_up_when_a_part_is_out_of_reach(monkeypatch):
    urn = Urn.of(doubled_midranks([30] + [1] * 20), 25)
    monkeypatch.setattr(conditioning, "MAX_SECONDS", 0)
    assert Conditioning(urn, cheapest).probability(round(urn.mean), cumulative=True) is UNKNOWN


def test_an_answer_does_not_depend_on_what_was_asked_before():
    plan = SubsetSum(doubled_midranks([1, 2, 3] * 100) / 2, 250)._plan()
    t = plan.distribution().mean() + np.array([-9000, -3000, 100, 20_000])
    forwards, backwards = plan.distribution().cdf(t), plan.distribution().cdf(t[::-1])
    assert forwards.tolist() == backwards[::-1].tolist()
