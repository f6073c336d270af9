"""Random ruptures of a fault: how much each patch slips, and when.

A rupture lives on about 1,600 patches, whatever the spacing of the subsources that later carry it. Each
patch gives one short pulse, at a random moment of the rise time that follows the front's passage. The moment
rate of a group of patches is therefore a positive random process: coherent at periods longer than the rise
time, where directivity shows, and incoherent at shorter ones.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from seisdask.core.arrays import Complexes, Floats, Integers
from seisdask.core.compiled import kernel
from seisdask.sources.ruptures.fault import Fault
from seisdask.waves.structure import Structure

PATCHES_A_SIDE = 40  # of a square fault

_HURST = 0.75
_CORRELATION_LENGTH = 1 / 3  # of each side
_RISE_S_PER_KM = 0.05  # of the fault's size: 1.5 s at magnitude 7
_SPEED_EXPONENT = 0.1  # the front runs as slip to this power
_RISE_EXPONENT = 0.5  # and the rise time grows as slip to this power
_SLIP_LIMIT = 3.0  # standard deviations of log slip
_POINT = 48
_ONE = 2.0**_POINT
_NUCLEATION_ZONE = ((0.1, 0.4), (0.9, 0.9))  # least and greatest (along, down)


@dataclass(frozen=True)
class RuptureStyle:
    """How the ruptures of a fault vary."""

    slip_variation: float = 0.8  # standard deviation of slip over its mean; 0 is uniform
    speed_ratio: tuple[float, float] = (0.65, 0.85)  # the range of rupture speed over shear speed
    rise_time_s: float | None = None  # where slip is average; None scales it with the fault
    spacing_km: float | None = None  # of the subsources; None follows the fault and the band
    seed: int = 0

    def mean_rise_s(self, fault: Fault) -> float:
        return _RISE_S_PER_KM * fault.size_km if self.rise_time_s is None else self.rise_time_s


@dataclass(frozen=True, eq=False)
class Ruptures:
    """Arrays `[rupture, down, along]` over the patches of one fault."""

    slip: Floats  # over its mean
    moment_share: Floats  # sums to 1 over each rupture
    front_s: Floats  # when the front passes, after the origin time
    pulse_s: Floats  # when the patch slips


def patch_centres(fault: Fault) -> tuple[Floats, Floats]:
    """The fractions along and down the fault of its columns and rows of patches."""
    counts = (
        max(2, round(PATCHES_A_SIDE * side / fault.size_km)) for side in (fault.length_km, fault.width_km)
    )
    along, down = ((np.arange(count) + 0.5) / count for count in (min(c, 800) for c in counts))
    return along, down


def patch_layers(fault: Fault, structure: Structure) -> Integers:
    """The layer of each row of patches."""
    return structure.layers_at(fault.offsets_km(0.5, patch_centres(fault)[1])[2])


def draw_ruptures(
    fault: Fault,
    style: RuptureStyle,
    structure: Structure,
    realisations: Sequence[int],
    seed: int | None = None,
) -> Ruptures:
    """The ruptures with these numbers. Each depends on its number and on `seed` (the fault's own) alone."""
    along, down = patch_centres(fault)
    layers = patch_layers(fault, structure)
    shear_km_s, density = structure.vs_km_s[layers, None], structure.density_g_cm3[layers, None]
    draws = _draw if seed is None else _remembered
    seeds = fault.seed if seed is None else seed, style.seed
    score, starts, speeds, moment_of_rise = draws(seeds, tuple(realisations), down.size, along.size)
    (least, greatest), (slowest, fastest) = np.array(_NUCLEATION_ZONE), style.speed_ratio
    starts = least + (greatest - least) * starts
    if fault.nucleation:
        starts = np.array(fault.nucleation, dtype=float)[np.array(realisations) % len(fault.nucleation)]

    # Slip is lognormal, with a mean of 1.
    log_slip = _log_deviation(style.slip_variation) * score
    slip, slowness = np.exp(log_slip), np.exp(-_SPEED_EXPONENT * log_slip)
    slip /= _means(slip)
    slowness /= _means(slowness) * (slowest + (fastest - slowest) * speeds) * shear_km_s
    front = _fronts(slowness, starts, float(fault.length_km), float(fault.width_km))
    pulse = front + style.mean_rise_s(fault) * slip**_RISE_EXPONENT * moment_of_rise
    moment = slip * (density * shear_km_s**2)
    return Ruptures(slip, moment / moment.sum(axis=(1, 2), keepdims=True), front, pulse)


def longest_rupture_s(fault: Fault, style: RuptureStyle, structure: Structure) -> float:
    """A time by which every patch of every rupture has slipped."""
    spread = np.exp(_SLIP_LIMIT * _log_deviation(style.slip_variation))
    layers = patch_layers(fault, structure)
    slowest = style.speed_ratio[0] * structure.vs_km_s[layers].min() / spread**_SPEED_EXPONENT
    return float(fault.diagonal_km / slowest + style.mean_rise_s(fault) * spread**_RISE_EXPONENT)


def _log_deviation(variation: float) -> float:
    """The standard deviation of the logarithm of a lognormal variable."""
    return float(np.sqrt(np.log1p(variation**2)))


@functools.lru_cache(maxsize=64)
def _slip_basis(rows: int, columns: int) -> tuple[Floats, Complexes, Floats]:
    """The von Kármán amplitude spectrum, and the matrices of its inverse transform down and along the fault.

    Its period is half as long again as the fault, so that opposite edges differ. The second matrix takes the
    real and imaginary parts of half a spectrum.
    """
    height, length = (2 * fft.next_fast_len(3 * count // 4 + 1) for count in (rows, columns))
    down, along = fft.fftfreq(height, 1 / height)[:, None], np.arange(length // 2 + 1)
    wavenumber_squared = (down * rows / height) ** 2 + (along * columns / length) ** 2
    roughness = (1 + (2 * np.pi * _CORRELATION_LENGTH) ** 2 * wavenumber_squared) ** (-(_HURST + 1) / 2)
    units = np.eye(2 * along.size).view(complex)
    return roughness, fft.ifft(np.eye(height))[:rows], np.ascontiguousarray(fft.irfft(units)[:, :columns])


def _draw(seeds: tuple[int, int], numbers: tuple[int, ...], rows: int, columns: int) -> tuple[Floats, ...]:
    """A correlated normal field for each rupture, and uniform numbers for its start, speed and patches."""
    (roughness, down, along), count = _slip_basis(rows, columns), len(numbers)
    noise, uniform = np.empty((count, *roughness.shape), complex), np.empty((count, 3 + rows * columns))
    for row, number in enumerate(numbers):
        random = np.random.default_rng([*seeds, number])
        random.standard_normal(out=noise[row].view(float))
        random.random(out=uniform[row])
    noise *= roughness
    field = (down @ noise).view(float) @ along
    starts, speeds, patches = uniform[:, :2], uniform[:, 2, None, None], uniform[:, 3:].reshape(field.shape)
    field -= _means(field)
    return np.clip(field / np.sqrt(_means(field * field)), -_SLIP_LIMIT, _SLIP_LIMIT), starts, speeds, patches


_remembered = functools.lru_cache(maxsize=48)(_draw)  # faults of one shape share the draws of a given seed


def _means(values: Floats) -> Floats:
    """Over each rupture's patches."""
    return values.reshape(len(values), -1).mean(axis=1)[:, None, None]


@kernel
def _fronts(slowness: Floats, starts: Floats, length_km: float, width_km: float) -> Floats:
    times = np.empty_like(slowness)
    for k in range(len(starts)):
        _front_times(slowness[k], starts[k, 0], starts[k, 1], length_km, width_km, times[k])
    return times


@kernel
def _front_times(
    slowness: Floats, along: float, down: float, length_km: float, width_km: float, times: Floats
) -> None:
    """Integrate the slowness along the straight line from the nucleation point to each patch."""
    rows, columns = slowness.shape
    x0, y0 = along * columns, down * rows
    for row in range(rows):
        for column in range(columns):
            dx, dy = column + 0.5 - x0, row + 0.5 - y0
            steps = int(max(abs(dx), abs(dy))) + 1
            step_x, step_y = dx / steps, dy / steps
            # In fixed point, where a step costs an addition and a shift.
            x, y = int((x0 + step_x / 2) * _ONE), int((y0 + step_y / 2) * _ONE)
            right, lower, total = int(step_x * _ONE), int(step_y * _ONE), 0.0
            for _ in range(steps):
                total += slowness[np.uint64(y >> _POINT), np.uint64(x >> _POINT)]
                x, y = x + right, y + lower
            distance = np.sqrt((dx * length_km / columns) ** 2 + (dy * width_km / rows) ** 2)
            times[row, column] = distance * total / steps
