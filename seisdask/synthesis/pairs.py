"""The source-receiver pairs that lie within reach."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy  # its subpackages load on first use
from numpy.typing import ArrayLike

from seisdask.core.arrays import Booleans, Floats, Integers
from seisdask.core.geodesy import earth_centred_km, paths
from seisdask.sources.points import Sources

TASK_BYTES = 64_000_000  # of pairs, or of random ruptures, that a task holds at once beside its tables
_MEAN_RADIUS_KM, _LEAST_RADIUS_KM = 6371.0, 6335.0
_SLACK_KM = 1e-6


@dataclass(frozen=True, eq=False)
class Pairs:
    """Indices into the sources and the receivers, with the geodesic between them (see `geodesy.Paths`)."""

    source: Integers
    receiver: Integers
    distance_km: Floats
    azimuth_deg: Floats
    radial_deg: Floats

    def __len__(self) -> int:
        return self.source.size

    def take(self, index: Integers | Booleans | slice) -> "Pairs":
        """Some of the pairs."""
        return Pairs(*(getattr(self, field.name)[index] for field in dataclasses.fields(self)))


def find_pairs(sources: Sources, lon: ArrayLike, lat: ArrayLike) -> Pairs:
    """The pairs within each source's `reach_km`, ordered by receiver and then by source."""
    lon, lat = np.array(lon, dtype=float, ndmin=1), np.array(lat, dtype=float, ndmin=1)
    receiver, source = _candidates(sources, earth_centred_km(lon, lat))
    pairs = Pairs(
        source, receiver, *paths(sources.lon[source], sources.lat[source], lon[receiver], lat[receiver])
    )
    return pairs.take(pairs.distance_km <= sources.reach_km[source])


def _candidates(sources: Sources, places: Floats) -> tuple[Integers, Integers]:
    """Chords are never longer than geodesics, so they find every pair and only a few too many."""
    positions, reach_km = earth_centred_km(sources.lon, sources.lat), sources.reach_km + _SLACK_KM
    if len(places) == 1:
        source = _within(positions, places, sources.reach_km)
        return np.zeros_like(source), source
    near = scipy.spatial.KDTree(places).sparse_distance_matrix(
        scipy.spatial.KDTree(positions), reach_km.max(initial=0), output_type="ndarray"
    )
    near = near[near["v"] <= reach_km[near["j"]]]
    return np.divmod(np.sort(near["i"] * len(sources) + near["j"]), max(len(sources), 1))


def _within(positions: Floats, place: Floats, reach_km: Floats) -> Integers:
    """A lone place is not worth a tree, whose module is slow to import."""
    return np.flatnonzero(np.linalg.norm(positions - place, axis=-1) <= reach_km + _SLACK_KM)


class SourceFinder:
    """Finds the sources that reach some places, and counts the pairs, without listing them."""

    def __init__(self, sources: Sources) -> None:
        self._positions, self._reach_km = earth_centred_km(sources.lon, sources.lat), sources.reach_km
        self._greatest_km = sources.reach_km.max()

    @cached_property
    def _tree(self) -> "scipy.spatial.KDTree":
        return scipy.spatial.KDTree(self._positions)

    def reaching(self, lon: Floats, lat: Floats) -> tuple[Integers, int]:
        """The sources' numbers, in order, and a count of their pairs that may err at the very edge."""
        places = earth_centred_km(lon, lat)
        if len(places) == 1:
            numbers = _within(self._positions, places, self._reach_km)
            return numbers, numbers.size
        centre, radius_km = _enclosing_sphere(places)
        around = self._tree.query_ball_point(centre, radius_km + self._greatest_km + _SLACK_KM)
        numbers, tree = np.sort(np.array(around, dtype=np.int64)), scipy.spatial.KDTree(places)
        # A chord is never longer than its geodesic, so this loses no source.
        numbers = numbers[tree.query(self._positions[numbers])[0] <= self._reach_km[numbers] + _SLACK_KM]
        chords_km = 2 * _MEAN_RADIUS_KM * np.sin(self._reach_km[numbers] / (2 * _MEAN_RADIUS_KM))
        pairs = tree.query_ball_point(self._positions[numbers], chords_km, return_length=True)
        return numbers, int(pairs.sum())

    def farthest_km(self, lon: Floats, lat: Floats) -> float:
        """A distance that no source and place exceed, whether or not the source reaches so far."""
        centre, radius_km = _enclosing_sphere(earth_centred_km(lon, lat))
        chord_km = radius_km + np.linalg.norm(self._positions - centre, axis=-1).max()
        return float(2 * _LEAST_RADIUS_KM * np.arcsin(min(chord_km / (2 * _LEAST_RADIUS_KM), 1)))


def _enclosing_sphere(positions: Floats) -> tuple[Floats, float]:
    centre = (positions.min(axis=0) + positions.max(axis=0)) / 2
    return centre, float(np.linalg.norm(positions - centre, axis=-1).max())
