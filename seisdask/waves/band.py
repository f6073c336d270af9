"""From an engine's responses to a table's band-limited, windowed spectra."""

import numpy as np
from scipy import fft, special

from seisdask.core.arrays import Complexes, Floats
from seisdask.waves.sampling import DAMPING, Sampling, Window

_ROWS_AT_ONCE = 16
_CLOSING = 0.12  # of the window, at least; within its slack


def band_limit(frequencies_hz: Floats, fmax_hz: float) -> Floats:
    """The zero-phase half cosine from 0.8 `fmax_hz` to `fmax_hz`."""
    return np.cos(np.pi / 2 * np.clip((frequencies_hz / fmax_hz - 0.8) / 0.2, 0, 1)) ** 2


def undamp(
    responses: Complexes | list[Complexes], sampling: Sampling, out: Complexes | None = None
) -> Complexes:
    """Turn responses `[distance, response, frequency]` at the damped frequencies into a table's spectra.

    They may come as a list of slices of frequency.

    The half cosine has no continuation to complex frequencies, and undoing the damping would amplify its
    long ringing. So the spectrum is ended by an error function, which has one and rings briefly. That is
    divided out again at real frequencies, where the half cosine is applied.
    """
    window, damped, band = sampling.window, sampling.damped_frequencies, sampling.band
    samples = fft.next_fast_len(2 * damped.size, real=True)
    growth = _growth(window, samples, DAMPING)
    guard = _guard(damped, sampling).astype(np.complex64)
    shaping = (band_limit(band, sampling.fmax_hz) / _guard(band, sampling).real).astype(np.float32)

    slices, count = responses if isinstance(responses, list) else [responses], sampling.distances_km.size
    spectra = np.empty((count, slices[0].shape[1], band.size), np.complex64) if out is None else out
    room = np.zeros((_ROWS_AT_ONCE, spectra.shape[1], samples // 2 + 1), np.complex64)
    for first in range(0, count, _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        advance = _advance(window.start_s(sampling.distances_km[rows]), damped) * guard
        whole = room[: len(advance), :, : damped.size]
        np.concatenate([each[rows] for each in slices], axis=-1, out=whole)
        whole *= advance[:, None]
        signals = fft.irfft(room[: len(advance)], samples)
        signals *= growth
        np.multiply(fft.rfft(signals)[..., : band.size], shaping, out=spectra[rows])
    return spectra


def prolong(responses: Complexes, brief: Sampling, sampling: Sampling) -> Complexes:
    """From responses at a brief window's damped frequencies, those at a longer one's that opens with it."""
    before, after = brief.damped_frequencies, sampling.damped_frequencies
    if before.size == after.size:
        return responses
    few, many = (3 * round(each.window.length_s * each.fmax_hz) for each in (brief, sampling))
    starts_s = brief.window.start_s(brief.distances_km)
    forth = _advance(starts_s, before) * _guard(before, brief).astype(np.complex64)
    back = _advance(-starts_s, after) / _guard(after, brief).astype(np.complex64)
    growth = _growth(brief.window, few, DAMPING * (1 - few / many))
    longer = np.empty((*responses.shape[:2], after.size), np.complex64)
    for first in range(0, len(responses), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        signals = fft.irfft(responses[rows] * forth[rows, None], few) * growth
        np.multiply(fft.rfft(signals, many)[..., : after.size], back[rows, None], out=longer[rows])
    return longer


def _growth(window: Window, samples: int, exponent: float) -> Floats:
    """What undoes some damping, and closes the window.

    The lead of the next period comes last, where the motion has died down. Any error before that lead lands
    there too, exp(DAMPING) times larger, and would become an offset.
    """
    phase, share = np.arange(samples) / samples, max(window.lead_s / window.length_s / 2, _CLOSING)
    closing = np.sin(np.pi / 2 * np.minimum((1 - phase) / share, 1)) ** 2
    return (np.exp(exponent * phase) * closing).astype(np.float32)


def _guard(frequencies_hz: Floats | Complexes, sampling: Sampling) -> Complexes:
    return special.erfc((frequencies_hz - sampling.fmax_hz) / sampling.guard_width_hz) / 2


def _advance(seconds: Floats, frequencies_hz: Complexes) -> Complexes:
    """exp(iωt) as complex64 `[time, frequency]`, for frequencies with one imaginary part."""
    turns = np.outer(seconds, frequencies_hz.real)
    angle = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    gain = np.exp(-2 * np.pi * frequencies_hz[0].imag * seconds).astype(np.float32)
    return (np.cos(angle) + 1j * np.sin(angle)) * gain[:, None]
