"""The shaking by point sources, in tiles of places. Only a task lists its own pairs."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from seisdask.core.arrays import Booleans, Floats, Integers
from seisdask.core.geodesy import paths
from seisdask.job.costs import pair_seconds
from seisdask.job.sections.waves import WavesSection
from seisdask.job.shaking.planner import PairValues, Piece, Places, Strongest, Work, pairs_at_once, signals_in
from seisdask.job.shaking.point_tasks import shake_tile, tile_signals, zone_tile
from seisdask.motion.ground import Grounds, soil_seconds
from seisdask.motion.selection import MeasureSet
from seisdask.runtime.task import Arrays, Task
from seisdask.sources.points import Sources
from seisdask.synthesis.maxima import Maxima
from seisdask.synthesis.near import near_pairs
from seisdask.synthesis.pairs import Pairs, SourceFinder
from seisdask.synthesis.point_method import PointMethod
from seisdask.synthesis.signals import SAMPLES_PER_PERIOD, Quantity
from seisdask.synthesis.tiles import tiles
from seisdask.waves.build import sampling_of
from seisdask.waves.request import TableRequest
from seisdask.waves.structure import Structure

_SCHEDULING_S = 0.005  # of one task, which the scheduler takes in turn
_LEAST_TILE_S, _LEAST_TILE, _MOST_TILE = 0.25, (16, 64), 1024
_CELL_KM2 = 400.0  # the ground that a zoning's source stands for


def tile_size(receivers: int, receiver_s: float) -> int:
    """The most receivers in a tile, for a cost of each.

    With workers to spare, a run takes as long as one tile plus the scheduling of all. That is least when the
    two are equal, so a tile's time grows as the root of the run's.
    """
    least = np.clip(_LEAST_TILE_S / receiver_s, *_LEAST_TILE)
    size = np.clip(math.sqrt(receivers * _SCHEDULING_S / receiver_s), least, _MOST_TILE)
    return 1 << round(math.log2(size))


class Tile(NamedTuple):
    """Places on one structure that share a task, and the sources that reach them, all by number."""

    name: str
    places: Integers
    sources: Integers
    pairs: int


@dataclasses.dataclass(eq=False)
class PointShaking:
    """A `Shaking`. It leaves out the pairs that are nearer than `near_lengths` source lengths."""

    sources: Sources
    places: Places
    method: PointMethod
    measures: MeasureSet
    waves: WavesSection
    near_lengths: float = 0.0
    preferred_km: float = 0.0  # the reach of tables that exist already
    has_vertical: bool = True

    def __post_init__(self) -> None:
        self.finder = SourceFinder(self.sources)
        # One reach for all tables, so that a pair's value depends neither on its tile nor on magnitudes.
        farthest_km = self.finder.farthest_km(self.places.lon, self.places.lat)
        self._needed_km = self.method.table_reach_km(min(farthest_km, self.waves.greatest_reach_km))
        self._requests: dict[tuple[Structure, float], TableRequest] = {}

    @cached_property
    def tiles(self) -> list[Tile]:
        """Structure by structure, so that a worker goes on using the tables that it has loaded."""
        places, index = self.places, self.places.structure_index
        squares = tiles(places.lon, places.lat, tile_size(len(places), self._receiver_seconds()))
        cut = (
            self._tile(f"{name} {part}", members[index[members] == structure])
            for name, members in squares.items()
            for part, structure in enumerate(dict.fromkeys(index[members].tolist()))
        )
        return sorted((tile for tile in cut if tile.sources.size), key=lambda tile: index[tile.places[0]])

    @cached_property
    def requests(self) -> list[TableRequest]:
        """The distinct tables."""
        return list(dict.fromkeys(request for tile in self.tiles for request in self.tables_of(tile)))

    def tables_of(self, tile: Tile) -> list[TableRequest]:
        """One for each depth."""
        structure = self.places.structures[self.places.structure_index[tile.places[0]]]
        assert structure is not None
        keys = [(structure, depth) for depth in np.unique(self.sources.depth_km[tile.sources]).tolist()]
        for key in keys:
            if key not in self._requests:
                self._requests[key] = self.waves.table_request(*key, self._needed_km, self.preferred_km)
        return [self._requests[key] for key in keys]

    def strongest(self) -> Work[Strongest]:
        def join(results: Sequence[Arrays]) -> Strongest:
            maxima = Maxima.empty(len(self.places), 3 + self.measures.extra_columns)
            uses: list[tuple[TableRequest, Floats]] = []
            for tile, result in zip(self.tiles, results, strict=True):
                source = np.where(result["source"] < 0, -1, tile.sources[result["source"]])
                maxima.put(tile.places, Maxima(result["values"], source, result["distance_km"]))
                uses += zip(self.tables_of(tile), result["table_use"], strict=True)
            return Strongest(maxima, [(request, use) for request, use in uses if use[2]])

        return Work([self._measuring(zone_tile, t, self.measures, t.places) for t in self.tiles], join)

    def pair_values(
        self, measures: MeasureSet, at: Booleans | None = None, every_realisation: bool = False
    ) -> Work[Iterator[PairValues]]:
        wanted = (tile for tile in self.tiles if at is None or at[tile.places].any())
        parts = [part for tile in wanted for part in self._capped(tile, pairs_at_once(measures))]

        def join(results: Sequence[Arrays]) -> Iterator[PairValues]:
            for tile, found in zip(parts, results, strict=True):
                ends = tile.sources[found["source"]], tile.places[found["receiver"]]
                yield PairValues(*ends, found["distance_km"], found["too_near"], measures, found["values"])

        return Work([self._measuring(shake_tile, part, measures) for part in parts], join)

    def signals(self, source: Integers, realisation: Integers, quantity: Quantity) -> Work[list[Piece]]:
        tasks, served = [], []
        for tile in self.tiles:
            places = tile.places[source[tile.places] >= 0]
            numbers, position = np.unique(source[places], return_inverse=True)
            ends = self.sources.take(source[places])
            path = paths(ends.lon, ends.lat, self.places.lon[places], self.places.lat[places])
            pairs = Pairs(position, np.arange(places.size), *path)
            pairs = pairs.take(~near_pairs(pairs, self.sources.take(numbers), self.near_lengths))
            if len(pairs):
                own = Tile(tile.name, places, numbers, 0)
                tasks.append(self._task(tile_signals, own, {"pairs": pairs, "quantity": quantity}))
                served.append(places[pairs.receiver])
        return Work(tasks, lambda results: list(zip(served, map(signals_in, results), strict=True)))

    def magnitudes_and_depths(self) -> tuple[Floats, Floats]:
        return self.sources.magnitude, self.sources.depth_km

    def signal_bytes(self) -> int:
        return 3 * 4 * SAMPLES_PER_PERIOD * max(map(self._frequencies, self.requests), default=0)

    def _frequencies(self, request: TableRequest) -> int:
        return round(sampling_of(request).window.length_s * self.method.band_hz(request.fmax_hz))

    def _receiver_seconds(self) -> float:
        """With a source in every cell within reach, so that a change in the sources moves no tile."""
        reach_km = self.waves.greatest_reach_km
        pairs = math.ceil(math.pi * reach_km**2 / _CELL_KM2)
        return self._seconds(pairs, 30 + 0.6 * reach_km, self.measures, self.places.grounds)

    def _seconds(self, pairs: int, window_s: float, measures: MeasureSet, grounds: Grounds | None) -> float:
        """Of pairs that are spread evenly over these grounds."""
        window_s *= self.method.window_share
        frequencies = round(window_s * self.method.band_hz(self.waves.tables_hz))
        soil_s = pairs / len(grounds) * soil_seconds(grounds, frequencies, window_s) if grounds else 0.0
        return soil_s + pair_seconds(pairs, frequencies, measures, self.method.by_table and not grounds)

    def _tile(self, name: str, members: Integers) -> Tile:
        return Tile(name, members, *self.finder.reaching(self.places.lon[members], self.places.lat[members]))

    def _capped(self, tile: Tile, most_pairs: int) -> list[Tile]:
        """A tile in parts whose every pair fits in a task's memory."""
        step = max(1, most_pairs // tile.sources.size)
        firsts = range(0, tile.places.size, step)
        parts = (self._tile(f"{tile.name} {k}", tile.places[k : k + step]) for k in firsts)
        return [part for part in parts if part.sources.size]

    def _measuring(
        self, function: Callable[..., Arrays], tile: Tile, measures: MeasureSet, drawn: Integers | None = None
    ) -> Task:
        receivers = np.column_stack([self.places.lon[tile.places], self.places.lat[tile.places]])
        window_s = sampling_of(self.tables_of(tile)[0]).window.length_s
        seconds = self._seconds(tile.pairs, window_s, measures, self.places.grounds_at(tile.places))
        own = {"receivers": receivers, "measures": measures, "faults": self.near_lengths}
        return self._task(function, tile, own, pairs=tile.pairs, seconds=seconds, receivers=drawn)

    def _task(self, function: Callable[..., Arrays], tile: Tile, own: dict[str, Any], **options: Any) -> Task:
        """The task holds neither the sources' numbers nor their zones, which change no value."""
        sources = dataclasses.replace(self.sources.take(tile.sources), zone=np.full(tile.sources.size, ""))
        requests, soil = self.tables_of(tile), self.places.grounds_at(tile.places)
        arguments = {"sources": sources, "requests": requests, "spectrum": self.method, "soil": soil, **own}
        keyed_as = {"requests": None, "structure": requests[0].structure}
        task = Task(tile.name, function, arguments, requests, keyed_as, **options)
        return self.places.with_crust(task, tile.places, sources.lon, sources.lat, tile.pairs)
