"""Measures read from the time history and the Fourier spectrum of each component.

Definitions follow the appendix of Panza, Romanelli, Vaccari, Decanini and Mollaioli, on the parameters that
describe the severity of an earthquake.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft

from seisdask.core.arrays import Floats
from seisdask.core.compiled import inlined, kernel, reordering_kernel
from seisdask.motion.accelerograms import GRAVITY, Accelerograms

# The strong phase holds this middle part of the integral of squared acceleration (Trifunac and Brady, 1975).
STRONG_PHASE = (0.05, 0.95)
_STRETCH = 128


class History(NamedTuple):
    """Measures on `[motion, component]`, in SI units. A component that never moves has zeros."""

    pga: Floats
    incremental_velocity: Floats
    arias_intensity: Floats
    significant_duration: Floats
    rms_acceleration: Floats  # over the strong phase
    bracketed_duration: Floats
    zero_crossing_rate: Floats  # over the whole record
    strong_zero_crossing_rate: Floats  # over the half cycles that the strong phase touches


def measure_history(motion: Accelerograms, threshold: float) -> History:
    """Measure every component. `threshold`, in m/s², is that of the bracketed duration."""
    fine = motion.polyline()
    found = np.zeros((len(History._fields), len(fine.rows)))
    _measure_rows(fine.rows, float(fine.step_s), float(threshold), found)
    return History(*found.reshape(len(found), *motion.values.shape[:2]))


@kernel
def mean_duration(values: Floats, step_s: float) -> Floats:
    """The geometric mean of the components' 5–95% durations, for `[motion, component, time]`."""
    found = np.ones(len(values), np.float32)
    for motion in range(len(values)):
        for row in values[motion]:
            before = _squares_before(row)
            if before[-1] > 0:
                start, end = _strong_phase(row, before)
                found[motion] *= ((end - start) * step_s) ** (1 / values.shape[1])
            else:
                found[motion] = 0
    return found


@reordering_kernel
def _squares_before(acceleration: Floats) -> Floats:
    """The sum of squares before each stretch of samples, and that of them all."""
    before = np.zeros(-(-acceleration.size // _STRETCH) + 1)
    for stretch in range(before.size - 1):
        squares = 0.0
        for k in range(stretch * _STRETCH, min((stretch + 1) * _STRETCH, acceleration.size)):
            squares += np.float64(acceleration[np.uint64(k)]) ** 2
        before[stretch + 1] = before[stretch] + squares
    return before


@inlined
def _strong_phase(acceleration: Floats, before: Floats) -> tuple[float, float]:
    """Its start and end in samples, given the `_squares_before`."""
    first, last = STRONG_PHASE[0] * before[-1], STRONG_PHASE[1] * before[-1]
    return _time_to_reach(acceleration, before, first), _time_to_reach(acceleration, before, last)


def destructiveness(arias_intensity: Floats, zero_crossing_rate: Floats) -> Floats:
    """The destructiveness potential factor of Araya and Saragoni (1984), in m s; NaN with no crossing."""
    rate = np.where(zero_crossing_rate > 0, zero_crossing_rate, np.nan)
    return np.where(arias_intensity > 0, arias_intensity / rate**2, 0)


def fourier_period(motion: Accelerograms) -> Floats:
    """The period, in s, of the highest point of each unsmoothed amplitude spectrum of acceleration."""
    # Eight points to each independent frequency leave a peak's height within 2%, and usually far closer.
    length = scipy.fft.next_fast_len(8 * motion.values.shape[-1], real=True)
    amplitude = np.abs(scipy.fft.rfft(motion.values, length))
    periods = length * motion.step_s / (1 + np.argmax(amplitude[..., 1:], axis=-1))
    return np.where(amplitude.any(axis=-1), periods, 0)


@kernel
def _measure_rows(rows: Floats, step_s: float, threshold: float, found: Floats) -> None:
    for row in range(len(rows)):
        acceleration = rows[row]
        peak = 0.0
        for sample in acceleration:
            peak = max(peak, abs(sample))
        if peak == 0:
            continue
        before = _squares_before(acceleration)
        squares, (start, end) = before[-1], _strong_phase(acceleration, before)
        pulse, crossings, strong_rate = _half_cycles(acceleration, start, end)
        found[0, row] = peak
        found[1, row] = pulse * step_s
        found[2, row] = math.pi / (2 * GRAVITY) * squares * step_s
        found[3, row] = (end - start) * step_s
        found[4, row] = math.sqrt((STRONG_PHASE[1] - STRONG_PHASE[0]) * squares / (end - start))
        found[5, row] = _bracket(acceleration, threshold) * step_s
        found[6, row] = crossings / ((len(acceleration) - 1) * step_s)
        found[7, row] = strong_rate / step_s


@inlined
def _time_to_reach(acceleration: Floats, before: Floats, target: float) -> float:
    """When, in samples, the sum of squares reaches a target. A sample stands for the step around it."""
    stretch = 0
    while before[stretch + 1] < target:
        stretch += 1
    total = before[stretch]
    for k in range(stretch * _STRETCH, len(acceleration)):
        square = np.float64(acceleration[k]) ** 2
        if total + square >= target:
            return k - 0.5 + (target - total) / square
        total += square
    return len(acceleration) - 0.5


@inlined
def _bracket(acceleration: Floats, threshold: float) -> float:
    """The samples between the first and the last exceedance of a threshold."""
    first = last = -1
    for k in range(len(acceleration)):
        if abs(acceleration[k]) > threshold:
            first, last = k if first < 0 else first, k
    if first < 0:
        return 0.0
    before = _overhang(acceleration[first], acceleration[max(first - 1, 0)], threshold)
    after = _overhang(acceleration[last], acceleration[min(last + 1, len(acceleration) - 1)], threshold)
    return last - first + before + after


@inlined
def _overhang(above: float, neighbour: float, threshold: float) -> float:
    """The part of the step from a sample to its neighbour that stays beyond the threshold."""
    return 0.0 if above == neighbour else (abs(above) - threshold) / abs(above - neighbour)


@inlined
def _half_cycles(acceleration: Floats, start: float, end: float) -> tuple[float, int, float]:
    """Walk the zero crossings, with time in samples.

    Gives the largest area of one half cycle, the number of crossings, and the rate of the half cycles that
    overlap the span from `start` to `end`.
    """
    area = largest = opening = 0.0
    closing = len(acceleration) - 1.0
    crossings, strong = 0, 1
    side = np.float64(acceleration[0])  # the last sample that was not zero
    for k in range(len(acceleration) - 1):
        here, after = np.float64(acceleration[k]), np.float64(acceleration[k + 1])
        if side * after < 0:
            part = here / (here - after)
            largest = max(largest, abs(area + 0.5 * here * part))
            area = 0.5 * after * (1 - part)
            crossings += 1
            if k + part <= start:
                opening = k + part
            elif k + part < end:
                strong += 1
            else:
                closing = min(closing, k + part)
        else:
            area += 0.5 * (here + after)
        if after != 0:
            side = after
    return max(largest, abs(area)), crossings, strong / (closing - opening)
