"""Sum the waves of a fault's subsources, in the frequency domain."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from seisdask.core.arrays import WIDTH, Complexes, Floats
from seisdask.core.compiled import kernel
from seisdask.core.geodesy import Paths, travel
from seisdask.features.finite_fault.row_sums import add_row, empty_sums, in_blocks, times_pulse
from seisdask.runtime.task import Tables, forms_of
from seisdask.sources.ruptures.fault import Fault
from seisdask.sources.ruptures.kinematic_source import KinematicSource
from seisdask.sources.ruptures.kinematics import Ruptures
from seisdask.synthesis.crust import Crossings, Rays, shear_rock, turn_to_north
from seisdask.synthesis.pairs import TASK_BYTES
from seisdask.synthesis.signals import Spectra
from seisdask.synthesis.simulation import in_one_window, without_spectra
from seisdask.waves.build import sampling_of
from seisdask.waves.elementary import cis_turns
from seisdask.waves.radiation import UNIT_MOMENT, response_weights
from seisdask.waves.request import TableRequest
from seisdask.waves.sampling import Window, frequencies_below
from seisdask.waves.table import GreensTable

_SUBSOURCE_S = 5e-10  # for each frequency of one signal, on one core of an AMD EPYC
_USUAL_DURATION = 0.8  # of the longest


class _SubsourcePaths(NamedTuple):
    """From the subsources to some sites, on `[row, site × column]`."""

    distance_km: Floats
    heading: Floats  # the cosine and sine of the azimuth
    weights: Floats  # of the responses
    turn: Floats  # the cosine and sine of the radial direction at the site
    delays: Floats  # of a subsource's window after the site's, in windows


@dataclass(frozen=True, eq=False)
class KinematicSimulation:
    """A kinematic source, with the tables of its depths."""

    source: KinematicSource
    requests: tuple[TableRequest, ...] = field(compare=False)
    table_keys: str = field(init=False)  # which stand for the requests in a hash, at much less cost

    def __post_init__(self) -> None:
        object.__setattr__(self, "table_keys", " ".join(request.key for request in self.requests))

    @property
    def fault(self) -> Fault:
        return self.source.fault

    @cached_property
    def frequencies(self) -> int:
        windows = (sampling_of(request).window for request in self.requests)
        duration_s = self.source.duration_s * _USUAL_DURATION
        return _periods(windows, duration_s, self.source.fmax_hz)

    @property
    def frequency_seconds(self) -> float:
        return _SUBSOURCE_S * len(self.source.subsources)

    def start(self, tables: Tables, crossings: Crossings | None = None) -> "Summation":
        by_depth = {request.depth_km: request for request in self.requests}
        if crossings is None:
            return Summation(self.source, tables, by_depth)
        return CrossedSummation(self.source, tables, by_depth, crossings)


class Summation:
    """A kinematic source on the tables of its depths, all lengthened to one window.

    Sites are given as paths from the fault's centre. Around it the earth is flat, which moves no subsource
    by more than a few metres. It holds one table at a time, and asks for it by its depth, or else by the
    request for that depth.
    """

    block_bytes = 3 * TASK_BYTES // 2  # many sites share the work on a block of frequencies

    def __init__(
        self, source: KinematicSource, tables: Tables, requests: Mapping[float, TableRequest] | None = None
    ) -> None:
        self.source, self.fmax_hz = source, source.fmax_hz
        depths_km = source.subsources.depth_km.tolist()
        self._tables, self._requests = tables, [requests[z] for z in depths_km] if requests else depths_km
        self._outlines: list[GreensTable] = list(self._forms(without_spectra))
        rows = [table.window for table in self._outlines]
        # Each subsource's window has its own start, and the sum's must hold them all.
        across_s = source.fault.diagonal_km * max(window.slowness_s_km for window in rows)
        duration_s = source.sampled_duration_s + across_s + float(np.ptp([w.start_s(0.0) for w in rows]))
        self.window_s = _periods(rows, duration_s, self.fmax_hz) / self.fmax_hz
        self.frequencies_hz = frequencies_below(self.fmax_hz, self.window_s)
        self._pulse = (source.pulse(self.frequencies_hz) / UNIT_MOMENT).astype(np.complex64)
        self.realisation_bytes = 8 * len(source.subsources) * self.frequencies_hz.size
        self._row_gain = np.ones((len(rows), 1))

    def draw(self, realisations: Sequence[int]) -> Floats:
        return self.trains_of(self.source.ruptures(realisations))

    def trains_of(self, ruptures: Ruptures) -> Floats:
        return self.source.pulse_trains(ruptures, self.window_s, self.frequencies_hz.size)

    def motions(self, trains: Floats, sites: Paths, components: int, /) -> list[Spectra]:
        return [in_one_window(*self.velocity(trains, sites, components), self.window_s)]

    def velocity(self, trains: Floats, sites: Paths, components: int = 2, /) -> tuple[Complexes, Floats]:
        """Spectra `[site, rupture, component, frequency]`, and the times at which their windows open."""
        paths, start_s = self._paths(sites)
        count, ruptures = self.frequencies_hz.size, trains.shape[1]
        sums = empty_sums(count, start_s.size, components, ruptures)
        by_row = trains.reshape(len(self._requests), -1, *trains.shape[1:])
        for row, table in enumerate(self._forms(in_blocks, self.window_s, components)):
            stencil = self._outlines[row].stencil(paths.distance_km[row])
            own = *stencil, paths.weights[row], paths.turn[row], paths.delays[row]
            add_row(table, own, by_row[row], components, sums)
        spectra = np.empty((start_s.size, ruptures, components, count), np.complex64)
        times_pulse(sums, self._pulse, spectra)
        self._add_contacts(by_row, paths, spectra)
        return spectra, np.broadcast_to(start_s[:, None], spectra.shape[:2])

    def _forms(self, make: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
        return forms_of(self._tables, self._requests, make, *arguments)

    def _paths(self, sites: Paths) -> tuple[_SubsourcePaths, Floats]:
        """With the time at which each site's window opens."""
        fault, grid, bearing = self.source.fault, self.source.subsources, np.radians(sites.azimuth_deg)
        north = (sites.distance_km * np.cos(bearing))[:, None] - grid.north_km[:, None]
        east = (sites.distance_km * np.sin(bearing))[:, None] - grid.east_km[:, None]
        distance_km = np.sqrt(north * north + east * east)
        starts_s = np.array([t.start_s(row) for t, row in zip(self._outlines, distance_km, strict=True)])
        start_s = starts_s.min(axis=(0, 2))
        delays = (starts_s - start_s[:, None] + grid.lag_s(distance_km)) / self.window_s
        # The meridians converge by the same angle on every subsource's path.
        converging = np.exp(1j * np.radians(sites.radial_deg - sites.azimuth_deg))
        northward = response_weights(fault.strike, fault.dip, fault.rake, 0.0) * self._row_gain
        angles = _angles(north, east, distance_km, converging, northward)
        rows = len(distance_km)
        return _SubsourcePaths(distance_km.reshape(rows, -1), *angles, delays.reshape(rows, -1)), start_s

    def _add_contacts(self, trains: Floats, paths: _SubsourcePaths, spectra: Complexes) -> None:
        """There are none in one structure."""


class CrossedSummation(Summation):
    """A source in one structure, for sites on another or beyond one.

    Its slip is the same in every structure, so a subsource's moment goes with the rigidity around it.
    """

    def __init__(
        self,
        source: KinematicSource,
        tables: Tables,
        requests: Mapping[float, TableRequest],
        crossings: Crossings,
    ) -> None:
        self._crossings = crossings
        super().__init__(source, tables, requests)
        fault, grid, arrival = source.fault, source.subsources, self._requests[0].structure
        bearing_deg = np.degrees(np.arctan2(grid.east_km, grid.north_km))
        self._lon, self._lat = travel(
            fault.lon, fault.lat, bearing_deg, np.hypot(grid.east_km, grid.north_km)
        )
        broken, tabled = (
            shear_rock([each] * len(self._requests), grid.depth_km)[1] for each in (source.structure, arrival)
        )
        structures = crossings.structures_at(self._lon.ravel(), self._lat.ravel())
        own = shear_rock(structures, np.repeat(grid.depth_km, self._lon.shape[1]))[1]
        self._row_gain[:, 0] = tabled / broken
        self._launched = own.reshape(self._lon.shape) / tabled[:, None]

    def _forms(self, make: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
        return super()._forms(_holding, self._crossings.window_s, make, *arguments)

    def _add_contacts(self, trains: Floats, paths: _SubsourcePaths, spectra: Complexes) -> None:
        sites, _, components, count = spectra.shape
        for row, short in enumerate(map(self._tables, self._requests)):
            km, heading, weights, turn, delays = (each[row] for each in paths)
            azimuth_deg = np.degrees(np.arctan2(heading[:, 1], heading[:, 0]))
            lon, lat, launched = (
                np.tile(each[row], sites) for each in (self._lon, self._lat, self._launched)
            )
            table = short.holding(self._crossings.window_s).with_window(self.window_s)
            rays = Rays(lon, lat, np.full(km.size, table.depth_km), km, azimuth_deg)
            change = self._crossings.change(rays, weights, km, table, components, launched)
            turn_to_north(change, turn)
            _add_rays(
                change.reshape(sites, -1, components, count) * self._pulse,
                delays.reshape(sites, -1),
                trains[row],
                spectra,
            )


def _holding(table: GreensTable, window_s: float, make: Callable[..., Any], *arguments: Any) -> Any:
    return make(table.holding(window_s), *arguments)


@kernel
def _angles(
    north: Floats, east: Floats, distance_km: Floats, converging: Complexes, northward: Floats
) -> tuple[Floats, Floats, Floats]:
    """The heading, weights and turn of paths `[row, site, column]`, from each row's weights to the north.

    A pair of radial and transverse weights turns with the azimuth, once or twice as fast.
    """
    rows, sites, columns = north.shape
    headings, turns = np.empty((2, rows, sites * columns, 2), np.float32)
    weights = np.empty((rows, sites * columns, northward.shape[1]), np.float32)
    for row, site, column in np.ndindex(north.shape):
        path, at, w = site * columns + column, (row, site, column), northward[row]
        heading = complex(north[at], east[at]) * (1 / distance_km[at]) if distance_km[at] else 1 + 0j
        turn, back = heading * converging[site], heading.conjugate()
        first, second = complex(w[1], w[3]) * back, complex(w[2], w[4]) * back * back
        in_plane = w[0], first.real, second.real
        for g, weight in enumerate((*in_plane, first.imag, second.imag, *in_plane)):
            weights[row, path, g] = weight
        headings[row, path, 0], headings[row, path, 1] = heading.real, heading.imag
        turns[row, path, 0], turns[row, path, 1] = turn.real, turn.imag
    return headings, weights, turns


@kernel
def _add_rays(rays: Complexes, delays: Floats, trains: Floats, spectra: Complexes) -> None:
    """Add spectra `[site, column, component, frequency]` to every rupture."""
    green = np.empty(spectra.shape[-1], np.complex64)
    for site, column, component in np.ndindex(rays.shape[:3]):
        for j in range(green.size):
            green[j] = rays[site, column, component, j] * cis_turns(np.float32(-delays[site, column] * j))
        for rupture in range(spectra.shape[1]):
            train, total = trains[column, rupture], spectra[site, rupture, component]
            for j in range(green.size):
                total[j] += complex(train[0, j], train[1, j]) * green[j]


def _periods(windows: Iterable[Window], duration_s: float, fmax_hz: float) -> int:
    """The frequencies of a window with room for a source: whole blocks of them, and fast to transform."""
    periods = max(window.needed_s(duration_s) for window in windows) * fmax_hz
    return WIDTH * int(fft.next_fast_len(math.ceil(periods / WIDTH - 1e-6), real=True))
