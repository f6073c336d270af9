"""The filter that gives a fault's ruptures the far-field spectrum of a spectral law.

If every patch slipped in an instant, the root-mean-square S-wave spectrum over directions and ruptures would
be M0 |K(f)|, which falls from 1 to the level of incoherent patches. Each patch therefore gets the pulse
law(f) / K(f), with K of minimum phase: it is causal, it keeps the moment, and it leaves directivity and the
differences between ruptures as they are.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
import scipy  # its subpackages load on first use
from scipy import fft

from seisdask.core.arrays import Complexes, Floats, Integers
from seisdask.core.compiled import kernel
from seisdask.core.fingerprint import fingerprint
from seisdask.sources.ruptures.fault import Fault
from seisdask.sources.ruptures.kinematics import RuptureStyle, draw_ruptures, patch_layers
from seisdask.sources.ruptures.subsources import Subsources
from seisdask.waves.elementary import norm
from seisdask.waves.structure import Structure

# A sample of this size fixes |K| to about 2%.
_RUPTURES = 60
_DIRECTIONS = 6  # for each rupture
_AT_ONCE = 4  # ruptures, whose directions fill SciPy's groups of rows
_TIME_BINS = 4096
_SMOOTHING = 0.15  # half-width, as a share of the frequency
_MOST_KNOWN = 256


class RuptureSample(NamedTuple):
    """What a fixed sample of a fault's ruptures shows."""

    logarithm: "scipy.interpolate.CubicSpline"  # of K, over the bins of a spectrum
    step_s: float  # of that spectrum's signal
    latest_s: float  # when the last patch of any slips

    def spectrum(self, frequencies_hz: Floats) -> Complexes:
        """K at frequencies from 0. Beyond the last bin the patches are incoherent, and K is constant."""
        return np.exp(self.logarithm(np.minimum(frequencies_hz * self.step_s * _TIME_BINS, _TIME_BINS // 2)))


_known: dict[str, RuptureSample] = {}


def rupture_sample(
    fault: Fault, style: RuptureStyle, structure: Structure, subsources: Subsources
) -> RuptureSample:
    """The sample is always the same, so K depends on neither the fault's place nor the ensemble."""
    shape = dataclasses.replace(fault, lon=0.0, lat=0.0)
    key = fingerprint(shape, style, structure, subsources)
    if (known := _known.get(key)) is None:  # the cells of a zone have the same few faults
        if len(_known) >= _MOST_KNOWN:
            _known.clear()
        known = _known[key] = _sampled(shape, style, structure, subsources)
    return known


def _sampled(
    fault: Fault, style: RuptureStyle, structure: Structure, subsources: Subsources
) -> RuptureSample:
    ruptures = draw_ruptures(fault, style, structure, range(_RUPTURES), seed=0)
    shear_km_s = structure.vs_km_s[patch_layers(fault, structure)].mean()
    lead_s = _head_starts_km(fault, subsources) / shear_km_s
    step_s = 4 * (ruptures.pulse_s.max() + fault.diagonal_km / shear_km_s) / _TIME_BINS
    power = np.zeros(_TIME_BINS // 2 + 1)
    for some in np.split(np.arange(_RUPTURES), _RUPTURES // _AT_ONCE):
        rates = _seen_from(lead_s, subsources.of_patch, ruptures.moment_share, ruptures.pulse_s, some, step_s)
        _add_power(fft.rfft(rates), power)
    log_amplitude = _smooth(np.log(power / power[0]) / 2)
    logarithm = log_amplitude + 1j * _minimum_phase(log_amplitude)
    spline = scipy.interpolate.CubicSpline(np.arange(power.size), logarithm)
    return RuptureSample(spline, step_s, float(ruptures.pulse_s.max()))


@kernel
def _seen_from(
    lead_s: Floats, subsource: Integers, shares: Floats, pulses_s: Floats, ruptures: Integers, step_s: float
) -> Floats:
    """The moment that arrives in each bin of time, far away in each direction of some ruptures."""
    rates = np.zeros((ruptures.size * _DIRECTIONS, _TIME_BINS), np.float32)
    for row in range(len(rates)):
        rupture = ruptures[row // _DIRECTIONS]
        share, pulse_s, own_s = (
            shares[rupture],
            pulses_s[rupture],
            lead_s[rupture + row % _DIRECTIONS * _RUPTURES],
        )
        for patch in np.ndindex(share.shape):
            arrival_s = pulse_s[patch] - own_s[np.uint64(subsource[patch])]
            rates[row, np.int64(np.rint(arrival_s / step_s)) & (_TIME_BINS - 1)] += share[patch]
    return rates


@kernel
def _add_power(spectra: Complexes, power: Floats) -> None:
    for spectrum in spectra:
        for j in range(power.size):
            power[j] += norm(spectrum[j])


def _head_starts_km(fault: Fault, subsources: Subsources) -> Floats:
    """How much nearer each subsource is than the centre, `[direction, subsource]`, all round the sphere."""
    count = _RUPTURES * _DIRECTIONS
    # A Fibonacci lattice.
    down = 1 - (2 * np.arange(count) + 1) / count
    bearing = np.pi * (3 - np.sqrt(5)) * np.arange(count) + np.radians(fault.strike)
    level = np.sqrt(1 - down**2)
    rays = np.stack([level * np.cos(bearing), level * np.sin(bearing), down], axis=1)
    depth_km = subsources.depth_km + subsources.below_km
    below = np.broadcast_to(depth_km[:, None] - fault.depth_km, subsources.north_km.shape)
    return np.einsum("dk,krc->drc", rays, [subsources.north_km, subsources.east_km, below]).reshape(count, -1)


def _smooth(values: Floats) -> Floats:
    """A running mean whose width grows with the index, so that the first values are kept."""
    index = np.arange(values.size)
    half = (_SMOOTHING * index).astype(np.int64)
    first, last = index - half, np.minimum(index + half + 1, values.size)
    total = np.concatenate([[0.0], np.cumsum(values)])
    return (total[last] - total[first]) / (last - first)


def _minimum_phase(log_amplitude: Floats) -> Floats:
    """The phase of the causal filter with a causal inverse: fold the cepstrum onto positive times."""
    cepstrum = fft.irfft(log_amplitude)
    cepstrum[cepstrum.size // 2 :] = 0
    return 2 * fft.rfft(cepstrum).imag
