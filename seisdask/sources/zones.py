"""Seismogenic zones, and the mechanism that stands for each, or for a place outside any."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import scipy  # its subpackages load on first use
import shapely

from seisdask.core.arrays import Floats, Integers
from seisdask.core.geodesy import earth_centred_km
from seisdask.core.notices import notify
from seisdask.sources.areas import covers, nearest_point
from seisdask.sources.mechanisms import (
    Mechanisms,
    auxiliary_plane,
    best_double_couple,
    fault_vectors,
    kagan_angle,
    scalar_moment,
)

Angles = tuple[float, float, float]  # strike, dip, rake

NEAR_KM = 50.0
_POOR_CONSISTENCY = 0.5


@dataclass(frozen=True)
class GutenbergRichter:
    """10^(a − b M) events a year above M, for a whole zone, cut off outside two magnitudes."""

    a_value: float
    b_value: float
    min_magnitude: float
    max_magnitude: float


@dataclass(frozen=True)
class MagnitudeRates:
    """Events a year in a whole zone, at each of some magnitudes."""

    magnitudes: tuple[float, ...]
    annual_rates: tuple[float, ...]
    binned: bool = True  # whether they are the centres of adjoining bins, and not single magnitudes


@dataclass(frozen=True)
class Zone:
    """A polygon in degrees, whose longitudes may pass 180, with whatever its file says of it."""

    name: str
    shape: shapely.Geometry = field(repr=False)
    planes: tuple[tuple[float, Angles], ...] = ()  # probability, and mechanism
    depths_km: tuple[tuple[float, float], ...] = ()  # probability, and depth
    rates: GutenbergRichter | MagnitudeRates | None = None

    @property
    def mechanism(self) -> Angles | None:
        """The most probable mechanism; of equals, the first."""
        return max(self.planes, key=lambda plane: plane[0])[1] if self.planes else None

    @property
    def depth_km(self) -> float | None:
        """The most probable depth; of equals, the shallowest."""
        return max(self.depths_km, key=lambda depth: (depth[0], -depth[1]))[1] if self.depths_km else None


@dataclass(frozen=True)
class ZoneMechanism:
    """The mechanism of a zone's sources, and where it comes from."""

    zone: str
    angles: Angles
    origin: str  # "own", "mean" or "nearest"
    count: int = 0  # of the mechanisms in the mean
    consistency: float = np.nan  # the scalar moment of the mean unit tensor: 1 if they are all alike
    spread_deg: float = np.nan  # their mean Kagan angle from the result
    distance_km: float = 0.0  # to a borrowed mechanism


def zone_mechanisms(
    zones: Sequence[Zone], mechanisms: Mechanisms | None, wanted: Sequence[int]
) -> list[ZoneMechanism]:
    """For the wanted zones: the zone's own mechanism, or else the mean of those in it, or else the nearest.

    There must be at least one mechanism, among `mechanisms` or on a zone.
    """
    chosen = [_choose(zones[number], zones, mechanisms) for number in wanted]
    if borrowed := [f"{c.zone} ({c.distance_km:.0f} km away)" for c in chosen if c.origin == "nearest"]:
        notify(f"Zones with no mechanism take the nearest one: {_listed(borrowed)}.")
    if mixed := [f"{c.zone} ({c.consistency:.2f})" for c in chosen if c.consistency < _POOR_CONSISTENCY]:
        notify(
            f"Mechanisms disagree, so that their mean stands for them poorly, in zones {_listed(mixed)}. "
            "The figure is their consistency, which is 1 if all are alike."
        )
    return chosen


def _choose(zone: Zone, zones: Sequence[Zone], mechanisms: Mechanisms | None) -> ZoneMechanism:
    if zone.mechanism:
        return ZoneMechanism(zone.name, zone.mechanism, "own")
    candidates: list[tuple[float, Angles]] = []
    if mechanisms:
        inside = mechanisms.take(covers(zone.shape, mechanisms.lon, mechanisms.lat))
        if inside:
            mean = inside.tensor.mean(axis=0)
            consistency, spread = scalar_moment(mean), kagan_angle(inside.tensor, mean).mean()
            angles = _mean_mechanism(inside)
            return ZoneMechanism(zone.name, angles, "mean", len(inside), float(consistency), float(spread))
        number, distance = nearest_point(zone.shape, mechanisms.lon, mechanisms.lat)
        candidates.append((distance, _mean_mechanism(mechanisms.take([number]))))
    if lenders := [(other.shape, own) for other in zones if (own := other.mechanism)]:
        centres = shapely.get_coordinates(shapely.point_on_surface([shape for shape, _ in lenders]))
        number, distance = nearest_point(zone.shape, *centres.T)
        candidates.append((distance, lenders[number][1]))
    distance, angles = min(candidates)
    return ZoneMechanism(zone.name, angles, "nearest", distance_km=float(distance))


class NearMechanisms(NamedTuple):
    """The mechanisms of some places."""

    angles: Floats  # `[place, 3]`
    members: Integers  # of the mean; 0 where the nearest mechanism stands in
    consistency: Floats
    nearest_km: Floats


def mechanisms_near(mechanisms: Mechanisms, lon: Floats, lat: Floats) -> NearMechanisms:
    """At each place, the mean of the mechanisms within `NEAR_KM`, or else the nearest."""
    places, tree = (
        earth_centred_km(lon, lat),
        scipy.spatial.KDTree(earth_centred_km(mechanisms.lon, mechanisms.lat)),
    )
    nearest_km, nearest = tree.query(places)
    near = tree.query_ball_point(places, NEAR_KM, return_sorted=True)
    lenders = [found or [number] for found, number in zip(near, nearest.tolist(), strict=True)]
    mean = np.array([mechanisms.tensor[own].mean(axis=0) for own in lenders])
    normals = np.array([mechanisms.normal[own].T @ mechanisms.normal[own] for own in lenders])
    members = np.array([len(found) for found in near])
    consistency = np.where(members > 0, scalar_moment(mean), np.nan)
    return NearMechanisms(
        _planes(mean, mechanisms.tensor[nearest], normals), members, consistency, nearest_km
    )


def _mean_mechanism(mechanisms: Mechanisms) -> Angles:
    normals = mechanisms.normal.T @ mechanisms.normal
    strike, dip, rake = _planes(mechanisms.tensor.mean(axis=0), mechanisms.tensor[0], normals).tolist()
    return strike, dip, rake


def _planes(mean: Floats, spare: Floats, normals: Floats) -> Floats:
    """The best double couples `[..., 3]` of mean tensors, each on the plane closer to the known faults.

    `normals` sums n nᵀ over those. Opposite mechanisms cancel, and leave axes made of rounding: `spare`
    then stands for them.
    """
    plane = best_double_couple(np.where(np.asarray(scalar_moment(mean) > 1e-6)[..., None, None], mean, spare))
    alignment, other = (np.einsum("...i,...ij,...j", v, normals, v) for v in fault_vectors(*plane))
    strike, dip, rake = np.where(other > alignment, auxiliary_plane(*plane), plane).round(2) + 0.0
    return np.stack([strike % 360, dip, rake], axis=-1)


def _listed(items: Sequence[str]) -> str:
    return ", ".join(items[:12]) + (f" and {len(items) - 12} more" if len(items) > 12 else "")
