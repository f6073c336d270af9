"""Which earthquakes are below the crust, and the depths at which their sources stand."""

import numpy as np
import scipy  # its subpackages load on first use
from numpy.typing import ArrayLike

from seisdask.core.arrays import Booleans, Floats
from seisdask.core.geodesy import earth_centred_km
from seisdask.sources.catalogue import Catalogue

CRUST_KM = 50.0  # anything deeper is deep
NEST_KM = 40.0
# Each rung costs a table for each structure. Below the crust, none is over 9% from a depth that it takes.
_LADDER_KM = np.concatenate(
    [
        [2.5, 5, 7.5, 10, 15, 20, 30, 40],
        [54, 62, 72, 85, 100, 115, 130, 150, 175, 200, 235, 275, 325, 380, 450, 530, 620, 730],
    ]
)
_USUAL_DEEP_KM = 100.0
_LEAST_IN_NEST, _DEEP_SHARE = 2, 0.75


def on_ladder(depth_km: ArrayLike) -> Floats:
    """The nearest of a few depths, by ratio."""
    return _LADDER_KM[np.searchsorted(np.sqrt(_LADDER_KM[1:] * _LADDER_KM[:-1]), depth_km)]


def inferred_depths(catalogue: Catalogue, said_deep: Booleans) -> Floats:
    """For events of unknown depth that are deep, the median depth of the deep ones around; else NaN.

    An event is deep if its catalogue says so, or if it lies in a nest. There, the earthquakes of known depth
    and comparable size are mostly deep, and one of those comes within a unit of its magnitude. The last
    condition keeps a large crustal earthquake above a slab of small ones in the crust.
    """
    depth_km, magnitude = catalogue.depth_km, catalogue.magnitude
    inferred = np.where(said_deep & np.isnan(depth_km), _USUAL_DEEP_KM, np.nan)
    unknown, known = np.flatnonzero(np.isnan(depth_km)), np.flatnonzero(~np.isnan(depth_km))
    if not (unknown.size and (depth_km > CRUST_KM).any()):
        return inferred
    places = earth_centred_km(catalogue.lon, catalogue.lat)
    beside_deep = scipy.spatial.KDTree(places[depth_km > CRUST_KM]).query(places[unknown])[0] <= NEST_KM
    tree = scipy.spatial.KDTree(places[known])
    for event in unknown[beside_deep].tolist():
        near = known[tree.query_ball_point(places[event], NEST_KM)]
        near = near[magnitude[near] >= magnitude[event] - 2]
        deep = near[depth_km[near] > CRUST_KM]
        is_nest = deep.size >= max(_LEAST_IN_NEST, _DEEP_SHARE * near.size)
        if deep.size and (said_deep[event] or (is_nest and magnitude[deep].max() >= magnitude[event] - 1)):
            inferred[event] = np.median(depth_km[deep])
    return inferred
