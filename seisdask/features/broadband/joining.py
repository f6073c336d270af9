"""Join the layered waves to the stochastic band, each motion in the shortest window that holds both.

A table's window allows for its farthest distance and a source's last thousandth of moment. At 100 samples a
second, that would cost three times what the motion needs.
"""

from collections.abc import Iterable, Iterator
from typing import Protocol

import numpy as np

from seisdask.core.arrays import Complexes, Floats, Integers
from seisdask.core.compiled import kernel
from seisdask.core.transforms import batch_irfft, batch_rfft
from seisdask.features.broadband.recipe import LAYERED_HZ, joining_angle
from seisdask.synthesis.signals import Spectra
from seisdask.waves.sampling import SAMPLES_PER_PERIOD, round_window

QUIET_S = 3.0  # on each side of the noise, for the ringing of its filter

_STEP_S = 1 / (SAMPLES_PER_PERIOD * LAYERED_HZ)
_OVER = 0.15  # the layered motion is over once it stays below this share of its peaks
_FADE_S = 8.0
_MOTIONS_AT_ONCE = 32


class StochasticBand(Protocol):
    """The stochastic band of some motions, by their numbers."""

    onset_s: Floats  # after the origin time
    length_s: Floats

    def velocity(self, motions: Integers, delay_s: Floats, window_s: float, components: int) -> Complexes:
        """Spectra `[motion, component, frequency]` of noise that sets in `delay_s` into a window."""


def join(layered: Iterable[Spectra], band: StochasticBand) -> Iterator[Spectra]:
    """The broadband motions, a few at a time."""
    for motions, velocity, start_s, window_s in layered:
        count = velocity.shape[-1]
        weights = np.cos(joining_angle(np.arange(count) / window_s)).astype(np.float32)
        slow = batch_irfft(velocity * weights, SAMPLES_PER_PERIOD * count)
        delay_s = np.maximum(band.onset_s[motions] - start_s, QUIET_S)
        needed_s = np.maximum(delay_s + band.length_s[motions] + QUIET_S, _ends(slow) * _STEP_S + _FADE_S)
        windows_s = np.array([round_window(seconds, LAYERED_HZ) for seconds in needed_s.tolist()])
        for own_s in np.unique(windows_s).tolist():
            rows = np.flatnonzero(windows_s == own_s)
            low = batch_rfft(_faded(slow[rows], round(own_s / _STEP_S)), round(own_s / _STEP_S))
            low = low[..., : round(own_s * LAYERED_HZ)]
            for first in range(0, rows.size, _MOTIONS_AT_ONCE):
                some = rows[first : first + _MOTIONS_AT_ONCE]
                both = band.velocity(motions[some], delay_s[some], own_s, velocity.shape[1])
                both[..., : low.shape[-1]] += low[first : first + _MOTIONS_AT_ONCE]
                yield motions[some], both, start_s[some], own_s


@kernel
def _ends(velocity: Floats) -> Integers:
    """The last sample at which the horizontal velocity, or the way left to the final offset, is not small."""
    ends = np.zeros(len(velocity), np.int64)
    for motion in range(len(velocity)):
        north, east = velocity[motion, 0], velocity[motion, 1]
        x = y = fastest = farthest = 0.0
        for k in range(north.size):
            x, y = x + north[k], y + east[k]
            fastest, farthest = max(fastest, north[k] ** 2 + east[k] ** 2), max(farthest, x * x + y * y)
        x = y = 0.0
        for k in range(north.size - 1, -1, -1):
            x, y = x + north[k], y + east[k]
            if north[k] ** 2 + east[k] ** 2 > _OVER**2 * fastest or x * x + y * y > _OVER**2 * farthest:
                ends[motion] = k
                break
    return ends


def _faded(velocity: Floats, samples: int) -> Floats:
    """The first samples. While they fade, the ground goes the rest of its way, so its offset is kept."""
    if samples >= velocity.shape[-1]:
        return velocity
    fading = round(_FADE_S / _STEP_S)
    angle = (np.pi / 2 * (np.arange(fading) + 0.5) / fading).astype(np.float32)
    kept = velocity[..., :samples].copy()
    kept[..., -fading:] *= np.cos(angle) ** 2
    missing = velocity.sum(axis=-1, keepdims=True) - kept.sum(axis=-1, keepdims=True)
    kept[..., -fading:] += missing * np.sin(2 * angle) ** 2 * np.float32(2 / fading)
    return kept
