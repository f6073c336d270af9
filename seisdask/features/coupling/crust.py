"""The motion of a path that crosses contacts.

It is the complete 1-D motion of the receiver's structure, less its trapped modes, plus the trapped modes that
the source excites in its own structure and that the contacts pass on. Steep waves, which rise through the
receiver's own crust, thus stay as they are, and equal structures change nothing.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from seisdask.core.arrays import Booleans, Complexes, Floats, Integers
from seisdask.core.compiled import kernel
from seisdask.core.fingerprint import fingerprint
from seisdask.core.transforms import batch_irfft, batch_rfft
from seisdask.features.coupling.carrying import LANES, ModeTable, advance, cross, emerge, excite
from seisdask.features.coupling.requests import ModalRequest
from seisdask.features.coupling.routes import Routes, StructureMap
from seisdask.synthesis.crust import Rays
from seisdask.waves.elementary import cis_turns
from seisdask.waves.modes.summation import nearest_km
from seisdask.waves.radiation import RADIAL, TRANSVERSE
from seisdask.waves.request import TableRequest
from seisdask.waves.sampling import choose_sampling
from seisdask.waves.structure import Structure
from seisdask.waves.table import GreensTable

_RAYS_AT_ONCE = 128
_RAY_FREQUENCY_S = 5e-7  # on one core of an AMD EPYC
_SHALLOW_KM = 2.0  # a source here excites the slow waves of sediments, as a contact does
# For Love and for Rayleigh waves: their weights, and the components of the path's frame that they move.
_WAVES = ((TRANSVERSE, (1,)), (RADIAL, (0, 2)))


@dataclass(frozen=True, eq=False)
class CoupledCrust:
    """A `Crust` of distinct structures that meet at vertical contacts."""

    structures: tuple[Structure, ...]
    map: StructureMap
    _windows: dict[tuple[float, float], float] = field(default_factory=dict, init=False, compare=False)
    _requests: dict[tuple[float, ...], ModalRequest] = field(default_factory=dict, init=False, compare=False)

    def structures_at(self, lon: Floats, lat: Floats) -> list[Structure]:
        return [self.structures[number] for number in self.map.at(lon, lat).tolist()]

    def needs(self, table: TableRequest, lon: Floats, lat: Floats) -> tuple[list[Any], float]:
        met = sorted({self.number_of(table.structure), *self.map.among(lon, lat, table.reach_km).tolist()})
        if len(met) == 1:
            return [], 0.0
        subsets = (each for size in (1, 2) for each in itertools.combinations(met, size))
        ray_s = _RAY_FREQUENCY_S * table.fmax_hz * self.window_s(table)
        return [self.request(table, *numbers) for numbers in subsets], ray_s

    def start(self, table: TableRequest, tables: Callable[[Any], Any]) -> "ModeCarrier":
        return ModeCarrier(self, table, tables)

    def number_of(self, structure: Structure) -> int:
        return self.keys.index(fingerprint(structure))

    def window_s(self, table: TableRequest) -> float:
        """Long enough for the slowest of the structures."""
        if (key := (table.fmax_hz, table.reach_km)) not in self._windows:
            samplings = (choose_sampling(structure, _SHALLOW_KM, *key) for structure in self.structures)
            self._windows[key] = max(sampling.window.length_s for sampling in samplings)
        return self._windows[key]

    def request(self, table: TableRequest, *numbers: int) -> ModalRequest:
        """Of one structure or two. The two ways across a contact share a table, in the order of `keys`."""
        band, ordered = (table.fmax_hz, self.window_s(table)), sorted(numbers, key=self.keys.__getitem__)
        if (key := (*band, *ordered)) not in self._requests:
            self._requests[key] = ModalRequest.checked([self.structures[n] for n in ordered], *band)
        return self._requests[key]

    @cached_property
    def keys(self) -> list[str]:
        return [fingerprint(structure) for structure in self.structures]


class ModeCarrier:
    """The `Crossings` of a `CoupledCrust`."""

    def __init__(self, crust: CoupledCrust, table: TableRequest, tables: Callable[[Any], Any]) -> None:
        self._crust, self._like, self._tables = crust, table, tables
        self._arrival, self.window_s = crust.number_of(table.structure), crust.window_s(table)
        self._loaded: dict[tuple[int, ...], Any] = {}

    def structures_at(self, lon: Floats, lat: Floats) -> list[Structure]:
        return self._crust.structures_at(lon, lat)

    def changed(self, rays: Rays) -> Booleans:
        return (np.diff(self._crust.map.routes(rays, self._arrival).first) > 1) & (_fading(rays) > 0)

    def change(
        self,
        rays: Rays,
        weights: Floats,
        seen_km: Floats,
        table: GreensTable,
        components: int,
        launched: Floats | float = 1.0,
    ) -> Complexes:
        own, count = round(self.window_s * table.fmax_hz), table.frequencies_hz.size
        out = np.zeros((len(weights), components, count), np.complex64)
        changed, moments = np.flatnonzero(self.changed(rays)), np.broadcast_to(launched, seen_km.shape)
        for first in range(0, changed.size, _RAYS_AT_ONCE):
            some = changed[first : first + _RAYS_AT_ONCE]
            these, km = rays.take(some), seen_km[some]
            scaled = weights[some] * (_fading(these) / np.sqrt(km))[:, None]
            ways = (
                (self._crust.map.routes(these, self._arrival), scaled * moments[some, None]),
                (Routes.within(self._arrival, some.size), -scaled),
            )
            difference = np.zeros((components, some.size, 2, own + -own % LANES), np.float32)
            for routes, signed in ways:
                self._add_modes(routes, km, table.depth_km, signed, difference)
            spectra = np.empty((some.size, components, own), np.complex64)
            _start_later(difference, table.start_s(km) / self.window_s, spectra)
            if count > own:
                spectra = batch_rfft(batch_irfft(spectra, 2 * own), 2 * count)[..., :count]
            out[some] = spectra
        return out

    def _add_modes(self, routes: Routes, km: Floats, depth_km: float, weights: Floats, out: Floats) -> None:
        """Add the trapped modes that take these routes to `out[component, ray, 2, frequency]`."""
        steps, keys = list(_steps(routes, km)), self._crust.keys
        for wave, (responses, moved) in enumerate(_WAVES):
            modes: dict[int, ModeTable] = {n: self._table(n)[wave] for _, n, _, _ in steps}
            state = np.empty((km.size, max(m.first.size for m in modes.values()), *out.shape[2:]), np.float32)
            own, last = np.ascontiguousarray(weights[:, responses], np.float32), modes[self._arrival]
            for before, number, members, lengths_km in steps:
                here = modes[number]
                if before < 0:
                    excite(here.excitation(depth_km), own, here.first, members, state)
                else:
                    matrix, backward = self._table(before, number)[wave], keys[before] > keys[number]
                    cross(matrix, backward, modes[before].first, here.first, members, state)
                advance(here.exponents, lengths_km, here.first, members, state)
            for row, component in enumerate(moved):
                if component < len(out):
                    emerge(last.surface, row, last.first, state, out[component])

    def _table(self, *numbers: int) -> Any:
        if numbers not in self._loaded:
            self._loaded[numbers] = self._tables(self._crust.request(self._like, *numbers))
        return self._loaded[numbers]


def _steps(routes: Routes, distances_km: Floats) -> Iterator[tuple[int, int, Integers, Floats]]:
    """Legs in order, grouped: the structure before (−1 at the source), their own, their rays and lengths."""
    counts = np.diff(routes.first)
    for position in range(counts.max()):
        rays = np.flatnonzero(counts > position)
        legs = routes.first[rays] + position
        here = routes.structure[legs]
        before = routes.structure[legs - 1] if position else np.full(rays.size, -1)
        lengths_km = (routes.share[legs] * distances_km[rays]).astype(np.float32)
        for left, entered in set(zip(before.tolist(), here.tolist(), strict=True)):
            own = (before == left) & (here == entered)
            yield left, entered, rays[own], lengths_km[own]


def _fading(rays: Rays) -> Floats:
    """0 inside the distance at which a sum of modes starts to converge, rising to 1 at twice that."""
    depths_km, index = np.unique(rays.depth_km, return_inverse=True)
    nearest = np.array([nearest_km(depth) for depth in depths_km.tolist()])[index]
    x = np.clip(rays.distance_km / nearest - 1, 0, 1)
    return x * x * (3 - 2 * x)


@kernel
def _start_later(values: Floats, turns: Floats, out: Complexes) -> None:
    """Unpack spectra, and count their time from so many windows after the origin time."""
    shift = np.empty(out.shape[2], np.complex64)
    for ray in range(len(out)):
        for j in range(shift.size):
            shift[j] = cis_turns(np.float32(turns[ray] * j - np.rint(turns[ray] * j)))
        for component in range(out.shape[1]):
            for j in range(shift.size):
                out[ray, component, j] = shift[j] * complex(
                    values[component, ray, 0, j], values[component, ray, 1, j]
                )
