"""Response spectra: the peaks of linear oscillators, ü + 2ζω u̇ + ω² u = −ü_g.

At samples h apart, with r = exp(−ζωh) and θ = ωh √(1 − ζ²), the response obeys exactly

    u[k+1] − 2 r cos θ u[k] + r² u[k−1] = −∫ B(t) ü_g(kh − t) dt,

where B is a tent of impulse responses on −h ≤ t ≤ h. Only the integral depends on what the ground does
between samples. With straight lines this is the method of Nigam and Jennings. A band-limited signal needs
five samples in place of three.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from seisdask.core.arrays import Floats
from seisdask.core.compiled import inlined, kernel
from seisdask.core.vectors import (
    WIDTH,
    Vector,
    above,
    aligned,
    larger,
    load,
    minus,
    negative,
    plus,
    plus_product,
    root,
    splat,
    store,
    times,
    trailing_zeros,
    zeros,
)
from seisdask.motion.accelerograms import SAMPLES_PER_CYCLE, Accelerograms
from seisdask.motion.peaks import CANDIDATE, refine
from seisdask.motion.rotation import CHUNK, SCRATCH, median_peak

LANES = WIDTH  # periods that advance together, for each of two components
TAPS = 5
MOST_REFINEMENT = 16  # an oscillator far stiffer than the sampling follows the ground
_BROADBAND_STEP_S = 1 / 79.9
_ROW = 2 * LANES
_STRETCH = 8  # chunks, after which it is asked whether the peaks are over


def pseudo_accelerations(
    motion: Accelerograms,
    periods_s: Sequence[float],
    damping: float,
    *,
    vector: bool = False,
    median: bool = False,
) -> Floats:
    """PSA = ω² max|u| in m/s², on `[motion, component, period]`.

    With `vector`, each component gets the largest length of the vector of responses, which is RotD100.
    With `median`, each gets RotD50.
    """
    found = np.empty((len(motion.values), 2, len(periods_s)), dtype=np.float32)
    plan = _plan(tuple(periods_s), float(damping), float(motion.step_s), motion.band_limited)
    for factor, columns, coefficients, rest in plan:
        peaks = _peak_responses(motion.refined(factor).values, coefficients, rest, vector or median, median)
        found[..., columns] = peaks[..., : len(columns)]
    return found[:, : motion.values.shape[1]]


def gains(frequencies_hz: Floats, periods_s: Sequence[float], damping: float) -> Floats:
    """A bound of the PSA `[period, frequency]` from any stretch of a unit sinusoid.

    The steady state and the transient that starts it from rest have the same energy at first, and the
    transient only loses it. In the steady state, the velocity over ω₀ is `ratio` times the displacement.
    """
    ratio = np.outer(periods_s, frequencies_hz)
    return (1 + np.maximum(ratio, 1)) / np.sqrt((1 - ratio**2) ** 2 + (2 * damping * ratio) ** 2 + 1e-24)


@functools.lru_cache(maxsize=256)
def _plan(
    periods_s: tuple[float, ...], damping: float, step_s: float, band_limited: bool
) -> list[tuple[int, np.ndarray, Floats, int]]:
    """Group the periods by how much finer the signal must be sampled for them.

    A group has that factor, its columns, its coefficients `[block, term × lane]` and the samples of free
    vibration, whose largest excursion comes within half a period.
    """
    periods = np.array(periods_s)
    fewest_samples = 3 if band_limited else 8
    factors = np.clip(2 ** np.ceil(np.log2(fewest_samples * step_s / periods)), 1, MOST_REFINEMENT)
    if band_limited and step_s <= _BROADBAND_STEP_S and damping >= 0.02:
        factors[:] = 1  # a damped oscillator above the band has only the ground's frequencies
    groups = []
    for factor in np.unique(factors):
        columns = np.flatnonzero(factors == factor)
        lanes = np.resize(periods[columns], (math.ceil(len(columns) / LANES), LANES)) / (step_s / factor)
        coefficients = [_coefficients(2 * np.pi / block, damping, band_limited).ravel() for block in lanes]
        groups.append(
            (int(factor), columns, np.array(coefficients, np.float32), math.ceil(lanes.max() / 2) + 4)
        )
    return groups


def _coefficients(omega: Floats, damping: float, band_limited: bool) -> Floats:
    """The recurrence for ω² u, on `[term, lane]`, with ω in radians a sample.

    It is written for the change d[k] = u[k] − u[k−1], which keeps long periods exact in single precision:
    d[k+1] = d[k] − loss d[k] − spring u[k] + Σ weight[j] ü_g[k+j−2].
    """
    damped, decay = omega * math.sqrt(1 - damping**2), np.exp(-damping * omega)
    loss = 1 - decay**2
    spring = (1 - decay) ** 2 + 4 * decay * np.sin(damped / 2) ** 2
    nodes, weights = np.polynomial.legendre.leggauss(24)
    t, weights = (nodes[:, None] + 1) / 2, weights[:, None] / 2

    def impulse_response(time: Floats) -> Floats:
        return omega**2 / damped * np.exp(-damping * omega * time) * np.sin(damped * time)

    later = _interpolation(t[:, 0], band_limited) @ (weights * impulse_response(1 - t))
    earlier = _interpolation(-t[:, 0], band_limited) @ (weights * -(decay**2) * impulse_response(t - 1))
    taps = later + earlier
    return np.vstack([loss, spring, taps, *_future_gains(decay, damped, taps)])


def _future_gains(decay: Floats, angle: Floats, taps: Floats) -> tuple[Floats, Floats, Floats]:
    """a, b and c, such that no later |u| exceeds |u| + |a u + b d| + c √(Σ ü_g² still to come).

    The first two terms bound the free vibration, by |sin nθ / sin θ| ≤ n. The third is Schwarz's inequality,
    with the energy of the impulse response from the autocovariance of the recurrence.
    """
    cos, sin, squared = np.cos(angle), np.sin(angle), decay**2
    swing = 1 / np.maximum(np.maximum(np.abs(sin), 1 - decay), 1e-12)
    covariance = [
        (1 + squared) / np.maximum((1 - squared) * ((1 - squared) ** 2 + 4 * squared * sin**2), 1e-30)
    ]
    covariance.append(2 * decay * cos / (1 + squared) * covariance[0])
    while len(covariance) < TAPS:
        covariance.append(2 * decay * cos * covariance[-1] - squared * covariance[-2])
    lags = np.abs(np.subtract.outer(range(TAPS), range(TAPS)))
    energy = np.einsum("il,ijl,jl->l", taps, np.array(covariance)[lags], taps)
    return swing * decay * (cos - decay), swing * squared, np.where(decay < 1, np.sqrt(np.abs(energy)), 1e15)


def _interpolation(offsets: Floats, band_limited: bool) -> Floats:
    """Weights `[tap, offset]` of the samples around one, for the signal at offsets from it."""
    taps = np.arange(TAPS)[:, None] - TAPS // 2
    if not band_limited:
        return np.maximum(0, 1 - np.abs(taps - offsets))
    band = 2 / SAMPLES_PER_CYCLE  # least squares over this part of the Nyquist band
    return np.linalg.solve(np.sinc(band * (taps - taps.T)), np.sinc(band * (taps - offsets)))


# Offsets into a block's coefficients.
_LOSS, _SPRING, _WEIGHTS, _FUTURE = 0, LANES, 2 * LANES, (2 + TAPS) * LANES
# Of the largest sample, the least that a sample near the peak of a signal or of its median direction holds.
_NEAR_PEAK, _NEAR_MEDIAN = CANDIDATE, CANDIDATE**2


@kernel
def _peak_responses(values: Floats, coefficients: Floats, rest: int, vector: bool, median: bool) -> Floats:
    """Peaks on `[motion, 2, block × lane]`: of each component, or twice that of their vector or median."""
    motions, components, count = values.shape
    stretches = (count + rest) // (CHUNK * _STRETCH) + 1
    chunks = stretches * _STRETCH
    found = np.empty((motions, 2, len(coefficients) * LANES), np.float32)
    ground, to_come = np.zeros((2, chunks * CHUNK + WIDTH), np.float32), np.empty((2, stretches), np.float32)
    responses, highs = aligned(chunks * CHUNK * _ROW), aligned(chunks * _ROW)
    peaks, room = aligned(_ROW), np.empty(SCRATCH + chunks + 1, np.float32)
    by_lane, lane_highs = responses.reshape(-1, _ROW), highs.reshape(-1, _ROW)
    near = np.float32(_NEAR_MEDIAN if median else _NEAR_PEAK)
    for motion in range(motions):
        for component in range(components):
            for k in range(count):
                ground[component, np.uint64(k + TAPS - 1)] = values[motion, component, k]
        strongest = _sum_from_the_end(ground, peaks, to_come)
        for block in range(len(coefficients)):
            end = _respond(ground, to_come, coefficients[block], vector, near, responses, highs, peaks)
            if median:
                for j in range(LANES):
                    x, y = by_lane[: end * CHUNK, j], by_lane[: end * CHUNK, LANES + j]
                    bend = _most_bend(coefficients[block], j, peaks[j], strongest)
                    peaks[j] = median_peak(x, y, lane_highs[:end, j], peaks[j], bend, room)
            else:
                _find_peaks(responses, highs, end, vector, peaks)
            for j in range(LANES):
                found[motion, 0, block * LANES + j] = peaks[j]
                found[motion, 1, block * LANES + j] = peaks[j if vector else LANES + j]
    return found


@kernel
def _sum_from_the_end(ground: Floats, room: Floats, to_come: Floats) -> np.float32:
    """The root of each component's sum of squares after each stretch. Returns the largest sample's size."""
    length, top = CHUNK * _STRETCH, splat(0.0)
    for component in range(2):
        total = splat(0.0)
        for stretch in range(to_come.shape[1] - 1, -1, -1):
            store(room, 0, total)
            squares = np.float32(0)
            for j in range(WIDTH):
                squares += room[j]
            to_come[component, stretch] = np.sqrt(squares)
            for k in range(length // WIDTH):
                samples = load(ground, component * ground.shape[1] + stretch * length + k * WIDTH)
                total, top = plus_product(total, samples, samples), larger(times(samples, samples), top)
    store(room, 0, top)
    return np.float32(np.sqrt(max(room[:WIDTH])))  # an array's own `max` loads SciPy's BLAS with the kernel


@inlined
def _most_bend(terms: Floats, lane: int, top: np.float32, strongest: np.float32) -> np.float32:
    """The recurrence limits the sum of the two components' second differences."""
    bend = (np.float32(2) * terms[_LOSS + lane] + terms[_SPRING + lane]) * top
    for tap in range(TAPS):
        bend += abs(terms[_WEIGHTS + tap * LANES + lane]) * strongest
    return np.float32(2 * bend)


@inlined
def _sizes(x: Vector, y: Vector, vector: bool) -> tuple[Vector, Vector]:
    """The squares whose peaks are wanted, in the two lanes of each period."""
    if vector:
        return plus_product(times(x, x), y, y), splat(0.0)
    return times(x, x), times(y, y)


@kernel
def _respond(
    ground: Floats,
    to_come: Floats,
    terms: Floats,
    vector: bool,
    near: np.float32,
    responses: Floats,
    highs: Floats,
    peaks: Floats,
) -> int:
    """Step one block of oscillators until none can again come `near` its peak, and return that many chunks.

    `highs` get each chunk's largest size, and `peaks` the root of the very largest.
    """
    x = y = tops = zeros()  # x and y are a change and a response
    north, east, over = ground[0], ground[1], False
    for stretch in range(to_come.shape[1]):
        for chunk in range(stretch * _STRETCH, (stretch + 1) * _STRETCH):
            high = zeros()
            for t in range(CHUNK):
                k = chunk * CHUNK + t
                x, y = _step(terms, x, north, k), _step(terms, y, east, k)
                store(responses, k * _ROW, x[1])
                store(responses, k * _ROW + LANES, y[1])
                sizes = _sizes(x[1], y[1], vector)
                high = larger(sizes[0], high[0]), larger(sizes[1], high[1])
            store(highs, chunk * _ROW, high[0])
            store(highs, chunk * _ROW + LANES, high[1])
            tops = larger(high[0], tops[0]), larger(high[1], tops[1])
            if over:  # one chunk more, for the interpolation around the last crest
                store(peaks, 0, root(tops[0]))
                store(peaks, LANES, root(tops[1]))
                return chunk + 1
        most = _sizes(_future(terms, x, to_come[0, stretch]), _future(terms, y, to_come[1, stretch]), vector)
        share = splat(near * near)
        over = not above(most[0], times(share, tops[0])) | above(most[1], times(share, tops[1]))
    store(peaks, 0, root(tops[0]))
    store(peaks, LANES, root(tops[1]))
    return to_come.shape[1] * _STRETCH


@inlined
def _step(terms: Floats, state: tuple[Vector, Vector], ground: Floats, k: int) -> tuple[Vector, Vector]:
    change, response = state
    push = times(load(terms, _WEIGHTS), splat(ground[np.uint64(k)]))
    for tap in range(1, TAPS):
        push = plus_product(push, load(terms, _WEIGHTS + tap * LANES), splat(ground[np.uint64(k + tap)]))
    change = plus_product(plus(change, push), negative(load(terms, _LOSS)), change)
    change = plus_product(change, negative(load(terms, _SPRING)), response)
    return change, plus(response, change)


@inlined
def _future(terms: Floats, state: tuple[Vector, Vector], to_come: float) -> Vector:
    change, response = state
    swing = plus_product(times(load(terms, _FUTURE), response), load(terms, _FUTURE + LANES), change)
    free = plus(larger(response, negative(response)), larger(swing, negative(swing)))
    return plus_product(free, load(terms, _FUTURE + 2 * LANES), splat(to_come))


@kernel
def _find_peaks(responses: Floats, highs: Floats, chunks: int, vector: bool, peaks: Floats) -> None:
    """Look between the samples around each lane's high crests, which are found for all lanes at once."""
    by_lane = responses.reshape(-1, _ROW)[: chunks * CHUNK]
    first, second = times(splat(_NEAR_PEAK), load(peaks, 0)), times(splat(_NEAR_PEAK), load(peaks, LANES))
    first, second = times(first, first), times(second, second)
    for chunk in range(chunks):
        if not above(load(highs, chunk * _ROW), first) | above(load(highs, chunk * _ROW + LANES), second):
            continue
        for k in range(max(1, chunk * CHUNK), min(len(by_lane) - 1, (chunk + 1) * CHUNK)):
            crests = _crests(responses, k, peaks, vector)
            while crests:
                j = trailing_zeros(crests)
                crests &= crests - 1
                x = by_lane[:, j]
                crest = refine(x, by_lane[:, j + LANES], k, False) if vector else refine(x, x, k, True)
                peaks[j] = max(peaks[j], crest)


@inlined
def _crests(responses: Floats, k: int, peaks: Floats, vector: bool) -> int:
    """A bit for each lane that has a crest at sample k, curved enough to pass its peak between samples."""
    x, y = _neighbours(responses, k * _ROW), _neighbours(responses, k * _ROW + LANES)
    before, here, after = _sizes(x[0], y[0], vector), _sizes(x[1], y[1], vector), _sizes(x[2], y[2], vector)
    bend = _sizes(
        plus(minus(x[0], x[1]), minus(x[2], x[1])), plus(minus(y[0], y[1]), minus(y[2], y[1])), vector
    )
    bits = 0
    for c in range(2):
        reach = plus_product(root(here[c]), splat(0.25), root(bend[c]))
        passed = above(before[c], here[c]) | above(load(peaks, c * LANES), reach)
        bits |= (above(here[c], after[c]) & ~passed) << c * LANES
    return bits


@inlined
def _neighbours(responses: Floats, at: int) -> tuple[Vector, Vector, Vector]:
    return load(responses, at - _ROW), load(responses, at), load(responses, at + _ROW)
