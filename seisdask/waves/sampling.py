"""The window, frequencies and distances of a table, from the structure and the band alone.

Depths between two powers of two (8 to 16 km, say) share one sampling, and so one pass of an engine.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from seisdask.core.arrays import Complexes, Floats, Integers
from seisdask.waves.structure import Structure

SAMPLES_PER_PERIOD = 4  # of the highest frequency, in every signal made from a table
# What arrives after the window wraps into it, weakened by exp(−DAMPING) at complex frequencies.
DAMPING = 4.0
# The share at the window's end that is kept quiet, as room for the source's duration.
SLACK = 0.15

_LEAD_PERIODS = 10  # before the first arrival, for the ringing of the zero-phase band limit
_GUARD_WIDTHS = 2.6  # of the smooth cut above the band: erfc(2.6)/2 is 1e-4
_PHASE_STEP = 1.1  # radians between distances at most, where six-point interpolation errs by 0.8%
_NEAR_FIELD_ROWS = 6.0  # extra distances for each e-fold of the hypocentral distance
_EVEN_ROWS = 64  # far from the source, so many at a time are evenly spaced
_NEGLIGIBLE_DECAY = 4.5  # a wave weakened by this exponent needs no room in the window


@dataclass(frozen=True)
class Window:
    """A stretch of time that starts just before the first arrival, so later at greater distances."""

    length_s: float
    lead_s: float
    slowness_s_km: float
    depth_km: float
    busy_s: float = math.inf  # the waves of a step in moment are over by then, and the rest is room

    def needed_s(self, duration_s: float) -> float:
        """The least length that leaves room for a source of this duration."""
        return max(self.length_s, min(self.busy_s, (1 - SLACK) * self.length_s) + duration_s)

    def start_s(self, distance_km: ArrayLike) -> Floats:
        """The time of the first sample. It is smooth in distance, so that spectra can be interpolated."""
        return self.slowness_s_km * np.sqrt(np.square(distance_km) + self.depth_km**2) - self.lead_s


@dataclass(frozen=True, eq=False)
class Sampling:
    """Where an engine evaluates the responses, for depths from `window.depth_km` to `deepest_km`."""

    structure: Structure  # without the layers from which nothing returns within the window
    fmax_hz: float
    window: Window
    distances_km: Floats
    deepest_km: float

    @property
    def band(self) -> Floats:
        """The table's frequencies."""
        return frequencies_below(self.fmax_hz, self.window.length_s)

    @property
    def guard_width_hz(self) -> float:
        """The width of the error function that ends the spectrum: it rings for less than the lead."""
        return 1 / self.window.lead_s

    @property
    def damped_frequencies(self) -> Complexes:
        """The complex frequencies to compute: the band, and a guard above it."""
        length = self.window.length_s
        real = frequencies_below(self.fmax_hz + _GUARD_WIDTHS * self.guard_width_hz, length)
        return real - 1j * DAMPING / (2 * np.pi * length)

    @property
    def radius_km(self) -> float:
        """A wall at this distance returns no wave to any receiver within its window."""
        reach = self.distances_km[-1]
        # The echo is strong at long periods, and the band's end makes it ring well before it arrives.
        end = self.window.start_s(reach) + self.window.length_s + 2 * self.window.lead_s
        return float(reach + end / self.window.slowness_s_km) / 2

    def at(self, rows: Integers | slice) -> "Sampling":
        """Some of its distances."""
        return replace(self, distances_km=self.distances_km[rows])


def frequencies_below(limit_hz: float, window_s: float) -> Floats:
    """The frequencies of a window's Fourier series, from 0 to below a limit."""
    return np.arange(math.ceil(limit_hz * window_s - 1e-6)) / window_s


def round_window(seconds: float, fmax_hz: float) -> float:
    """Round up to 4, 5 or 6 times a power of two periods of `fmax_hz`, where FFTs are fastest."""
    periods = seconds * fmax_hz * (1 - 1e-9)
    power = 2 ** max(math.floor(math.log2(periods / 4)), 0)
    return min(m * power for m in (4, 5, 6, 8) if m * power >= periods) / fmax_hz


def deepest_of(depth_km: float) -> float:
    """The greatest depth that shares a sampling with this one."""
    return 2.0 ** math.ceil(math.log2(depth_km))


def choose_sampling(
    structure: Structure, depth_km: float, fmax_hz: float, reach_km: float, stretch: float = 1.0
) -> Sampling:
    """Sample the responses from a depth out to a distance. `stretch` lengthens the window."""
    deepest = deepest_of(depth_km)
    shallowest = deepest / 2
    last_s = _last_arrival_s(structure, shallowest, deepest, fmax_hz, reach_km) * stretch
    lead_s = max(_LEAD_PERIODS / fmax_hz, 0.04 * last_s)
    first_s = math.hypot(reach_km, shallowest) / structure.vp_km_s.max()
    busy_s = last_s - first_s + 2 * lead_s
    length_s = round_window(busy_s / (1 - SLACK), fmax_hz)

    heard = _heard_structure(structure, deepest, last_s + length_s * SLACK + lead_s)
    fastest = np.abs(heard.complex_speeds(max(fmax_hz, 1.0))[0]).max()
    window = Window(length_s, lead_s, float(1 / fastest), shallowest, busy_s)
    return Sampling(heard, fmax_hz, window, _distances(heard, window, fmax_hz, reach_km), deepest)


def _last_arrival_s(
    structure: Structure, shallowest: float, deepest: float, fmax_hz: float, reach_km: float
) -> float:
    """When the motion at the farthest distance has died down.

    The layers down to each interface are taken as a wave guide. Its slowest group travels at about 0.7 of
    their mean shear speed, near their quarter-wavelength frequency, and counts for as long as attenuation
    and the source's depth leave it any strength.
    """
    slowness = 1 / structure.vs_km_s
    vertical_s = float(structure.thickness_between(0, deepest) @ slowness)
    # The near field settles to the static offset over a few S travel times, and steep waves reverberate.
    direct_s = math.hypot(vertical_s, reach_km * slowness[structure.layer_at(deepest)])
    last_s = max(1.5 * direct_s, 3 * vertical_s) + 15
    times = np.cumsum(structure.thickness_km * slowness)
    losses = np.cumsum(structure.thickness_km * slowness / structure.qs)
    for bottom, time, loss in zip(structure.top_km[1:], times, losses, strict=False):
        frequency, mean_slowness = 1 / (4 * time), time / bottom
        if frequency > 1.5 * fmax_hz:
            continue
        rates = 2 * np.pi * frequency * np.sqrt(np.maximum((mean_slowness / 2) ** 2 - slowness**2, 0))
        strength = max(_NEGLIGIBLE_DECAY - structure.thickness_between(0, shallowest) @ rates, 0)
        lifetime_s = strength * time / (np.pi * frequency * loss + 1e-12)
        last_s = max(last_s, min(reach_km * mean_slowness / 0.7 + vertical_s, lifetime_s + direct_s / 2))
    return float(last_s)


def _heard_structure(structure: Structure, depth_km: float, end_s: float) -> Structure:
    """Drop the interfaces whose P reflections come after `end_s`."""
    one_way_s = np.concatenate([[0], np.cumsum(structure.thickness_km / structure.vp_km_s)[:-1]])
    echo_s = 2 * one_way_s - structure.thickness_between(0, depth_km) @ (1 / structure.vp_km_s)
    return structure.cut_at(max(int(np.searchsorted(echo_s, end_s)) - 1, structure.layer_at(depth_km)))


def _distances(structure: Structure, window: Window, fmax_hz: float, reach_km: float) -> Floats:
    """Even steps for the slowest waves that the source excites, and closer ones in the near field."""
    frequency = 0.9 * fmax_hz  # where the band limit has halved the spectrum
    excited = structure.evanescent_wavenumber(window.depth_km, [frequency], _NEGLIGIBLE_DECAY)[0]
    slowest = min(excited, 2 * np.pi * frequency / (0.87 * structure.vs_km_s.min()))
    # The moving window takes this much off every wavenumber, and adds as much to that of a steep wave.
    removed = 2 * np.pi * frequency * window.slowness_s_km
    rows_per_km = max(slowest - removed, removed) / _PHASE_STEP

    fine = window.depth_km * np.sinh(np.linspace(0, np.arcsinh(reach_km / window.depth_km), 4096))
    row = rows_per_km * fine + _NEAR_FIELD_ROWS * np.arcsinh(fine / window.depth_km)
    distances = np.interp(np.linspace(0, row[-1], max(math.ceil(row[-1]) + 1, 8)), row, fine)
    distances[-1] = reach_km
    for end in range(distances.size, _EVEN_ROWS - 1, -_EVEN_ROWS):
        block = distances[end - _EVEN_ROWS : end]
        if block[-1] - block[-2] < 1.1 * (block[1] - block[0]):
            block[:] = np.linspace(block[0], block[-1], _EVEN_ROWS)
    return distances
