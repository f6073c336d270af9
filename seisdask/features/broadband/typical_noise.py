"""One enveloped noise whose peaks and response spectrum are the median's, for every point source.

Noise scatters by 0.03 in log PGA and 0.09 at 1 s, so a maximum over sources would pick the lucky draws. But
white noise stays white when it is stretched: one signal, with time counted in durations, serves them all.
It is the most ordinary of some draws, with its Fourier amplitudes then adjusted to their median spectrum.
"""

import functools

import numpy as np
import scipy  # its subpackages load on first use
from scipy import fft

from seisdask.core.arrays import Complexes, Floats
from seisdask.features.broadband.recipe import envelope
from seisdask.motion.accelerograms import Accelerograms
from seisdask.motion.measures import STANDARD_DAMPING
from seisdask.motion.oscillator import pseudo_accelerations
from seisdask.synthesis.scattering import unit_spectra, white_noise
from seisdask.waves.sampling import SAMPLES_PER_PERIOD

CENTRE = 0.5  # the time, in durations after the onset, from which the spectrum's phase counts
POINTS_A_CYCLE = 32  # of the spectrum, for each cycle a duration: enough for straight lines between them
TOP_CYCLES = 1024  # a duration

_LENGTH, _LEAD = 4, 1  # of the signal, and before its onset, in durations
_SAMPLES = _LENGTH * TOP_CYCLES * SAMPLES_PER_PERIOD
_CYCLES = np.geomspace(1, 0.9 * TOP_CYCLES, 128)  # of the oscillators that are matched
_DRAWS, _ADJUSTMENTS = 24, 8
_BROAD_DAMPING = 0.4  # such an oscillator's peak stands for a peak of the ground in its band


@functools.cache
def typical_spectrum() -> Complexes:
    """`[frequency, north east up]`, with a mean square near 1, at multiples of 1/POINTS_A_CYCLE."""
    window = envelope(np.linspace(-_LEAD, _LENGTH - _LEAD, _SAMPLES, endpoint=False)).astype(np.float32)
    draws = unit_spectra(
        white_noise([0], range(_DRAWS), 3, _SAMPLES) * window, _SAMPLES, _LENGTH * TOP_CYCLES
    )
    broad = _log_responses(draws, _CYCLES[::8], _BROAD_DAMPING)
    chosen = draws[np.abs(broad - broad.mean(axis=0)).max(axis=1).argmin()]
    # Less its trend, the median is smooth, and neighbouring periods pool their draws.
    trend = np.log(_CYCLES) / 2
    wanted = trend + scipy.ndimage.uniform_filter1d(
        _log_responses(draws, _CYCLES).mean(axis=0) - trend, 9, mode="nearest"
    )
    cycles = np.log(np.maximum(np.arange(chosen.shape[-1]) / _LENGTH, 1e-3))
    for _ in range(_ADJUSTMENTS):
        shortfall = wanted - _log_responses(chosen[None], _CYCLES)[0]
        chosen[:2] *= np.exp(np.interp(cycles, np.log(_CYCLES), shortfall))
    signal = fft.irfft(chosen, _SAMPLES)
    count = POINTS_A_CYCLE * TOP_CYCLES + 1
    spectrum = fft.rfft(signal, SAMPLES_PER_PERIOD * (count - 1))[:, :count]
    centred = spectrum * np.exp(2j * np.pi * (_LEAD + CENTRE) * np.arange(count) / POINTS_A_CYCLE)
    return np.ascontiguousarray(centred.T, np.complex64)


def _log_responses(spectra: Complexes, cycles: Floats, damping: float = STANDARD_DAMPING) -> Floats:
    """Of RotD50, on `[draw, oscillator]`. Time is counted in samples."""
    motion = Accelerograms(fft.irfft(spectra[:, :2], _SAMPLES), 1.0, band_limited=True)
    periods = (_SAMPLES / _LENGTH / cycles).tolist()
    return np.log(pseudo_accelerations(motion, periods, damping, median=True)[:, 0])
