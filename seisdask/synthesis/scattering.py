"""What the stochastic methods share (Boore 2003): the spectrum of S waves, and noise under an envelope."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisdask.core.arrays import Complexes, Floats
from seisdask.core.transforms import batch_rfft

_FREE_SURFACE = 2.0
_PARTITION = math.sqrt(0.5)  # between the two horizontal components


@dataclass(frozen=True)
class Medium:
    """A uniform earth with Q(f) = q0 f^q_exponent, under a surface that damps as exp(−πκf)."""

    q0: float
    q_exponent: float
    kappa_s: float
    vs_km_s: float = 3.5
    density_g_cm3: float = 2.8

    def gain(self, radiation: float, frequencies_hz: Floats) -> Floats:
        """The Fourier amplitude in m/s of one component of acceleration at 1 km, for 1 N m."""
        impedance = 4 * np.pi * (self.density_g_cm3 * 1e3) * (self.vs_km_s * 1e3) ** 3
        constant = radiation * _FREE_SURFACE * _PARTITION / impedance / 1e3
        return constant * (2 * np.pi * frequencies_hz) ** 2 * np.exp(-np.pi * self.kappa_s * frequencies_hz)

    def decay_per_km(self, frequencies_hz: Floats) -> Floats:
        """πf / (Qβ)."""
        return np.pi * frequencies_hz ** (1 - self.q_exponent) / (self.q0 * self.vs_km_s)


def white_noise(seeds: Sequence[int], realisations: Sequence[int], components: int, samples: int) -> Floats:
    """Gaussian `[realisation, component, time]`. A component does not depend on those after it."""
    generators = (np.random.default_rng([*seeds, number]) for number in realisations)
    return np.array([random.standard_normal((components, samples), np.float32) for random in generators])


def unit_spectra(windowed: Floats, samples: int, count: int) -> Complexes:
    """The first `count` frequencies of enveloped noise `[..., time]`, scaled to a mean square of 1."""
    # By Parseval's theorem, that mean square is the sum of the squared samples.
    energy = np.sum(windowed**2, axis=-1, keepdims=True)
    return batch_rfft(windowed, samples)[..., :count] * (1 / np.sqrt(energy))
