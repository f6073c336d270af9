"""From spectra of horizontal velocity to peaks and the other measures.

North and east travel as one complex signal, so the three peaks take three complex inverse FFTs.
"""

import functools
from collections.abc import Iterable, Iterator

import numpy as np
from scipy import fft

from seisdask.core.arrays import Complexes, Floats, Integers
from seisdask.core.compiled import kernel
from seisdask.core.transforms import ROW_GROUP
from seisdask.motion.ground import Grounds, at_surface
from seisdask.motion.measures import VERTICAL
from seisdask.motion.peaks import complex_peaks, component_peaks
from seisdask.motion.rotation import complex_medians
from seisdask.motion.selection import MeasureSet
from seisdask.synthesis.signals import Spectra
from seisdask.waves.sampling import SAMPLES_PER_PERIOD

_BATCH_SAMPLES = 2**16


def batch_size(frequencies: int) -> int:
    """How many motions to transform at once: enough to hide Python's cost, few enough to stay in cache."""
    return ROW_GROUP * max(1, _BATCH_SAMPLES // (ROW_GROUP * signal_length(frequencies)))


def signal_length(frequencies: int) -> int:
    """The number of samples in the signals that are made from spectra of this length."""
    return int(fft.next_fast_len(SAMPLES_PER_PERIOD * frequencies, real=True))


def measure_spectra(
    velocity: Complexes, window_s: float, measures: MeasureSet, site: Grounds | None = None
) -> Floats:
    """PGD, PGV, PGA and the chosen measures, as float32 `[motion, column]`.

    `velocity[motion, component, frequency]` holds continuous Fourier transforms at j/window_s, of
    signals that start at rest. `site` gives each motion's ground.
    """
    values = np.empty((len(velocity), 3 + measures.extra_columns), np.float32)
    if site is not None:
        for members, surface, longer_s, own in on_grounds(velocity, window_s, measures, site):
            values[members] = measure_spectra(surface, longer_s, own)
        return values
    step = batch_size(velocity.shape[-1])
    for first in range(0, len(velocity), step):
        rows = slice(first, first + step)
        motion, vertical = complex_motion(velocity[rows, :2], window_s), None
        signals = motion.reshape(-1, motion.shape[-1])
        if measures.horizontal == "rotd50":
            values[rows, :3] = complex_medians(signals).reshape(-1, 3)
        else:
            values[rows, :3] = complex_peaks(signals, measures.horizontal == "larger").reshape(-1, 3)
        if measures.components == 3:
            vertical = _vertical_peaks(velocity[rows, 2], window_s, measures)
        if measures.extra_columns:
            acceleration = accelerations(motion)
            values[rows, 3:] = measures.evaluate(acceleration, window_s / motion.shape[-1], vertical)
    return values


def on_grounds(
    velocity: Complexes, window_s: float, measures: MeasureSet, site: Grounds
) -> Iterator[tuple[Integers, Complexes, float, MeasureSet]]:
    """Some rows at a time, with their spectra at the surface, their window and their ground's measures."""
    own = {ground: measures.on_ground(ground) for ground in set(site)}
    for members, surface, longer_s in at_surface(velocity, window_s, site):
        shapes = np.array([own[site[member]].shape.name for member in members.tolist()])
        for shape in np.unique(shapes):
            alike = members[shapes == shape]
            yield alike, surface[shapes == shape], longer_s, own[site[alike[0]]]


def measure_motions(
    motions: Iterable[Spectra], count: int, measures: MeasureSet, grounds: Grounds | None = None
) -> Floats:
    """The measures `[motion, column]` of so many motions, which come some at a time."""
    values = np.empty((count, 3 + measures.extra_columns), np.float32)
    for members, velocity, _, window_s in motions:
        site = None if grounds is None else [grounds[k] for k in members.tolist()]
        values[members] = measure_spectra(velocity, window_s, measures, site)
    return values


def complex_motion(velocity: Complexes, window_s: float) -> Complexes:
    """Displacement, velocity and acceleration `[motion, quantity, time]`, as north + i east."""
    count, samples = len(velocity), signal_length(velocity.shape[-1])
    velocity = np.ascontiguousarray(velocity, dtype=np.complex64)
    rows = np.empty((3 * count + -3 * count % ROW_GROUP, samples), np.complex64)
    rows[3 * count :] = 0
    _pack(velocity, np.float32(window_s), rows[: 3 * count].reshape(count, 3, samples))
    motion = fft.ifft(rows, norm="forward", overwrite_x=True)[: 3 * count].reshape(count, 3, samples)
    _add_offset(velocity, motion)
    return motion


@kernel
def accelerations(motion: Complexes) -> Floats:
    """Those of a `complex_motion`, on `[motion, component, time]`."""
    found = np.empty((len(motion), 2, motion.shape[-1]), np.float32)
    for n in range(len(motion)):
        for k in range(motion.shape[-1]):
            found[n, 0, k], found[n, 1, k] = motion[n, 2, k].real, motion[n, 2, k].imag
    return found


def real_motion(velocity: Complexes, window_s: float, first: int = 0) -> Floats:
    """The same for single components `[motion, frequency]`, from the `first` quantity on."""
    (count, frequencies), samples = velocity.shape, signal_length(velocity.shape[-1])
    velocity, factors = velocity.astype(np.complex64, copy=False), _derivatives(frequencies, window_s)[first:]
    shape, rows = (count, len(factors), -1), count * len(factors)
    spectra = np.zeros((rows + -rows % ROW_GROUP, samples // 2 + 1), np.complex64)
    np.multiply(velocity[:, None], factors, out=spectra[:rows].reshape(shape)[..., :frequencies])
    motion = fft.irfft(spectra, samples, norm="forward")[:rows].reshape(shape)
    if first == 0:
        ramp = np.arange(samples, dtype=np.float32) / samples
        motion[:, 0] += velocity[:, :1].real * ramp - motion[:, 0, :1]
    return motion


def _vertical_peaks(velocity: Complexes, window_s: float, measures: MeasureSet) -> Floats:
    """On `[motion, quantity]`. Those before the first that is a measure are left at zero."""
    first = min(VERTICAL.index(name) for name in measures.names if name in VERTICAL)
    return np.pad(component_peaks(real_motion(velocity, window_s, first)), ((0, 0), (first, 0)))


@functools.lru_cache(maxsize=64)
def _derivatives(count: int, window_s: float) -> Complexes:
    """From a velocity's transform to the Fourier coefficients of the three quantities."""
    i_omega = 2j * np.pi * np.arange(count) / window_s
    return (np.array([np.append(0, 1 / i_omega[1:]), np.ones(count), i_omega]) / window_s).astype(
        np.complex64
    )


@kernel
def _pack(velocity: Complexes, window_s: np.float32, motion: Complexes) -> None:
    """The Fourier coefficients of the three complex signals. Displacement lacks its ramp and its mean."""
    frequencies, samples = velocity.shape[-1], motion.shape[-1]
    step = np.float32(2 * np.pi) / window_s
    omega = np.empty(frequencies, np.float32)
    inverse = np.zeros(frequencies, np.float32)
    for j in range(frequencies):
        omega[j] = np.float32(j) * step
        if j > 0:
            inverse[j] = np.float32(1) / omega[j]
    scale = np.float32(1) / window_s
    for n in range(len(velocity)):
        for quantity in range(3):
            for j in range(frequencies, samples - frequencies + 1):
                motion[n, quantity, np.uint64(j)] = 0
        for j in range(frequencies):
            north, east = velocity[n, 0, j], velocity[n, 1, j]
            real, imag = scale * (north.real - east.imag), scale * (north.imag + east.real)
            motion[n, 0, j] = complex(imag * inverse[j], -real * inverse[j])
            motion[n, 1, j] = complex(real, imag)
            motion[n, 2, j] = complex(-imag * omega[j], real * omega[j])
        for k in range(samples - frequencies + 1, samples):  # the negative frequencies
            m, at = np.uint64(samples - k), np.uint64(k)
            north, east = velocity[n, 0, m], velocity[n, 1, m]
            real, imag = scale * (north.real + east.imag), scale * (east.real - north.imag)
            motion[n, 0, at] = complex(-imag * inverse[m], real * inverse[m])
            motion[n, 1, at] = complex(real, imag)
            motion[n, 2, at] = complex(imag * omega[m], -real * omega[m])


@kernel
def _add_offset(velocity: Complexes, motion: Complexes) -> None:
    """Start the displacement at rest, and add the ramp that the velocity's mean integrates to."""
    samples = motion.shape[-1]
    for n in range(len(velocity)):
        start = motion[n, 0, 0]
        north, east = (
            velocity[n, 0, 0].real / np.float32(samples),
            velocity[n, 1, 0].real / np.float32(samples),
        )
        for k in range(samples):
            time = np.float32(np.int32(k))
            motion[n, 0, k] += complex(north * time - start.real, east * time - start.imag)
