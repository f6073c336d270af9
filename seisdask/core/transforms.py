"""Fourier transforms in which a row's bits do not depend on the other rows."""

import math

import numpy as np
from scipy import fft

from seisdask.core.arrays import Complexes, Floats

# SciPy transforms rows in SIMD groups, and a leftover row by other code that may round differently.
ROW_GROUP = 8


def batch_rfft(signals: Floats, samples: int) -> Complexes:
    """The transform of `[..., time]`, padded with zeros to so many samples."""
    return fft.rfft(_in_whole_groups(signals), samples)[: math.prod(signals.shape[:-1])].reshape(
        *signals.shape[:-1], -1
    )


def batch_irfft(spectra: Complexes, samples: int) -> Floats:
    """The inverse of `batch_rfft`."""
    return fft.irfft(_in_whole_groups(spectra), samples)[: math.prod(spectra.shape[:-1])].reshape(
        *spectra.shape[:-1], -1
    )


def _in_whole_groups(values: np.ndarray) -> np.ndarray:
    rows = values.reshape(-1, values.shape[-1])
    return np.pad(rows, ((0, -len(rows) % ROW_GROUP), (0, 0))) if len(rows) % ROW_GROUP else rows
