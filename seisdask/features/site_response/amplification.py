"""Amplification from Vs30 alone: the site term of Boore, Stewart, Seyhan and Atkinson (2014)."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from seisdask.core.arrays import Complexes, Floats
from seisdask.core.minimum_phase import log_spectra
from seisdask.core.transforms import batch_irfft
from seisdask.motion.accelerograms import GRAVITY

REFERENCE_VS30_M_S = 760.0
LEAST_VS30_M_S = 150.0  # of the data behind the model

# The geometric middle of each class's range, which ends at 1,500 m/s, and at 150 for the softest.
# Class E of Eurocode 8 is taken as 12 m of C on A.
CLASS_VS30_M_S = {
    "ec8": {"A": 1100.0, "B": 540.0, "C": 255.0, "D": 165.0, "E": 470.0},
    "nehrp": {"A": 1500.0, "B": 1070.0, "C": 520.0, "D": 255.0, "E": 165.0},
}

# fmt: off
_PERIODS_S, _C, _VC, _F4, _F5 = np.array([
    # T      c         Vc       f4         f5
    (0.01,  -0.60372, 1500.20, -0.148330, -0.00701),
    (0.02,  -0.57388, 1500.36, -0.147100, -0.00728),
    (0.03,  -0.53414, 1502.95, -0.154850, -0.00735),
    (0.05,  -0.45795, 1501.42, -0.192000, -0.00647),
    (0.075, -0.44411, 1494.00, -0.235000, -0.00573),
    (0.1,   -0.48724, 1479.12, -0.249160, -0.00560),
    (0.15,  -0.57962, 1442.85, -0.257130, -0.00585),
    (0.2,   -0.68762, 1392.61, -0.246580, -0.00614),
    (0.25,  -0.77177, 1356.21, -0.235740, -0.00644),
    (0.3,   -0.84165, 1308.47, -0.219120, -0.00670),
    (0.4,   -0.91092, 1252.66, -0.195820, -0.00713),
    (0.5,   -0.96930, 1203.91, -0.175000, -0.00744),
    (0.75,  -1.01540, 1147.59, -0.138660, -0.00812),
    (1.0,   -1.05000, 1109.95, -0.105210, -0.00844),
    (1.5,   -1.04540, 1072.39, -0.062000, -0.00771),
    (2.0,   -1.03920, 1009.49, -0.036136, -0.00479),
    (3.0,   -1.01120,  922.43, -0.013577, -0.00183),
    (4.0,   -0.96938,  844.48, -0.003212, -0.00152),
    (5.0,   -0.91954,  793.13, -0.000255, -0.00144),
    (7.5,   -0.77665,  771.01, -0.000055, -0.00137),
    (10.0,  -0.65575,  775.00,  0.000000, -0.00136),
]).T
# fmt: on
_ONSET_G = 0.1  # their f3
# The model ends at 10 s. The filter returns to 1 by 30 s, so that soil leaves the permanent offset as it is.
_KNOTS_HZ = np.append(1 / 30, 1 / _PERIODS_S[::-1])


@dataclass(frozen=True)
class Vs30Ground:
    """The published factors on response spectra, applied to the motion as a causal filter."""

    vs30_m_s: float
    reference_m_s: float = REFERENCE_VS30_M_S  # the Vs30 of the rock that the motion is given on

    ringing_s = 0.0  # the factors have no resonance
    frequency_seconds = 8e-8  # on one core of an AMD EPYC

    @property
    def name(self) -> str:
        return f"Vs30 {self.vs30_m_s:g} m/s, from rock of {self.reference_m_s:.0f} m/s"

    def factor(self, periods_s: ArrayLike, rock_pga: float = 0.0) -> Floats:
        """The factors at these periods, for a peak acceleration on the reference rock in m/s²."""
        linear, softening = self._terms()
        logarithm = linear + softening * self._shaking(np.asarray(rock_pga))
        return np.exp(np.interp(np.log(periods_s), np.log(_PERIODS_S), logarithm))

    def transfer(self, frequencies_hz: Floats, rock_pga: ArrayLike = 0.0) -> Complexes:
        """The filter `[..., frequency]` for peak accelerations `[...]`."""
        return np.exp(self._log_transfer(frequencies_hz, np.asarray(rock_pga)))

    def surface_motion(self, velocity: Complexes, window_s: float) -> Complexes:
        """See `Ground`. The shaking that softens the soil is the root mean square of the components' PGA."""
        frequencies, real = np.arange(velocity.shape[-1]) / window_s, velocity.real.dtype
        samples = fft.next_fast_len(4 * frequencies.size, real=True)
        to_acceleration = (2j * np.pi * frequencies * samples / window_s).astype(velocity.dtype)
        peaks = np.abs(batch_irfft(velocity * to_acceleration, samples)).max(axis=-1).astype(float)
        logarithm = self._log_transfer(frequencies, np.sqrt(np.square(peaks).mean(axis=1)))[:, None]
        # Unlike the complex exponential, the real functions vectorise.
        gain, phase = np.exp(logarithm.real.astype(real)), logarithm.imag.astype(real)
        return velocity * (gain * np.cos(phase) + 1j * (gain * np.sin(phase)))

    def _log_transfer(self, frequencies_hz: Floats, rock_pga: Floats) -> Complexes:
        basis = _knot_spectra(np.asarray(frequencies_hz, dtype=float).tobytes())
        linear, softening = np.einsum("tk,kf->tf", np.fliplr(self._terms()), basis.view(float)).view(complex)
        return linear + softening * self._shaking(rock_pga)[..., None]

    def _terms(self) -> tuple[Floats, Floats]:
        """Their F_lin, from the reference rock, and their f2."""
        speed = max(self.vs30_m_s, LEAST_VS30_M_S)
        linear = _C * np.log(np.minimum(speed, _VC) / np.minimum(self.reference_m_s, _VC))
        softening = _F4 * (np.exp(_F5 * (min(speed, 760) - 360)) - np.exp(_F5 * (760 - 360)))
        return linear, softening

    def _shaking(self, rock_pga: Floats) -> Floats:
        """ln(1 + PGA/f3), with the PGA moved to their rock of 760 m/s by their term for PGA."""
        to_their_rock = (REFERENCE_VS30_M_S / min(self.reference_m_s, 1500.0)) ** -0.6
        return np.log1p(rock_pga * to_their_rock / GRAVITY / _ONSET_G)


@functools.lru_cache(maxsize=16)
def _knot_spectra(frequencies: bytes) -> Complexes:
    """The log spectrum `[knot, frequency]` of a unit log amplitude at each of the model's periods."""
    knots = np.append(_KNOTS_HZ, 2 * _KNOTS_HZ[-1])  # flat above the last
    unit = np.eye(knots.size)[1:-1]
    unit[-1, -1] = 1
    return np.ascontiguousarray(log_spectra(knots, unit, np.frombuffer(frequencies)))
