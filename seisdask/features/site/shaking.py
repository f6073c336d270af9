"""Each source's motion at one point, made again as the run made it: from a point, or from random ruptures."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from seisdask.core.arrays import Floats
from seisdask.features.broadband.config import BroadbandSection, BroadbandWaves
from seisdask.features.broadband.faults import BroadbandFaults
from seisdask.features.broadband.points import BroadbandPoints
from seisdask.features.coupling.stage import stored_crust
from seisdask.features.finite_fault.config import (
    EnsembleKeys,
    FaultsSection,
    ScenarioSection,
    StochasticSection,
)
from seisdask.features.finite_fault.methods import Kinematic, Stochastic
from seisdask.features.finite_fault.stochastic import StochasticModel
from seisdask.features.site.place import Place
from seisdask.job.maps import receiver_coords, shocks_of
from seisdask.job.results import Results
from seisdask.job.sections.waves import WavesSection
from seisdask.job.shaking.fault_tasks import Ensemble
from seisdask.job.shaking.faults import FaultShaking
from seisdask.job.shaking.planner import Places, Shaking
from seisdask.job.shaking.points import PointShaking
from seisdask.motion.selection import MeasureSet
from seisdask.sources.ruptures.fault import Fault
from seisdask.synthesis.ensembles import nearest_realisation
from seisdask.synthesis.near import fault_of, fault_pairs, find_near_pairs, near_pairs
from seisdask.synthesis.pairs import Pairs, find_pairs
from seisdask.synthesis.point_method import LayeredPoints
from seisdask.synthesis.signals import Quantity, Signals
from seisdask.synthesis.simulation import FaultMethod


@dataclass(frozen=True, eq=False)
class Measured:
    """`values[pair, column]`, and for each pair that is a fault, its `[realisation, column]`."""

    values: Floats
    realisations: dict[int, Floats]

    def typical(self, pair: int, column: int) -> int:
        """The realisation nearest to a pair's value, or −1 for a point source."""
        if pair not in self.realisations:
            return -1
        return int(nearest_realisation(self.realisations[pair][:, column], self.values[pair, column]))


class SiteShaking:
    """The pairs of a place, in the order of their sources. `keys` holds the ruptures' settings, if any.

    A zoning's own `[faults]`, or its lack of them, gives way to `section`.
    """

    def __init__(self, results: Results, place: Place, section: FaultsSection | None = None) -> None:
        self._results, self._waves = results, results.section(WavesSection)
        self._recipe = results.section(BroadbandSection).recipe() if "broadband" in results.config else None
        if self._recipe:
            self._waves = BroadbandWaves.of(self._waves)
        lon, lat, grounds = np.array([place.lon]), np.array([place.lat]), [place.ground]
        self._places = Places(
            lon, lat, [place.structure], np.zeros(1, np.int64), grounds, stored_crust(results)
        )
        self.keys: EnsembleKeys | None = None
        self.pairs = find_pairs(results.sources, lon, lat)
        if section or "faults" in results.config:
            self.keys = section = section or results.section(FaultsSection)
            near = self.pairs.take(near_pairs(self.pairs, results.sources, section.within_lengths))
            faults = {number: fault_of(results.sources, number) for number in near.source.tolist()}
            self._run = find_near_pairs(results.sources, *self._receivers(), section.within_lengths)
            self._shakings = [self._points(section.within_lengths), self._faults(faults, near, section)]
        elif "ensemble" in results:
            self.keys, shocks = results.section(ScenarioSection), shocks_of(results["sources"])
            self.pairs = near = fault_pairs(shocks, results.sources, lon, lat)
            self._run = fault_pairs(shocks, results.sources, *self._receivers())
            self._shakings = [self._faults(dict(enumerate(shocks)), near, self.keys)]
        else:
            self._shakings, near = [self._points(0.0)], self.pairs.take(slice(0))
        self.as_fault = np.isin(self.pairs.source, near.source)
        lengths = (BroadbandPoints if self._recipe else LayeredPoints).valid_lengths
        self.too_near = near_pairs(self.pairs, results.sources, lengths) & ~self.as_fault

    def measure(self, sets: Sequence[MeasureSet]) -> Measured:
        """The columns of these sets, side by side. A fault's value is the run's percentile."""
        values, realisations = [], defaultdict(list)
        for measures in sets:
            values.append(np.empty((len(self.pairs), 3 + measures.extra_columns), np.float32))
            for shaking in self._shakings:
                for part in self._results.compute(shaking.pair_values(measures, every_realisation=True)):
                    rows, columns = (
                        np.searchsorted(self.pairs.source, part.source),
                        part.measures.positions(measures),
                    )
                    values[-1][rows] = part.values[:, columns]
                    if part.realisations is not None:
                        realisations[rows.item()].append(part.realisations[0][:, columns])
        return Measured(np.hstack(values), {pair: np.hstack(each) for pair, each in realisations.items()})

    def signal(self, pair: int, realisation: int, quantity: Quantity) -> Signals:
        """The three components of one pair."""
        works = (
            s.signals(self.pairs.source[[pair]], np.array([realisation]), quantity) for s in self._shakings
        )
        return next(signals for work in works for _, signals in self._results.compute(work))

    def ruptures(self, pair: int, count: int) -> Signals:
        """The accelerations from a pair's first ruptures, even if its values are those of a point."""
        assert self.keys is not None
        results, number, same = self._results, int(self.pairs.source[pair]), np.zeros(count, np.int64)
        scenario = isinstance(self.keys, ScenarioSection)
        fault = shocks_of(results["sources"])[number] if scenario else fault_of(results.sources, number)
        # Each rupture gets its own copy of the place, so that one task makes them all.
        one, receivers = self._places, np.arange(count)
        grounds = one.grounds and [one.grounds[0]] * count
        places = replace(one, lon=one.lon[same], lat=one.lat[same], structure_index=same, grounds=grounds)
        pairs = replace(self.pairs.take(same + pair), receiver=receivers)
        shaking = self._faults({number: fault}, pairs, self.keys, places)
        pieces = results.compute(shaking.signals(same + number, receivers, "acceleration"))
        values = np.zeros((count, 3, max(part.values.shape[-1] for _, part in pieces)), np.float32)
        start_s = np.empty(count)
        for rows, part in pieces:
            start_s[rows], values[rows, :, : part.values.shape[-1]] = part.start_s, part.values
        return Signals(start_s, pieces[0][1].step_s, values)

    def _points(self, near_lengths: float) -> Shaking:
        results = self._results
        own_km = float(results["tables"]["reach_km"].values.max(initial=0))
        return PointShaking(
            results.sources,
            self._places,
            BroadbandPoints(self._recipe) if self._recipe else LayeredPoints(results.law),
            results.measures,
            self._waves,
            near_lengths,
            own_km,
        )

    def _faults(
        self, faults: dict[int, Fault], pairs: Pairs, keys: EnsembleKeys, places: Places | None = None
    ) -> Shaking:
        results, waves = self._results, self._waves
        method: FaultMethod
        if "stochastic" in results.config:
            model = StochasticModel(**results.section(StochasticSection).model_dump())
            method = Stochastic(model, waves.fmax_hz, keys.seed)
        else:
            kind = partial(BroadbandFaults.of, self._recipe) if self._recipe else Kinematic
            method = kind(keys.style(), results.law, waves.fmax_hz, waves.table_request)
        ensemble = Ensemble(keys.realisations, (keys.percentile,), results.measures)
        shaking = FaultShaking(faults, pairs, places or self._places, method, ensemble, keys.percentile)
        shaking.reach_as_far_as(self._run)  # which leads to the run's own tables
        return shaking

    def _receivers(self) -> tuple[Floats, Floats]:
        hazard = self._results["hazard"]
        (lon, lat), held = receiver_coords(hazard), hazard["pga"].notnull().values
        return lon[held], lat[held]
