"""A motion's own bounds hold for any spectrum, however unlike an earthquake's."""

import numpy as np
import pytest

from seisdask.motion.selection import MeasureSet
from seisdask.synthesis.own_bounds import own_bounds
from seisdask.synthesis.peaks import measure_spectra

NAMES = ("dga", "psa", "sd", "pgd_vertical", "pgv_vertical", "pga_vertical")
COUNT, WINDOW_S = 120, 12.0
J = np.arange(COUNT)


def hard_spectra():
    """Lone sinusoids, pulses at any time, and noise that is loud at the window's ends, in many bands."""
    random = np.random.default_rng(0)
    lone = np.eye(COUNT)[:, None] * np.exp(2j * np.pi * random.random((COUNT, 3, 1)))
    times = np.append(random.random(60), random.normal(0, 0.02, 240))[:, None, None]
    pulses = np.exp(-2j * np.pi * J * times) * random.normal(size=(300, 3, 2)).view(complex)
    noise = random.normal(size=(300, 3, 2 * COUNT)).view(complex)
    top, slope = random.choice([4, 10, 11, 40, 41, COUNT], (300, 1, 1)), random.choice(3, (300, 1, 1))
    bands = (top > J) / (1 + J) ** slope
    spectra = np.concatenate([lone, pulses * bands, noise * bands]).astype(np.complex64)
    spectra[..., 0] = spectra[..., 0].real
    return spectra


@pytest.mark.parametrize("damping", [0.0, 0.05, 0.7])
@pytest.mark.parametrize("horizontal", ["vector", "larger", "rotd50"])
def test_no_measure_passes_its_bound(horizontal, damping):
    measures = MeasureSet(NAMES, horizontal, (1e-3, 0.07, 0.12, 0.23, 0.3, 0.91, 1.0, 3.0, 40.0), damping)
    values = measure_spectra(spectra := hard_spectra(), WINDOW_S, measures)
    for head in (0, 1 / 12, 1 / 3, 1):
        assert (own_bounds(spectra, WINDOW_S, measures, head) >= values).all()


def test_a_higher_cut_closes_in_on_the_measures_of_a_transient():
    measures = MeasureSet(NAMES, "vector", (0.3, 1.0, 3.0))
    noise = np.random.default_rng(0).normal(size=(20, 3, 2400)) * np.exp(-(np.linspace(-6, 6, 2400) ** 2))
    spectra = (np.fft.rfft(noise)[..., :600] * np.hanning(1200)[600:]).astype(np.complex64)
    values = measure_spectra(spectra, 60.0, measures)
    loose, tight, whole = (np.median(own_bounds(spectra, 60.0, measures, h) / values) for h in (0, 0.5, 1))
    assert loose > tight > whole and whole < 1.03  # the margins for interpolation
