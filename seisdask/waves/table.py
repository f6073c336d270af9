"""A Green's function table: the eight responses of one structure and depth, over distance and frequency."""

import dataclasses
import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from seisdask.core.arrays import Booleans, Complexes, Floats, Integers
from seisdask.core.compiled import kernel
from seisdask.waves.sampling import Window, frequencies_below, round_window

TAPS = 6  # of the Lagrange interpolation over distance
_ROWS_AT_ONCE = 64
_padding = threading.Lock()


@dataclass(frozen=True, eq=False)
class GreensTable:
    """Ground velocity for a step of `UNIT_MOMENT`, as complex64 `spectra[distance, response, frequency]`.

    The spectra are continuous Fourier transforms at real frequencies, band-limited, with time counted from
    `start_s`. The signals end within the window, so it can be lengthened. Modes gave the rows from
    `crossover_km` outward (infinite if none), with a measured `crossover_error` (NaN if not measured).
    """

    depth_km: float
    fmax_hz: float
    window: Window
    distances_km: Floats
    spectra: Complexes
    crossover_km: float = math.inf
    crossover_error: float = math.nan
    _longer: dict[float, "GreensTable"] = field(default_factory=dict, init=False, repr=False)

    @property
    def window_s(self) -> float:
        return self.window.length_s

    @property
    def frequencies_hz(self) -> Floats:
        return frequencies_below(self.fmax_hz, self.window_s)

    def start_s(self, distance_km: ArrayLike) -> Floats:
        """The time of the window's first sample, from the origin time."""
        return self.window.start_s(distance_km)

    def modal(self, distances_km: ArrayLike) -> Booleans:
        """Whether modes serve these distances."""
        return np.asarray(distances_km) >= self.crossover_km

    def stencil(self, distances_km: ArrayLike) -> tuple[Integers, Floats]:
        """For each distance, the first of TAPS rows and their float32 weights `[distance, tap]`."""
        distances = np.array(distances_km, dtype=float, ndmin=1)
        first, weights, inside = _lagrange(distances, self.distances_km, self._inverse_denominators)
        if not inside:
            end_km = self.distances_km[-1]
            raise ValueError(f"the table ends at {end_km:g} km, but {distances.max():g} km is asked for")
        return first, weights

    def at(self, distances_km: ArrayLike) -> Complexes:
        """The spectra `[distance, response, frequency]` at any distances within the table."""
        first, weights = self.stencil(distances_km)
        spectra = np.zeros((first.size, *self.spectra.shape[1:]), np.complex64)
        for tap in range(TAPS):
            spectra += weights[:, tap, None, None] * self.spectra[first + tap]
        return spectra

    def window_for(self, duration_s: float) -> float:
        """The window that leaves room for a source of this duration."""
        return round_window(self.window.needed_s(duration_s), self.fmax_hz)

    def padded(self, extra_s: float) -> "GreensTable":
        """The table with a window that is longer by at least `extra_s`."""
        return self.with_window(round_window(self.window_s + extra_s, self.fmax_hz))

    def with_window(self, window_s: float) -> "GreensTable":
        """The table with a longer window, a whole number of periods of `fmax_hz`. It is made once."""
        periods, now = round(window_s * self.fmax_hz), self.spectra.shape[-1]
        if periods < now or not math.isclose(periods, window_s * self.fmax_hz):
            raise ValueError(f"a window of {self.window_s:g} s cannot become one of {window_s:g} s")
        if periods == now:
            return self
        with _padding:
            if periods not in self._longer:
                window = dataclasses.replace(self.window, length_s=periods / self.fmax_hz)
                self._longer[periods] = dataclasses.replace(
                    self, window=window, spectra=lengthened(self.spectra, periods)
                )
        return self._longer[periods]

    def holding(self, window_s: float) -> "GreensTable":
        """The table in a window at least so long, for other waves that may fill it but for the slack."""
        return self.with_window(max(self.window_s, window_s))._filled

    @cached_property
    def _filled(self) -> "GreensTable":
        return dataclasses.replace(self, window=dataclasses.replace(self.window, busy_s=math.inf))

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """Plain arrays, for saving."""
        return {
            "numbers": np.array([self.depth_km, self.fmax_hz, self.crossover_km, self.crossover_error]),
            "window": np.array(dataclasses.astuple(self.window)),
            "distances_km": self.distances_km,
            "spectra": self.spectra,
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> "GreensTable":
        """The inverse of `to_arrays`."""
        depth, fmax, crossover, error = arrays["numbers"].tolist()
        window = Window(*arrays["window"].tolist())
        # Read-only arrays, as they come from a buffer, would make every kernel compile a second time.
        distances, spectra = (
            np.require(arrays[name], requirements=["C", "A", "W"]) for name in ("distances_km", "spectra")
        )
        return cls(depth, fmax, window, distances, spectra, crossover, error)

    @cached_property
    def _inverse_denominators(self) -> Floats:
        nodes = np.lib.stride_tricks.sliding_window_view(self.distances_km, TAPS).T
        return np.ascontiguousarray(
            1 / (nodes[:, None] - nodes[None, :] + np.eye(TAPS)[..., None]).prod(axis=1)
        )


@kernel
def _lagrange(
    distances: Floats, nodes: Floats, inverse_denominators: Floats
) -> tuple[Integers, Floats, bool]:
    """A stencil, and whether all distances lie within the nodes."""
    first, weights = np.empty(distances.size, np.int64), np.empty((distances.size, TAPS), np.float32)
    inside = True
    for n in range(distances.size):
        inside &= 0 <= distances[n] <= nodes[-1] * (1 + 1e-9)
        below, span = 0, nodes.size
        while span > 1:  # a bisection with no branch to mispredict
            below += span // 2 * (nodes[np.uint64(below + span // 2)] < distances[n])
            span -= span // 2
        first[n] = min(max(below + 1 - TAPS // 2, 0), nodes.size - TAPS)
    for n in range(distances.size):
        for tap in range(TAPS):
            weight = inverse_denominators[tap, first[n]]
            for other in range(TAPS):
                weight *= 1.0 if other == tap else distances[n] - nodes[first[n] + other]
            weights[n, tap] = weight
    return first, weights, inside


def lengthened(spectra: Complexes, periods: int) -> Complexes:
    """Spectra `[distance, response, frequency]` of the same signals followed by silence."""
    if periods == spectra.shape[-1]:
        return np.ascontiguousarray(spectra)
    longer = np.empty((*spectra.shape[:2], periods), np.complex64)
    for first in range(0, len(spectra), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        signals = fft.irfft(spectra[rows], 2 * spectra.shape[-1])
        longer[rows] = fft.rfft(signals, 2 * periods)[..., :periods]
    return longer
