"""An ensemble is left unmeasured only where it loses. The motions are bursts of random noise."""

import numpy as np
import pytest

from seisdask.features.site_response.amplification import Vs30Ground
from seisdask.motion.selection import MeasureSet
from seisdask.synthesis import rivals
from seisdask.synthesis.ensembles import nearest_realisation, percentiles_of
from seisdask.synthesis.peaks import measure_motions
from seisdask.synthesis.rivals import Rivals, measure_unless_beaten

SITES, REALISATIONS, PERCENTILES = 24, 10, (16.0, 50.0, 95.0)
MEASURES = MeasureSet(("dga", "psa", "duration", "pga_vertical"), "rotd50", (1.5, 4.0))
LEADING = MEASURES.leaders == np.arange(MEASURES.leaders.size)


@pytest.fixture(scope="module")
def motions():
    """In two windows, as a broadband ensemble's may be."""
    random, parts = np.random.default_rng(0), []
    for members, count in zip(np.arange(SITES * REALISATIONS).reshape(-1, 2).T, (48, 64), strict=True):
        burst = np.exp(-(((np.arange(2 * count) - 40) / 6) ** 2)) * random.lognormal(
            size=(members.size, 1, 1)
        )
        spectra = np.fft.rfft(random.standard_normal((members.size, 3, 2 * count)) * burst)[..., :count]
        spectra *= np.cos(np.pi / 2 * np.arange(count) / count) ** 2
        parts.append((members, spectra.astype(np.complex64), np.zeros(members.size), float(count)))
    return parts


def measured(motions, grounds=None):
    return measure_motions(motions, SITES * REALISATIONS, MEASURES, grounds).reshape(SITES, REALISATIONS, -1)


def against(motions, to_beat, grounds=None):
    return measure_unless_beaten(motions, REALISATIONS, MEASURES, grounds, Rivals(PERCENTILES, to_beat))


@pytest.mark.parametrize("grounds", [None, [Vs30Ground(200.0), None, None] * 80], ids=["rock", "soil"])
def test_a_site_is_measured_exactly_or_loses(motions, grounds):
    exact, lead = measured(motions, grounds), np.geomspace(0.5, 30, SITES, dtype=np.float32)
    found = against(motions, percentiles_of(exact, PERCENTILES) * lead[:, None, None], grounds)
    skipped = ~found.any(axis=(1, 2))
    np.testing.assert_array_equal(found[~skipped], exact[~skipped])
    assert not skipped[lead <= 1].any() and skipped[lead > 8].all()


def test_a_tie_in_any_one_measure_and_percentile_is_no_loss(motions):
    """The winner of a tie is the source with the lower number, which may be this one."""
    exact = measured(motions)
    own = percentiles_of(exact, PERCENTILES)
    to_beat, cases = 100 * own, [(p, c) for p in range(len(PERCENTILES)) for c in np.flatnonzero(LEADING)]
    for site, case in enumerate(cases):
        to_beat[site][case] = own[site][case]
    to_beat[-1] = 0  # no rival
    found = against(motions, to_beat)
    np.testing.assert_array_equal(found[: len(cases)], exact[: len(cases)])
    np.testing.assert_array_equal(found[-1], exact[-1])
    assert len(cases) < SITES - 1 and not found[len(cases) : -1].any()


@pytest.mark.parametrize("factor", [0.2, np.inf, np.nan])
def test_a_bound_that_fails_or_is_lacking_skips_nothing(motions, monkeypatch, factor):
    exact, bounds = measured(motions), rivals.own_bounds
    monkeypatch.setattr(rivals, "own_bounds", lambda *given, **head: factor * bounds(*given, **head))
    to_beat = percentiles_of(exact, PERCENTILES) / 10
    to_beat[:, :2] *= 1000
    np.testing.assert_array_equal(against(motions, to_beat), exact)


def test_of_two_realisations_as_near_the_median_the_stronger_is_taken():
    values = np.random.default_rng(0).lognormal(size=(500, 30, 1)).astype(np.float32)
    nearest = nearest_realisation(values[..., 0], percentiles_of(values, [50])[:, 0, 0])
    np.testing.assert_array_equal(nearest, np.argsort(values[..., 0], axis=1)[:, 15])
