"""From a field on a grid of longitudes and latitudes to polygons with holes, and their areas."""

from collections.abc import Iterable
from dataclasses import dataclass

import contourpy
import numpy as np
import scipy  # its subpackages load on first use
import shapely
from shapely import MultiPolygon, Polygon

from seisdask.core.arrays import Floats
from seisdask.core.geodesy import WGS84
from seisdask.core.words import NUMERALS


@dataclass(frozen=True)
class Isoseismal:
    """Where the intensity is a given degree or more. Longitudes are the grid's, and may pass 180°."""

    intensity: float
    shape: MultiPolygon
    closed: bool  # False where it runs into the edge of the field, so that its area is a lower bound

    @property
    def area_km2(self) -> float:
        return area_km2(self.shape)

    @property
    def islands(self) -> int:
        """The number of parts besides the main one."""
        return len(self.shape.geoms) - 1

    @property
    def holes(self) -> int:
        return sum(len(part.interiors) for part in self.shape.geoms)

    def properties(self) -> dict[str, float | int | bool]:
        """All but the shape, as plain data."""
        return {
            "intensity": int(self.intensity) if self.intensity % 1 == 0 else self.intensity,
            "area_km2": float(f"{self.area_km2:.6g}"),
            "islands": self.islands,
            "holes": self.holes,
            "open_ended": not self.closed,
        }


def trace_isoseismals(
    lon: Floats, lat: Floats, intensity: Floats, levels: Iterable[float] | None = None, margin: float = 0.5
) -> list[Isoseismal]:
    """The areas where a field `[lat, lon]` exceeds each level less the margin. NaN is outside them all.

    A margin of 0.5 suits a field that rounds to degrees, and 0 one whose degrees are thresholds.
    The levels default to every whole degree that has an outline within the field.
    """
    known = np.isfinite(intensity)
    if not known.any():
        return []
    if levels is None:
        lowest = intensity[known].min()
        levels = [degree for degree in range(1, len(NUMERALS) + 1) if degree - margin >= lowest]
    rim = known & ~scipy.ndimage.binary_erosion(known)
    shapes = ((level, area_above(lon, lat, intensity, level - margin)) for level in levels)
    return [
        Isoseismal(float(level), shape, closed=not (intensity[rim] > level - margin).any())
        for level, shape in shapes
        if not shape.is_empty
    ]


def area_above(lon: Floats, lat: Floats, field: Floats, threshold: float) -> MultiPolygon:
    """The valid polygons, largest first, in which a field `[lat, lon]` exceeds a threshold."""
    if min(field.shape) < 2:
        return MultiPolygon()
    tracer = contourpy.contour_generator(lon, lat, np.ma.masked_invalid(field), fill_type="OuterOffset")
    polygons = []
    for vertices, starts in zip(*tracer.filled(threshold, np.inf), strict=True):
        shell, *holes = np.split(vertices, starts[1:-1])
        if len(shell) > 3:
            polygons.append(Polygon(shell, [hole for hole in holes if len(hole) > 3]))
    # A node exactly on the threshold pinches a ring, which a GIS would refuse.
    return polygons_of(shapely.union_all(shapely.make_valid(polygons)))


def polygons_of(geometry: shapely.Geometry) -> MultiPolygon:
    """The parts of a geometry that have an area, largest first, with outer rings anticlockwise."""
    parts = [part for part in shapely.get_parts(shapely.get_parts(geometry)) if part.area > 0]
    return shapely.orient_polygons(MultiPolygon(sorted(parts, key=lambda part: -part.area)))


def area_km2(geometry: shapely.Geometry) -> float:
    """The area on the WGS84 ellipsoid of polygons in longitude and latitude, less their holes."""
    return sum(WGS84.geometry_area_perimeter(part)[0] for part in polygons_of(geometry).geoms) / 1e6
