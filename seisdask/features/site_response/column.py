"""The linear and equivalent-linear response of a soil column (Schnabel, Lysmer and Seed, 1972)."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import fft

from seisdask.core.arrays import Complexes, Floats
from seisdask.core.notices import notify
from seisdask.features.site_response.curves import STRAINS
from seisdask.features.site_response.propagation import complex_speed, propagate

STRAIN_RATIO = 0.65  # the effective strain over the peak
TRUSTED_STRAIN = 0.01  # where the published curves end
_TOLERANCE, _ITERATIONS = 0.005, 60
_RINGING_DECAYS = 5.0  # after this many times its decay time, under 1% of a resonance is left
_LONGEST_RINGING_S = 300.0
_LINEAR_S, _ITERATED_LAYER_S = 6e-8, 5e-7  # for each frequency, on one core of an AMD EPYC
_LOG_STRAINS = np.log(STRAINS)


@dataclass(frozen=True, eq=False)
class Response:
    """A column under one motion. The profiles have a value for each layer of soil."""

    transfer: Complexes
    peak_strain: Floats
    modulus_ratio: Floats
    damping: Floats


@dataclass(frozen=True, eq=False)
class SoilColumn:
    """Thin layers from the surface down. Every array but `thickness_m` ends with the rock."""

    thickness_m: Floats
    vs_m_s: Floats
    density_kg_m3: Floats
    modulus_curves: Floats  # `[layer, strain]`, at STRAINS
    damping_curves: Floats
    linear: bool = False  # keep the properties of small strains
    name: str = field(default="column", compare=False)

    def ending_on(self, rock_m_s: float) -> "SoilColumn":
        """The column with rock of this speed in place of the faster layers and rock at its foot."""
        layers = int(np.flatnonzero(self.vs_m_s[:-1] < rock_m_s).max(initial=0)) + 1
        kept = [*range(layers), -1]
        return replace(
            self,
            thickness_m=self.thickness_m[:layers],
            vs_m_s=np.append(self.vs_m_s[:layers], rock_m_s),
            density_kg_m3=self.density_kg_m3[: layers + 1],
            modulus_curves=self.modulus_curves[kept],
            damping_curves=self.damping_curves[kept],
        )

    @cached_property
    def vs30_m_s(self) -> float:
        return vs30(self.thickness_m, self.vs_m_s)

    @property
    def frequency_seconds(self) -> float:
        return _LINEAR_S if self.linear else _ITERATED_LAYER_S * self.thickness_m.size

    @cached_property
    def ringing_s(self) -> float:
        """See `Ground`. The group delay at a resonance is its decay time, and strain only shortens that."""
        frequencies, step_hz = np.geomspace(0.01, 50, 2000), 1e-5
        here, above = self.transfer(frequencies), self.transfer(frequencies + step_hz)
        delays_s = np.angle(here * above.conj()) / (2 * np.pi * step_hz)
        return min(_RINGING_DECAYS * float(delays_s[abs(here) > 0.5].max(initial=0)), _LONGEST_RINGING_S)

    def transfer(self, frequencies_hz: Floats) -> Complexes:
        """Surface motion over that of outcropping rock, at small strains."""
        return self._propagate(self.modulus_curves[:, 0], self.damping_curves[:, 0], frequencies_hz)[0]

    def surface_motion(self, velocity: Complexes, window_s: float) -> Complexes:
        """See `Ground`. Each motion softens the column in its own way."""
        if self.linear:
            return velocity * self.transfer(np.arange(velocity.shape[-1]) / window_s)
        return np.array([motion * self.respond(motion, window_s).transfer for motion in velocity])

    def respond(self, velocity: Complexes, window_s: float) -> Response:
        """The response to one motion `[component, frequency]`, with properties that suit its strains.

        The components share the properties, which follow from the length of the strain vector.
        """
        frequencies = np.arange(velocity.shape[-1]) / window_s
        samples = fft.next_fast_len(4 * frequencies.size, real=True)
        motion = (velocity * samples / window_s).astype(np.complex64)
        modulus, damping = self.modulus_curves[:, 0], self.damping_curves[:, 0]
        for _ in range(_ITERATIONS):
            transfer, strain = self._propagate(modulus, damping, frequencies)
            signals = fft.irfft(strain.astype(np.complex64)[:, None] * motion, samples)
            peak = np.sqrt(np.square(signals).sum(axis=1).max(axis=-1))
            response = Response(transfer, peak, modulus[:-1], damping[:-1])
            before, (modulus, damping) = (modulus, damping), self._properties(STRAIN_RATIO * peak)
            if self.linear or np.allclose((modulus, damping), before, rtol=_TOLERANCE, atol=0):
                break
        else:
            notify(f"{self.name}: the soil's properties did not settle in {_ITERATIONS} iterations.")
        if peak.max() > TRUSTED_STRAIN and not self.linear:
            notify(
                f"{self.name}: strains pass {TRUSTED_STRAIN:.0%}, where the equivalent-linear method is not "
                "to be trusted. The soil may fail."
            )
        return response

    def _properties(self, strain: Floats) -> tuple[Floats, Floats]:
        place = np.interp(np.log(np.append(strain, 0) + 1e-30), _LOG_STRAINS, np.arange(STRAINS.size))
        layer, below = np.arange(place.size), np.minimum(place.astype(int), STRAINS.size - 2)
        modulus, damping = (
            curves[layer, below] + (place - below) * (curves[layer, below + 1] - curves[layer, below])
            for curves in (self.modulus_curves, self.damping_curves)
        )
        return modulus, damping

    def _propagate(
        self, modulus: Floats, damping: Floats, frequencies: Floats
    ) -> tuple[Complexes, Complexes]:
        speed = complex_speed(self.vs_m_s, modulus, damping)
        return propagate(self.thickness_m, self.density_kg_m3, speed, np.array(frequencies, dtype=float))


def vs30(thickness_m: Floats, vs_m_s: Floats) -> float:
    """The mean shear speed, by travel time, of the top 30 m. The last speed holds to any depth."""
    bottoms = np.minimum(np.append(np.cumsum(thickness_m[: vs_m_s.size - 1]), np.inf), 30)
    return float(30 / (np.diff(bottoms, prepend=0) / vs_m_s).sum())
