"""True upper bounds of a pair's measures on rock, from its table, at a small part of their cost.

Peaks and response spectra are seminorms: m(Σ cᵢ xᵢ) ≤ Σ |cᵢ| m(xᵢ). A pair's signal is such a sum, over the
table's rows, its responses, and a ladder of ω² spectra that is fitted to the source's. So the seminorms of
those few signals, computed once for a table, bound every pair. What the fit leaves over is bounded by the
sum of its Fourier amplitudes, so the bound holds for any spectral law, and is merely looser for some.
Until the exact seminorms would pay, those sums stand for them too, and are three to eight times looser.
"""

import functools
import threading
from weakref import WeakKeyDictionary

import numpy as np
import scipy  # its subpackages load on first use

from seisdask.core.arrays import Complexes, Floats, Integers
from seisdask.core.compiled import kernel
from seisdask.motion.peaks import real_peaks
from seisdask.motion.selection import MeasureSet
from seisdask.synthesis.peaks import batch_size, real_motion
from seisdask.synthesis.points import PairGroup
from seisdask.waves.radiation import RADIAL, TRANSVERSE
from seisdask.waves.table import TAPS, GreensTable

_CORNERS_HZ = 0.01 * 1.5 ** np.arange(20)
MARGIN = 1.01  # for the 0.1% of the interpolated peaks, and rounding
_HORIZONTAL = TRANSVERSE.stop
_RADIAL = RADIAL.stop
# A process computes a table's sums of amplitudes, and then its exact seminorms, once it has been asked for so
# many pairs for each row that they would have paid for themselves.
_PAIRS_PER_ROW = (0.2, 75.0)
_ROWS_AT_ONCE = 64

_ladders: "WeakKeyDictionary[GreensTable, dict[MeasureSet, _Ladder]]" = WeakKeyDictionary()
_lock = threading.Lock()


@functools.lru_cache(maxsize=64)
def has_table_bounds(measures: MeasureSet) -> bool:
    """Whether every measure is a peak or rises with a response spectrum."""
    return not measures.names or bool(measures.bounding)


def upper_bounds(group: PairGroup, measures: MeasureSet) -> Floats:
    """Bounds `[pair, column]` of a group's measures; infinite where there is none, or it would not pay."""
    with _lock:
        ladder = _ladders.setdefault(group.table, {}).setdefault(measures, _Ladder(measures))
    with ladder.lock:
        ladder.asked += group.members.size / group.table.distances_km.size
        if not has_table_bounds(measures) or ladder.asked < _PAIRS_PER_ROW[0]:
            return np.full((group.members.size, 3 + measures.extra_columns), np.inf, np.float32)
        fits = np.array([ladder.fit(group.table, rate) for rate in group.moment_rates], np.float32)
        rungs = np.flatnonzero(fits.any(axis=(0, 2)))
        terms = ladder.amplitudes(group.table), ladder.exact(group.table, rungs)
        fits[..., 1] += fits[..., 0] * ~ladder.known
        fits[..., 0] *= ladder.known
    pairs = group.first_row, group.row_weights, group.weights, group.spectrum
    bounds = MARGIN * _sum_terms(*terms, fits, pairs)
    return np.hstack([bounds[:, :3], measures.ceiling(bounds[:, 3:])], dtype=np.float32)


def peak_gains(window_s: float, count: int) -> Floats:
    """The most that a unit of a velocity's spectrum adds to each peak, on `[frequency, peak]`."""
    omega = 2 * np.pi * np.arange(count) / window_s
    # Displacement starts at rest, which can add as much again to its periodic part.
    displacement = np.append(window_s / 2, 2 / omega[1:])
    return 2 / window_s * np.column_stack([displacement, np.ones_like(omega), omega])


class _Ladder:
    """What one process knows about one table. It holds no reference to the table, which may be dropped."""

    def __init__(self, measures: MeasureSet) -> None:
        self.measures, self.asked, self.lock = measures, 0.0, threading.Lock()
        self.known = np.zeros(_CORNERS_HZ.size, bool)  # the rungs whose exact seminorms it has
        self._fits: dict[bytes, Floats] = {}
        self._amplitudes: Floats | None = None
        self._exact: Floats | None = None

    def fit(self, table: GreensTable, rate: Complexes) -> Floats:
        """For each rung, its coefficient c and a factor e, with |rate − Σ c shape| ≤ Σ e |shape|."""
        key = rate.tobytes()
        if key not in self._fits:
            shapes, some = _shapes(table), np.unique(np.geomspace(1, rate.size, 24).astype(int) - 1)
            relative = (shapes[:, some] / rate[some]).T * abs(rate[0])
            parts, target = np.vstack([relative.real, relative.imag]), np.repeat([1.0, 0.0], some.size)
            shares = scipy.optimize.nnls(parts, target, maxiter=1000)[0] * abs(rate[0])
            left_over = (np.abs(rate - shares @ shapes) / (shares @ np.abs(shapes))).max()
            if len(self._fits) > 4096:
                self._fits.clear()
            self._fits[key] = np.column_stack([shares, left_over * shares])
        return self._fits[key]

    def amplitudes(self, table: GreensTable) -> Floats:
        """Bounds `[rung, row, response, seminorm]` of the ω² sources, by their Fourier amplitudes."""
        if self._amplitudes is None:
            rows, _, count = table.spectra.shape
            peaks, frequencies = peak_gains(table.window_s, count), np.arange(count) / table.window_s
            gains = np.hstack([peaks, peaks[:, 2:] * self.measures.seminorm_gains(frequencies).T])
            weights = (np.abs(_shapes(table)).T[..., None] * gains[:, None]).astype(np.float32)
            sums = [
                np.abs(table.spectra[row : row + _ROWS_AT_ONCE, :_HORIZONTAL]).reshape(-1, count)
                @ weights.reshape(count, -1)
                for row in range(0, rows, _ROWS_AT_ONCE)
            ]
            by_row = np.concatenate(sums).reshape(rows, _HORIZONTAL, *weights.shape[1:])
            self._amplitudes = np.ascontiguousarray(np.moveaxis(by_row, 2, 0))
        return self._amplitudes

    def exact(self, table: GreensTable, rungs: Integers) -> Floats:
        """Their seminorms, of the rungs that are `known`. These are added to them if that would have paid."""
        if self.asked < _PAIRS_PER_ROW[1]:
            return self.amplitudes(table)
        if self._exact is None:
            self._exact = np.zeros_like(self.amplitudes(table))
        step = batch_size(table.spectra.shape[-1]) // 2
        for rung in rungs[~self.known[rungs]].tolist():
            # Far from 1, squares would leave the range of float32.
            unit = np.float32(1 / self.amplitudes(table)[rung, ..., 1].max())
            shape = (_shapes(table)[rung] * unit).astype(np.complex64)
            for row in range(0, len(table.spectra), step):
                spectra = table.spectra[row : row + step, :_HORIZONTAL] * shape
                motion = real_motion(spectra.reshape(-1, shape.size), table.window_s)
                spectral = self.measures.seminorms(motion[:, 2], table.window_s / motion.shape[-1])
                found = np.hstack([real_peaks(motion.reshape(-1, motion.shape[-1])).reshape(-1, 3), spectral])
                self._exact[rung, row : row + step] = found.reshape(*spectra.shape[:2], -1) / unit
            self.known[rung] = True
        return self._exact


def _shapes(table: GreensTable) -> Complexes:
    """The ω² spectra `[rung, frequency]`."""
    return 1 / np.square(1 + 1j * table.frequencies_hz / _CORNERS_HZ[:, None])


@kernel
def _sum_terms(
    amplitudes: Floats, exact: Floats, fits: Floats, pairs: tuple[Integers, Floats, Floats, Integers]
) -> Floats:
    """The bound of each seminorm of the horizontal vector, from those of its radial and transverse parts."""
    first_row, row_weights, weights, spectrum = pairs
    rungs, rows, _, count = exact.shape
    loose, tight = amplitudes.reshape(rungs, rows, -1), exact.reshape(rungs, rows, -1)
    bounds, sums = np.empty((first_row.size, count), np.float32), np.empty(_HORIZONTAL * count, np.float32)
    for pair in range(first_row.size):
        sums[:] = 0
        for rung in range(rungs):
            share, left_over = fits[spectrum[pair], rung, 0], fits[spectrum[pair], rung, 1]
            if share + left_over > 0:
                for tap in range(TAPS):
                    row, weight = first_row[pair] + tap, abs(row_weights[pair, tap])
                    for j in range(sums.size):
                        sums[j] += weight * (share * tight[rung, row, j] + left_over * loose[rung, row, j])
        for k in range(count):
            radial = transverse = 0.0
            for g in range(_RADIAL):
                radial += abs(weights[pair, g]) * sums[g * count + k]
            for g in range(_RADIAL, _HORIZONTAL):
                transverse += abs(weights[pair, g]) * sums[g * count + k]
            bounds[pair, k] = np.sqrt(radial * radial + transverse * transverse)
    return bounds
