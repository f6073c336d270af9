"""Distances and azimuths along WGS84 geodesics."""

from typing import NamedTuple

import numpy as np
import scipy  # its subpackages load on first use
from numpy.typing import ArrayLike
from pyproj import Geod

from seisdask.core.arrays import Floats, Integers

WGS84 = Geod(ellps="WGS84")


class Paths(NamedTuple):
    """Paths from sources to receivers. Angles are in degrees, clockwise from north."""

    distance_km: Floats
    azimuth_deg: Floats  # of the path as it leaves the source
    radial_deg: Floats  # of the path as it passes the receiver: the back azimuth plus 180°


def paths(source_lon: ArrayLike, source_lat: ArrayLike, lon: ArrayLike, lat: ArrayLike) -> Paths:
    """The geodesics from sources to receivers. The arguments broadcast."""
    ends = np.broadcast_arrays(*(np.asarray(a, dtype=float) for a in (source_lon, source_lat, lon, lat)))
    shape = ends[0].shape
    lon1, lat1, lon2, lat2 = (end.flatten() for end in ends)
    solved = WGS84.inv(lon1, lat1, lon2, lat2, return_back_azimuth=False)
    azimuth, radial, metres = (np.reshape(values, shape) for values in solved)
    return Paths(metres / 1e3, azimuth, radial)


def travel(
    lon: ArrayLike, lat: ArrayLike, azimuth_deg: ArrayLike, distance_km: ArrayLike
) -> tuple[Floats, Floats]:
    """The longitudes and latitudes reached along geodesics. The arguments broadcast."""
    start = np.broadcast_arrays(*(np.asarray(a, dtype=float) for a in (lon, lat, azimuth_deg, distance_km)))
    lons, lats, azimuths, km = (a.flatten() for a in start)
    end_lon, end_lat, _ = WGS84.fwd(lons, lats, azimuths, km * 1e3)
    return np.reshape(end_lon, start[0].shape), np.reshape(end_lat, start[0].shape)


def earth_centred_km(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Cartesian positions `(..., 3)` on the ellipsoid. A chord is never longer than its geodesic."""
    longitude, latitude = np.broadcast_arrays(np.radians(lon), np.radians(lat))
    normal = WGS84.a / 1e3 / np.sqrt(1 - WGS84.es * np.sin(latitude) ** 2)
    ring = normal * np.cos(latitude)
    height = normal * (1 - WGS84.es) * np.sin(latitude)
    return np.stack([ring * np.cos(longitude), ring * np.sin(longitude), height], axis=-1)


def nearest_points(
    lon: ArrayLike, lat: ArrayLike, points_lon: ArrayLike, points_lat: ArrayLike, within_km: float = np.inf
) -> tuple[Integers, Floats]:
    """For each place, the nearest of some points and the chord to it in km; −1 and NaN if none is so near."""
    places, points = earth_centred_km(lon, lat), earth_centred_km(points_lon, points_lat)
    if places.ndim == 1 and points.size:  # a lone place is not worth a tree, and the first of equals wins
        chords_km = np.linalg.norm(points - places, axis=-1)
        distance_km, nearest = chords_km.min(), chords_km.argmin()
    else:
        distance_km, nearest = scipy.spatial.KDTree(points).query(places, distance_upper_bound=within_km)
    found = distance_km < within_km
    return np.where(found, nearest, -1), np.where(found, distance_km, np.nan)
