"""How the two engines divide a table between them, and what each one's share costs."""

import dataclasses
import functools
import math
from typing import Literal

import numpy as np

from seisdask.core.arrays import Complexes, Floats, Integers
from seisdask.waves.modes import summation
from seisdask.waves.sampling import Sampling, choose_sampling, round_window
from seisdask.waves.table import TAPS
from seisdask.waves.wavenumber import integration

Engine = Literal["modal", "wavenumber"]
# A `whole` table is by one engine. Otherwise the `long` waves are integrated for all rows. The rest are
# integrated for the `near` rows and summed for the `far` ones, with a sample integrated as a `check`.
Role = Literal["whole", "long", "near", "far", "check"]

_INSIDE = 2.5  # the near rows reach this multiple of the distance at which modes begin to converge
_CHECKED_ROWS, _CHECKED_FREQUENCIES, _LEAST_STRIDE = 5, 64, 8
_LONG_WAVES = 16  # frequencies at least; they have the most modes, and displacement sums their errors
_MODES_PREFERRED = 1.0  # they are taken unless all that costs more than this multiple of the integral
_DIVIDING_S = 0.01  # to set up the pieces and compare them, on one core of an AMD EPYC
_PROLONGED_S = 1.2e-7  # likewise for a row at one frequency
_WORTH_S = 0.015  # a brief window cuts off a faint coda, which a smaller saving is not worth


@dataclasses.dataclass(frozen=True, eq=False)
class Piece:
    """Some rows of a table at some frequencies, for one engine."""

    engine: Engine
    sampling: Sampling
    rows: Integers
    frequencies: slice = dataclasses.field(default_factory=lambda: slice(None))

    @property
    def distances_km(self) -> Floats:
        return self.sampling.distances_km[self.rows]

    @property
    def frequencies_hz(self) -> Complexes:
        return self.sampling.damped_frequencies[self.frequencies]

    @functools.cached_property
    def seconds(self) -> Floats:
        """A rough cost of each frequency on one core."""
        hz = self.frequencies_hz.real
        few = np.linspace(hz[0], hz[-1], 16)
        grid = self.sampling.structure, self.sampling.deepest_km, self.distances_km, few
        if self.engine == "modal":
            return np.interp(hz, few, summation.seconds_per_frequency(*grid))
        return np.interp(hz, few, integration.seconds_per_frequency(*grid, self.sampling.radius_km))


@functools.lru_cache(maxsize=256)
def divide(sampling: Sampling, method: str, stretch: float) -> dict[Role, Piece]:
    """The pieces of a table. The choice rests on estimates, never on a clock."""
    distances, count = sampling.distances_km, sampling.band.size
    every = np.arange(distances.size)
    whole = Piece("modal" if method == "modal" else "wavenumber", sampling, every)
    first = int(np.searchsorted(distances, _INSIDE * summation.nearest_km(sampling.deepest_km)))
    stride = max(count // _CHECKED_FREQUENCIES, _LEAST_STRIDE)
    long = stride * math.ceil(_LONG_WAVES / stride)
    if method != "auto" or distances.size - first < TAPS * _CHECKED_ROWS or count < 2 * long:
        return {"whole": whole}

    near = Piece("wavenumber", sampling, every[:first])
    brief = dataclasses.replace(near, sampling=_brief(sampling, distances[first], stretch))
    near_s, brief_s = (
        near.seconds.sum(),
        brief.seconds.sum() + _WORTH_S + _PROLONGED_S * first * count,
    )
    checked = np.geomspace(distances[first], distances[-1], _CHECKED_ROWS) * (1 - 1e-9)
    pieces: dict[Role, Piece] = {
        "long": Piece("wavenumber", sampling, every, slice(long)),
        "far": Piece("modal", sampling, every[first:], slice(long, None)),
        "check": Piece(
            "wavenumber", sampling, np.unique(np.searchsorted(distances, checked)), slice(long, count, stride)
        ),
    }
    seconds = sum(piece.seconds.sum() for piece in pieces.values()) + min(near_s, brief_s) + _DIVIDING_S
    pieces["near"] = brief if brief_s < near_s else near
    return pieces if seconds <= _MODES_PREFERRED * whole.seconds.sum() else {"whole": whole}


def _brief(sampling: Sampling, reach_km: float, stretch: float) -> Sampling:
    """With a window that opens as before, but closes once the waves have passed a shorter reach."""
    window, fmax_hz = sampling.window, sampling.fmax_hz
    own = choose_sampling(sampling.structure, sampling.deepest_km, fmax_hz, reach_km, stretch).window
    length_s = min(
        round_window(own.length_s + 2 * max(window.lead_s - own.lead_s, 0), fmax_hz), window.length_s
    )
    nearer = sampling.at(slice(np.searchsorted(sampling.distances_km, 2 * reach_km)))  # and so is the wall
    return dataclasses.replace(nearer, window=dataclasses.replace(window, length_s=length_s))
