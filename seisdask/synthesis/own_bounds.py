"""True upper bounds of a motion's measures from its own spectrum, whatever made it.

The spectrum is cut in two, and a seminorm of the whole is at most the sum of the parts'. The head, below the
cut, is measured at its own slow rate. The tail is bounded by the sum of its Fourier amplitudes. A higher cut
costs more, and is tighter.

An oscillator's response is its periodic steady state, plus the free vibration that starts it from rest. That
has the energy of the steady state at time zero, and only loses it. After the window, the oscillator has at
most both. So its peak is at most that of the steady state, plus twice the free vibration's first amplitude.
"""

import functools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seisdask.core.arrays import Booleans, Complexes, Floats
from seisdask.core.compiled import kernel
from seisdask.motion.accelerograms import Accelerograms
from seisdask.motion.measures import FOLLOWERS, VERTICAL
from seisdask.motion.oscillator import MOST_REFINEMENT, pseudo_accelerations
from seisdask.motion.peaks import SIDE, complex_peaks, component_peaks
from seisdask.motion.selection import MeasureSet, Oscillators
from seisdask.synthesis.bounds import MARGIN, has_table_bounds, peak_gains
from seisdask.synthesis.peaks import accelerations, complex_motion, real_motion, signal_length
from seisdask.waves.elementary import norm

_LEAST_HEAD = 8  # frequencies
_SOFT_STEPS = 3.01  # in a shorter period, an oscillator would need a finer head
# A measure errs where a signal is cut off, by the size of these samples. An interpolated peak overshoots by
# less than a share of that, and an oscillator gets an impulse of less than a step at each end.
_ENDS, _OVERSHOOT, _IMPULSE_STEPS = np.arange(-3, 3), 0.1, 2.0


def has_own_bounds(measures: MeasureSet) -> bool:
    """Whether every measure is a peak, rises with a response spectrum, or follows another."""
    return has_table_bounds(_horizontal(measures))


def own_bounds(velocity: Complexes, window_s: float, measures: MeasureSet, head: float) -> Floats:
    """Bounds `[motion, column]` of `measure_spectra`, with this share of the band as the head."""
    bounds = np.full((len(velocity), 3 + measures.extra_columns), np.inf, np.float32)
    if not has_own_bounds(measures):
        return bounds
    level, count = _horizontal(measures), velocity.shape[-1]
    cut = _cut(level.bounding, window_s, count, min(max(round(head * count), _LEAST_HEAD), count))
    velocity = np.ascontiguousarray(velocity, np.complex64)
    peaks, psa = np.split(MARGIN * cut.horizontal(velocity), [3], axis=1)
    bounds[:, measures.positions(level)] = np.hstack([peaks, level.ceiling(psa)])
    if names := [name for name in VERTICAL if name in measures.names]:
        up = MARGIN * cut.vertical(velocity[:, 2])
        for name in names:
            bounds[:, measures.columns[name].start] = up[:, VERTICAL.index(name)]
    return bounds


@functools.lru_cache(maxsize=64)
def _horizontal(measures: MeasureSet) -> MeasureSet:
    return replace(measures, names=tuple(n for n in measures.names if n not in (*VERTICAL, *FOLLOWERS)))


class _Cut(NamedTuple):
    """Where spectra of one window are cut, and what their frequencies add to each seminorm."""

    window_s: float
    head: int  # frequencies
    periods_s: Floats
    damping: Floats
    soft: Booleans  # the oscillators that are stepped through the head; the others nearly follow it
    gains: Floats  # `[frequency, seminorm]`, of the amplitudes that the head's measures leave out
    # From a spectrum's real and imaginary parts to the tail's displacement at time zero, to the acceleration
    # at `_ENDS`, and to each oscillator's ω²u and ωu̇ at time zero, in the steady state that it is not stepped
    # through.
    starts: Floats

    def horizontal(self, velocity: Complexes) -> Floats:
        """Bounds of the three peaks and of the oscillators' PSA, in any direction."""
        sums, step_s = _amplitudes(velocity) @ self.gains, self.window_s / signal_length(velocity.shape[-1])
        north, east = (velocity[:, component].view(np.float32) @ self.starts for component in range(2))
        squares = north * north + east * east
        offset, ends, *states = np.split(squares, np.cumsum([1, _ENDS.size, self.soft.size]), axis=1)
        sums[:, :1] += np.sqrt(offset)
        sums[:, 3:] += 2 * np.sqrt(np.add(*states)) + self._end_errors(np.sqrt(ends), step_s)
        sums[:, 3:][:, self.periods_s < step_s / MOST_REFINEMENT] = np.inf  # too stiff to step faithfully
        return sums + self._of_head(velocity[:, :2, : self.head])

    def vertical(self, velocity: Complexes) -> Floats:
        """Bounds of the three peaks of one component."""
        motion = real_motion(velocity[:, : self.head], self.window_s)
        peaks, ends = component_peaks(_continued(motion, velocity[:, 0].real)), np.abs(motion[..., _ENDS])
        peaks[:, 0] += np.abs(velocity.view(np.float32) @ self.starts[:, 0])
        return peaks + _OVERSHOOT * ends.max(axis=-1) + np.abs(velocity) @ self.gains[:, :3]

    def _of_head(self, velocity: Complexes) -> Floats:
        motion = complex_motion(velocity, self.window_s)
        longer = _continued(motion, velocity[:, 0, 0].real + 1j * velocity[:, 1, 0].real)
        peaks = complex_peaks(longer.reshape(-1, longer.shape[-1]), False).reshape(-1, 3)
        ends, step_s = np.abs(motion[..., _ENDS]), self.window_s / motion.shape[-1]
        psa = np.where(self.soft, self._end_errors(ends[:, 2], step_s), peaks[:, 2:])
        ground = Accelerograms(accelerations(motion), step_s, True)
        for damping in set(self.damping[self.soft].tolist()):
            own = self.soft & (self.damping == damping)
            stepped = pseudo_accelerations(ground, self.periods_s[own].tolist(), damping, vector=True)
            psa[:, own] += stepped[:, 0]
        return np.hstack([peaks + _OVERSHOOT * ends.max(axis=-1), psa])

    def _end_errors(self, ends: Floats, step_s: float) -> Floats:
        """The most that each PSA errs, for accelerations `[motion, _ENDS]` of these sizes."""
        return np.outer(ends.max(axis=1), _IMPULSE_STEPS * step_s * 2 * np.pi / self.periods_s)


@kernel
def _amplitudes(velocity: Complexes) -> Floats:
    """The most that each frequency gives in any direction: the major semi-axis of its ellipse."""
    found = np.empty((len(velocity), velocity.shape[-1]), np.float32)
    for motion in range(len(velocity)):
        for j in range(found.shape[1]):
            north, east = velocity[motion, 0, j], velocity[motion, 1, j]
            turned = complex(-east.imag, east.real)
            found[motion, j] = (np.sqrt(norm(north + turned)) + np.sqrt(norm(north - turned))) / np.float32(2)
    return found


def _continued(motion: np.ndarray, offset: np.ndarray) -> np.ndarray:
    """The periodic signals `[motion, quantity, time]` a little past both ends, where a peak may lie."""
    longer = np.concatenate([motion[..., -SIDE:], motion, motion[..., : SIDE + 1]], axis=-1)
    longer[:, 0, :SIDE] -= offset[:, None]
    longer[:, 0, -SIDE - 1 :] += offset[:, None]
    return longer


@functools.lru_cache(maxsize=32)
def _cut(groups: tuple[Oscillators, ...], window_s: float, count: int, head: int) -> _Cut:
    periods_s = np.array([period for group in groups for period in group.periods_s])
    damping = np.array([group.damping for group in groups for _ in group.periods_s])
    soft = periods_s > _SOFT_STEPS * window_s / signal_length(head)
    cycles, peaks = np.arange(count)[:, None], peak_gains(window_s, count)
    ratio, in_head = cycles / window_s * periods_s, cycles < head
    steady = ~(in_head & soft) / (1 - ratio**2 + 2j * damping * ratio + 1e-12j)
    left_out = np.abs(steady - (in_head & ~soft))
    peaks[1:, 0] /= 2  # the tail's displacement at time zero is computed, and need not be bounded
    gains = np.hstack([(1 + _OVERSHOOT) * peaks * ~in_head, peaks[:, 2:] * left_out])
    ends = np.exp(2j * np.pi * cycles * _ENDS / signal_length(count))
    driven = 1j * peaks[:, 2:] * np.hstack([ends, steady, 1j * ratio * steady])
    factors = np.hstack([-1j * gains[:, :1], driven])
    starts = np.stack([factors.real, -factors.imag], axis=1).reshape(2 * count, -1)
    return _Cut(window_s, head, periods_s, damping, soft, gains.astype(np.float32), starts.astype(np.float32))
