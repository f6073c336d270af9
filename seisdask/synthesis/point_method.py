"""How a point source and a place become a motion."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from seisdask.core.arrays import Booleans, Floats
from seisdask.motion.ground import Grounds
from seisdask.motion.selection import MeasureSet
from seisdask.sources.points import Sources
from seisdask.sources.spectra import POINT_SOURCE_LENGTHS, SpectralLaw
from seisdask.synthesis.bounds import has_table_bounds
from seisdask.synthesis.crust import Crossings, Rays, crossed_motions, shear_rock
from seisdask.synthesis.held import motions_held
from seisdask.synthesis.maxima import Maxima, reduce_motions, reduce_pairs
from seisdask.synthesis.pairs import Pairs
from seisdask.synthesis.peaks import batch_size, measure_motions
from seisdask.synthesis.points import group_pairs
from seisdask.synthesis.signals import Quantity, Signals, Spectra, spectra_signals
from seisdask.waves.structure import Structure
from seisdask.waves.table import GreensTable


class Scene(NamedTuple):
    """What a task knows beside its pairs: their sources, and the tables of one structure by depth."""

    sources: Sources
    structure: Structure
    tables: Mapping[float, GreensTable]
    crossings: Crossings | None = None

    def crossed(self, pairs: Pairs) -> Booleans:
        """Which pairs have a motion that contacts change."""
        if self.crossings is None:
            return np.zeros(len(pairs), bool)
        return self.crossings.changed(Rays.of(pairs, self.sources))

    def source_vs_km_s(self, pairs: Pairs) -> Floats:
        """Of the rock in which each pair's waves are excited."""
        numbers, index = np.unique(pairs.source, return_inverse=True)
        sources = self.sources.take(numbers)
        speeds = shear_rock([self.structure] * numbers.size, sources.depth_km)[0][index]
        if self.crossings:
            own = shear_rock(self.crossings.structures_at(sources.lon, sources.lat), sources.depth_km)[0]
            speeds = np.where(self.crossed(pairs), own[index], speeds)
        return speeds

    def motions(
        self, pairs: Pairs, law: SpectralLaw, components: int, seen_km: Floats | None = None
    ) -> Iterator[Spectra]:
        """The layered waves of every pair, as if it were `seen_km` long."""
        seen = pairs if seen_km is None else replace(pairs, distance_km=seen_km)
        crossed, common = self.crossed(pairs), (self.sources, self.tables, law, components)
        if (plain := np.flatnonzero(~crossed)).size:
            yield from ((plain[part[0]], *part[1:]) for part in layered_motions(seen.take(plain), *common))
        if self.crossings and (own := np.flatnonzero(crossed)).size:
            rays = Rays.of(pairs.take(own), self.sources)
            parts = crossed_motions(self.crossings, rays, seen.take(own), *common)
            yield from ((own[part[0]], *part[1:]) for part in parts)


class PointMethod(ABC):
    """A way to make the motion of pairs. `grounds` go by receiver. It is hashed, so it is a dataclass."""

    by_table = False  # whether the tables' bounds hold for its motions on rock
    window_share = 1.0  # of a table's window, that its motions fill on average
    valid_lengths = POINT_SOURCE_LENGTHS  # it holds beyond this many source lengths

    @abstractmethod
    def motions(self, pairs: Pairs, scene: Scene, components: int) -> Iterator[Spectra]:
        """The spectra on rock of every pair, a few at a time."""

    def band_hz(self, tables_hz: float) -> float:
        """Where the motions stop."""
        return tables_hz

    def table_reach_km(self, distance_km: float) -> float:
        """How far tables must reach for pairs up to this distance."""
        return distance_km

    def values(self, pairs: Pairs, scene: Scene, measures: MeasureSet, grounds: Grounds | None) -> Floats:
        """The measures `[pair, column]`."""
        motions = self.motions(pairs, scene, measures.components)
        return measure_motions(motions, len(pairs), measures, _of_pairs(grounds, pairs))

    def maxima(
        self, pairs: Pairs, receivers: int, scene: Scene, measures: MeasureSet, grounds: Grounds | None
    ) -> Maxima:
        """The maxima over the pairs."""
        found = Maxima.empty(receivers, 3 + measures.extra_columns)
        table = max(scene.tables.values(), key=lambda table: table.window_s)
        ringing_s = max((ground.ringing_s for ground in grounds or () if ground), default=0)
        step = motions_held((table.window_s + ringing_s) * self.band_hz(table.fmax_hz), measures)
        for first in range(0, len(pairs), step):
            some = pairs.take(slice(first, first + step))
            motions = self.motions(some, scene, measures.components)
            part = reduce_motions(some, receivers, motions, measures, _of_pairs(grounds, some))
            found = found.merge(part, measures.leaders)
        return found

    def signals(self, pairs: Pairs, scene: Scene, quantity: Quantity, grounds: Grounds | None) -> Signals:
        """The three components of each pair."""
        band_hz = self.band_hz(next(iter(scene.tables.values())).fmax_hz)
        own = _of_pairs(grounds, pairs) or [None] * len(pairs)
        return spectra_signals(self.motions(pairs, scene, 3), own, band_hz, quantity)


@dataclass(frozen=True)
class LayeredPoints(PointMethod):
    """The waves of the tables, times the source's spectrum."""

    law: SpectralLaw

    by_table = True

    def motions(self, pairs: Pairs, scene: Scene, components: int) -> Iterator[Spectra]:
        return scene.motions(pairs, self.law, components)

    def maxima(
        self, pairs: Pairs, receivers: int, scene: Scene, measures: MeasureSet, grounds: Grounds | None
    ) -> Maxima:
        on_rock = np.array([ground is None for ground in grounds or [None] * receivers])[pairs.receiver]
        plain = on_rock & ~scene.crossed(pairs) & has_table_bounds(measures)
        found = reduce_pairs(pairs.take(plain), receivers, scene.sources, scene.tables, self.law, measures)
        others = super().maxima(pairs.take(~plain), receivers, scene, measures, grounds)
        return found.merge(others, measures.leaders)


def layered_motions(
    pairs: Pairs, sources: Sources, tables: Mapping[float, GreensTable], law: SpectralLaw, components: int
) -> Iterator[Spectra]:
    """The spectra of every pair. `tables` go by depth."""
    for group in group_pairs(pairs, sources, tables, law):
        table, step = group.table, batch_size(group.moment_rates.shape[1])
        for first in range(0, group.members.size, step):
            chosen = np.arange(first, min(first + step, group.members.size))
            members = group.members[chosen]
            start_s = table.start_s(pairs.distance_km[members])
            yield members, group.velocity(chosen, components), start_s, table.window_s


def pair_values(
    pairs: Pairs,
    sources: Sources,
    tables: Mapping[float, GreensTable],
    law: SpectralLaw,
    measures: MeasureSet,
    grounds: Grounds | None = None,
) -> Floats:
    """The measures `[pair, column]` of layered waves."""
    motions = layered_motions(pairs, sources, tables, law, measures.components)
    return measure_motions(motions, len(pairs), measures, _of_pairs(grounds, pairs))


def _of_pairs(grounds: Grounds | None, pairs: Pairs) -> Grounds | None:
    return None if grounds is None else [grounds[receiver] for receiver in pairs.receiver.tolist()]
