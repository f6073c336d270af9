"""The shaking by faults: an ensemble of random ruptures for each, in batches of its places."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from seisdask.core.arrays import Booleans, Floats, Integers
from seisdask.core.errors import InputError
from seisdask.core.geodesy import Paths
from seisdask.job.shaking.fault_order import turns_of
from seisdask.job.shaking.fault_tasks import Ensemble, simulate, simulate_signals
from seisdask.job.shaking.planner import (
    PGV,
    PairValues,
    Piece,
    Places,
    Strongest,
    Work,
    pairs_at_once,
    signals_in,
)
from seisdask.motion.ground import soil_seconds
from seisdask.motion.selection import MeasureSet
from seisdask.runtime.cache import fit_in_memory
from seisdask.runtime.task import Arrays, Task
from seisdask.sources.points import Sources
from seisdask.sources.ruptures.fault import Fault
from seisdask.synthesis.maxima import Maxima
from seisdask.synthesis.near import fault_pairs
from seisdask.synthesis.pairs import Pairs
from seisdask.synthesis.signals import SAMPLES_PER_PERIOD, Quantity
from seisdask.synthesis.simulation import FaultMethod, Simulation
from seisdask.synthesis.tiles import tiles
from seisdask.waves.request import TableRequest

_TASK_SECONDS = 8.0
_SITES_A_TASK = (8, 512)
_COLUMNS = 20  # of subsources, roughly
# Measured on one core of an AMD EPYC: for each task, and for each frequency of one signal.
_SETUP_S, _PEAKS_S = 0.02, 8e-8


class Batch(NamedTuple):
    """The pairs of one earthquake that one task simulates."""

    name: str
    earthquake: Simulation
    pairs: Pairs


class _Rivals(NamedTuple):
    """The batches that one has to beat, and where each has its places."""

    names: list[str]
    rows: Integers


class FaultShaking:
    """A `Shaking` by some faults, under their source numbers. Its values are those of `percentile`."""

    def __init__(
        self,
        faults: Mapping[int, Fault],
        pairs: Pairs,
        places: Places,
        method: FaultMethod,
        ensemble: Ensemble,
        percentile: float,
    ) -> None:
        self.faults, self.pairs, self.places = faults, pairs, places
        self.method, self.ensemble, self.percentile = method, ensemble, percentile
        self.has_vertical = method.has_vertical
        self._farthest_km = np.zeros(max(faults, default=-1) + 1)
        self.reach_as_far_as(pairs)
        self._in_full: dict[str, bool] = {}  # the batches of `pair_values`, and whether of every realisation

    @cached_property
    def batches(self) -> list[Batch]:
        """Those with the same tables come together, so that a worker goes on using what it has loaded."""
        return sorted(self._batches(), key=self._tables_order)

    @property
    def largest_fault(self) -> Fault:
        return max(self.faults.values(), key=lambda fault: fault.magnitude)

    def reach_as_far_as(self, pairs: Pairs) -> None:
        """Make the tables reach these pairs too, so that they are shared with whoever shakes those."""
        assert "batches" not in vars(self)
        own = pairs.source < self._farthest_km.size
        np.maximum.at(self._farthest_km, pairs.source[own], pairs.distance_km[own])

    def elsewhere(self, places: Places, centres: Sources, ensemble: Ensemble, file: str) -> "FaultShaking":
        """A scenario's median at the places of a file, of which some must be within reach."""
        pairs = fault_pairs(list(self.faults.values()), centres, places.lon, places.lat)
        if not len(pairs):
            raise InputError(
                f"{file}: no place is within {centres.reach_km.max():g} km of a shock "
                "(waves.max_distance_km). Are longitude and latitude swapped?"
            )
        self.reach_as_far_as(pairs)
        other = FaultShaking(self.faults, pairs, places, self.method, ensemble, 50.0)
        other._farthest_km = self._farthest_km
        return other

    def strongest(self, points: Maxima | None = None, drawn: bool = True) -> Work[Strongest]:
        """With the maxima of any point sources, which have no scatter. The dashboard shows `drawn` places.

        A fault is not measured where it is sure to lose to one of an earlier round.
        """
        batches, tasks = [batch for batch, _ in self._turns], []
        for batch, rivals in self._turns:
            every_realisation = self._in_full.get(batch.name, False)
            own = None if batch.name in self._in_full else rivals
            tasks.append(self._measuring(batch, self.ensemble, every_realisation, own, drawn))
        return Work(tasks, lambda results: self._envelope(batches, results, points))

    def pair_values(
        self, measures: MeasureSet, at: Booleans | None = None, every_realisation: bool = False
    ) -> Work[Iterator[PairValues]]:
        ensemble, level = self.ensemble, self.ensemble.percentiles.index(self.percentile)
        wanted = [batch for batch in self.batches if at is None or at[batch.pairs.receiver].any()]
        if ensemble.measures.includes(measures):  # then `strongest` takes these very tasks, and skips nothing
            self._in_full |= {b.name: every_realisation or self._in_full.get(b.name, False) for b in wanted}
        else:
            ensemble = dataclasses.replace(ensemble, measures=measures)

        def join(results: Sequence[Arrays]) -> Iterator[PairValues]:
            for (_, _, pairs), found in zip(wanted, results, strict=True):
                path = pairs.source, pairs.receiver, pairs.distance_km, np.zeros(len(pairs), bool)
                values = found["percentiles"][:, level]
                yield PairValues(*path, ensemble.measures, values, found.get("realisations"))

        return Work([self._measuring(batch, ensemble, every_realisation) for batch in wanted], join)

    def signals(self, source: Integers, realisation: Integers, quantity: Quantity) -> Work[list[Piece]]:
        tasks, served = [], []
        for batch in self.batches:
            if len(pairs := batch.pairs.take(source[batch.pairs.receiver] == batch.pairs.source)):
                own = {"realisations": realisation[pairs.receiver], "quantity": quantity}
                tasks.append(self._task(simulate_signals, batch._replace(pairs=pairs), own))
                served.append(pairs.receiver)
        return Work(tasks, lambda results: list(zip(served, map(signals_in, results), strict=True)))

    def magnitudes_and_depths(self) -> tuple[Floats, Floats]:
        faults = self.faults.values()
        return np.array([fault.magnitude for fault in faults]), np.array([fault.depth_km for fault in faults])

    def signal_bytes(self) -> int:
        return 3 * 4 * SAMPLES_PER_PERIOD * max((b.earthquake.frequencies for b in self.batches), default=0)

    @cached_property
    def _turns(self) -> list[tuple[Batch, _Rivals | None]]:
        """The batches round by round, or if their tables do not fit in memory, table by table."""
        turns: list[tuple[Batch, _Rivals | None]] = []
        for _, on_structure in groupby(self.batches, self._structure_of):
            batches = list(on_structure)
            fit = fit_in_memory(request for batch in batches for request in batch.earthquake.requests)
            turns += _in_rounds(batches) if fit else [(batch, None) for batch in batches]
        return turns

    def _structure_of(self, batch: Batch) -> int:
        return int(self.places.structure_index[batch.pairs.receiver[0]])

    def _tables_order(self, batch: Batch) -> tuple[int, list[tuple[float, float]]]:
        requests = batch.earthquake.requests[::-1]
        return self._structure_of(batch), [(request.reach_km, request.depth_km) for request in requests]

    def _envelope(
        self, batches: Sequence[Batch], results: Sequence[Arrays], points: Maxima | None
    ) -> Strongest:
        shape = len(self.places), 3 + self.ensemble.measures.extra_columns
        maxima = {
            p: Maxima.empty(*shape).merge(points or Maxima.empty(*shape)) for p in self.ensemble.percentiles
        }
        typical, by_nucleation = np.full(shape[0], -1, np.int32), None
        uses: list[tuple[TableRequest, Floats]] = []
        for (_, earthquake, pairs), result in zip(batches, results, strict=True):
            at = pairs.receiver
            numbered = dataclasses.replace(pairs, receiver=np.arange(at.size))
            uses += zip(earthquake.requests, result.get("table_use", ()), strict=True)
            for level, (percentile, found) in enumerate(maxima.items()):
                own = Maxima.of(numbered, result["percentiles"][:, level], at.size)
                found.put(at, found.at(at).merge(own, self.ensemble.measures.leaders))
                if percentile == self.percentile:
                    won = found.source[at, PGV] == pairs.source
                    typical[at[won]] = result["typical"][won, level]
            if len(self.faults) == 1 and "by_nucleation" in result:
                if by_nucleation is None:
                    by_nucleation = np.full(
                        (shape[0], *result["by_nucleation"].shape[1:]), np.nan, np.float32
                    )
                by_nucleation[at] = result["by_nucleation"]
        return Strongest(maxima[self.percentile], uses, maxima, typical, by_nucleation)

    def _batches(self) -> Iterator[Batch]:
        places, ensemble = self.places, self.ensemble
        kind = self.pairs.source * len(places.structures) + places.structure_index[self.pairs.receiver]
        order = np.argsort(kind, kind="stable")
        kinds, first = np.unique(kind[order], return_index=True)
        for joint, members in zip(kinds.tolist(), np.split(order, first[1:]), strict=False):
            number, structure = divmod(joint, len(places.structures))
            fault, pairs = self.faults[number], self.pairs.take(members)
            centre = np.array([fault.lon]), np.array([fault.lat])
            broken = places.crust.structures_at(*centre)[0] if places.crust else None
            earthquake = self.method.simulation(
                fault, places.structures[structure], self._farthest_km[number], broken
            )
            size = int(np.clip(_TASK_SECONDS / _site_seconds(earthquake, ensemble), *_SITES_A_TASK))
            size = min(size, pairs_at_once(ensemble.measures, ensemble.realisations))
            for tile, inside in tiles(places.lon[pairs.receiver], places.lat[pairs.receiver], size).items():
                yield Batch(f"fault {number} on {structure}, {tile}", earthquake, pairs.take(inside))

    def _measuring(
        self,
        batch: Batch,
        ensemble: Ensemble,
        every_realisation: bool,
        rivals: _Rivals | None = None,
        drawn: bool = False,
    ) -> Task:
        soil_s = soil_seconds(self.places.grounds_at(batch.pairs.receiver), batch.earthquake.frequencies)
        return self._task(
            simulate,
            batch,
            {
                "ensemble": ensemble,
                "every_realisation": every_realisation,
                "rival_rows": rivals and rivals.rows,
            },
            after=rivals.names if rivals else (),
            pairs=len(batch.pairs) * ensemble.realisations,
            seconds=_SETUP_S
            + len(batch.pairs) * _site_seconds(batch.earthquake, ensemble)
            + ensemble.realisations * soil_s,
            receivers=batch.pairs.receiver if drawn else None,
        )

    def _task(
        self, function: Callable[..., Arrays], batch: Batch, own: dict[str, Any], **options: Any
    ) -> Task:
        """The numbers of the source and the places stay out of it, so that others may come and go."""
        name, earthquake, pairs = batch
        sites = Paths(pairs.distance_km, pairs.azimuth_deg, pairs.radial_deg)
        grounds = self.places.grounds_at(pairs.receiver)
        arguments = {"earthquake": earthquake, "sites": sites, "grounds": grounds, "crust": None, **own}
        task = Task(name, function, arguments, earthquake.requests, tables_in_turn=True, **options)
        if self.places.crust is None:
            return task
        lon, lat, _ = earthquake.fault.positions([0, 0, 1, 1], [0, 1, 0, 1])
        rays = len(pairs) * _COLUMNS * len(earthquake.requests)
        return self.places.with_crust(task, pairs.receiver, lon, lat, rays)


def _in_rounds(batches: Sequence[Batch]) -> list[tuple[Batch, _Rivals | None]]:
    _, earthquakes, pairs = zip(*batches, strict=True)
    turns = turns_of([each.fault for each in earthquakes], pairs, [each.frequencies for each in earthquakes])
    return [
        (batch, _Rivals([batches[k].name for k in rivals], rows) if rivals else None)
        for batch, (_, rivals, rows) in sorted(
            zip(batches, turns, strict=True), key=lambda each: each[1].round
        )
    ]


def _site_seconds(earthquake: Simulation, ensemble: Ensemble) -> float:
    each_frequency_s = earthquake.frequency_seconds + _PEAKS_S * (1 + ensemble.measures.relative_cost)
    return ensemble.realisations * earthquake.frequencies * each_frequency_s
