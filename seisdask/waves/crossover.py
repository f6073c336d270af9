"""The distance from which a sum of modes is as good as the complete solution."""

from collections.abc import Sequence

import numpy as np

from seisdask.core.arrays import Complexes, Floats
from seisdask.core.compiled import inlined, kernel
from seisdask.waves.band import band_limit
from seisdask.waves.division import Piece
from seisdask.waves.radiation import response_weights
from seisdask.waves.reference_motion import reference_motion
from seisdask.waves.sampling import DAMPING, SAMPLES_PER_PERIOD

# Dip and rake: strike-slip, dip-slip on a vertical, a 45° and a shallow plane, and two oblique faults.
_MECHANISMS = np.array([(90, 0), (90, 90), (45, 90), (20, 90), (60, 45), (80, 160)])
_AZIMUTHS_DEG = np.arange(5, 360, 20)
_WEIGHTS = response_weights(0, _MECHANISMS[:, :1], _MECHANISMS[:, 1:], _AZIMUTHS_DEG).astype(np.float32)
_SAMPLES_PER_PERIOD, _SPAN = 6, 32
_NODAL = 0.25  # a peak below this share of the strongest is judged as if it were this large


def folded(responses: Complexes, piece: Piece) -> Complexes:
    """Every nth frequency, as the spectra of the same signals folded into a window n times shorter."""
    sampling, sample = piece.sampling, piece.frequencies
    limited = responses * band_limit(sampling.band[sample], sampling.fmax_hz).astype(np.float32)
    return np.pad(limited, [(0, 0), (0, 0), (sample.start // sample.step, 0)])


def understatement(spectra: Complexes, window_s: float) -> float:
    """How many times too small an error in the last strong waves of a table's row looks in damped motion.

    A folded signal has lost its times, and cannot be undamped. Strong means at least half of the peak.
    """
    motion = reference_motion(spectra, window_s, SAMPLES_PER_PERIOD)[1:]
    sizes = np.sqrt(np.square(motion).sum(axis=2)).reshape(-1, motion.shape[-1])
    sizes /= sizes.max(axis=1, keepdims=True)
    damping = np.exp(-DAMPING * np.arange(sizes.shape[1]) / sizes.shape[1])
    return float(((sizes * damping).max(axis=1) / np.where(sizes >= 0.5, damping, 1).min(axis=1)).max())


def first_good(
    right: Complexes, found: Complexes, window_s: float, tolerance: float, factors: Sequence[float]
) -> tuple[int, float]:
    """The first of some distances from which all pass, and their largest error over the strongest peak.

    The spectra are `[distance, response, frequency]`, and each distance's errors count so many `factors`. If
    the farthest fails, their number is returned.
    """
    first, worst = len(right), 0.0
    while first > 0:
        errors = modal_errors(right[first - 1], found[first - 1], window_s)
        error, own_error = (factors[first - 1] * each for each in errors)
        if not own_error <= tolerance:
            break
        first, worst = first - 1, max(worst, error)
    return first, worst


def modal_errors(right: Complexes, found: Complexes, window_s: float) -> tuple[float, float]:
    """The largest difference of two sets of spectra `[response, frequency]` at any instant.

    It is given over the strongest peak of the same earthquake at that distance, and over the peak at the same
    azimuth. Both are the worst of horizontal and vertical displacement, velocity and acceleration, over a
    range of magnitudes, mechanisms and azimuths. No peak can be wrong by more than that difference.
    """
    if not np.isfinite(found).all():
        return np.nan, np.nan
    peaks, differences = _peaks(right, window_s), _peaks(found - right, window_s)
    strongest = peaks.max(axis=-1, keepdims=True)
    own = np.maximum(peaks, _NODAL * strongest)
    return float((differences / strongest).max()), float((differences / own).max())


def _peaks(spectra: Complexes, window_s: float) -> Floats:
    """Peaks `[direction, quantity and corner, mechanism, azimuth]`."""
    motion = reference_motion(spectra, window_s, _SAMPLES_PER_PERIOD)
    peaks = _largest_samples(motion.reshape(-1, *motion.shape[2:]), _WEIGHTS.reshape(-1, 8))
    return peaks.reshape(2, -1, *_WEIGHTS.shape[:2])


@kernel
def _largest_samples(motions: Floats, weights: Floats) -> Floats:
    """Of the horizontal vector and of the vertical. Spans that cannot raise a peak are passed over."""
    samples, count = motions.shape[-1], len(weights)
    peaks, spans = np.zeros((2, len(motions), count), np.float32), -(-samples // _SPAN)
    highs, by_response = np.zeros((spans, 8), np.float32), np.ascontiguousarray(weights.T)
    for i in range(len(motions)):
        m, level, up, strongest, top = motions[i], peaks[0, i], peaks[1, i], 0, np.float32(0)
        for span in range(spans):
            for g in range(8):
                high = np.int32(0)  # the bits of a positive float: the maximum of integers vectorises
                for t in range(span * _SPAN, min((span + 1) * _SPAN, samples)):
                    high = max(high, np.float32(abs(m[g, np.uint64(t)])).view(np.int32))
                highs[span, g] = np.int32(high).view(np.float32)
                if highs[span, g] > top:
                    strongest, top = span, highs[span, g]
        for turn in range(spans):
            span = (strongest + turn) % spans
            if _raise(highs[span], by_response, level, up, True):
                for t in range(span * _SPAN, min((span + 1) * _SPAN, samples)):
                    _raise(m[:, t], by_response, level, up, False)
    return np.sqrt(peaks)


@inlined
def _raise(x: Floats, w: Floats, level: Floats, up: Floats, only_ask: bool) -> bool:
    """Raise the squared peaks to the motion of responses x; or ask if any of those sizes could."""
    r0, r1, r2, t1, t2, z0, z1, z2, could = x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7], False
    for j in range(level.size):
        w0, w1, w2, w3, w4 = w[0, j], w[1, j], w[2, j], w[3, j], w[4, j]
        if only_ask:
            w0, w1, w2, w3, w4 = abs(w0), abs(w1), abs(w2), abs(w3), abs(w4)
        radial, transverse, vertical = (
            w0 * r0 + w1 * r1 + w2 * r2,
            w3 * t1 + w4 * t2,
            w0 * z0 + w1 * z1 + w2 * z2,
        )
        square = radial * radial + transverse * transverse
        if only_ask:
            could |= (square > level[j]) | (vertical * vertical > up[j])
        else:
            level[j], up[j] = max(level[j], square), max(up[j], vertical * vertical)
    return could
