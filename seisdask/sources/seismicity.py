"""From a catalogue and any zones to point sources (Costa et al. 1993, appendix 1)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy  # its subpackages load on first use
import shapely

from seisdask.core.arrays import Booleans, Floats, Integers
from seisdask.core.errors import InputError
from seisdask.core.geodesy import earth_centred_km
from seisdask.core.notices import notify
from seisdask.sources.areas import locate
from seisdask.sources.catalogue import Catalogue
from seisdask.sources.depths import CRUST_KM
from seisdask.sources.points import DEFAULT_REACH_KM
from seisdask.sources.zones import Zone

MAX_CELLS = 10_000_000
_ON_EDGE = 1e-9  # of a cell: 42.4 / 0.2 is 211.99999999999997
_KM_PER_DEG = 111.7  # at most


@dataclass(frozen=True)
class Smoothing:
    """How events become the magnitudes of cells."""

    cell_deg: float = 0.2
    radius_cells: int = 3
    above_magnitude: float = -math.inf  # only larger magnitudes spread
    min_events: int = 1  # a cell with fewer keeps its own magnitude
    floor: float = 5.0


class Cells(NamedTuple):
    """Cells, from south to north and then from west to east."""

    lon: Floats
    lat: Floats
    zone: Integers  # −1 if there are no zones
    magnitude: Floats  # −∞ for none
    events: Integers  # in the cell itself
    event: Integers  # the largest that counts for the cell, or −1

    def take(self, index: Any) -> "Cells":
        """The cells that a mask or an array of numbers selects."""
        return Cells._make(values[index] for values in self)


def layered_cells(
    catalogue: Catalogue, zones: Sequence[Zone], smoothing: Smoothing
) -> tuple[Cells, Booleans]:
    """The crustal cells and then the deep ones, each smoothed from their own events; and which are deep.

    A deep zone also takes the events of unknown depth. Under a crustal zone, or with no zones, there is a
    deep cell only where deep events give it a magnitude.
    """
    deep, unknown = catalogue.depth_km > CRUST_KM, np.isnan(catalogue.depth_km)
    in_mantle = np.array([(zone.depth_km or 0) > CRUST_KM for zone in zones], dtype=bool)

    def cells_of(events: Booleans, among: Booleans) -> Cells:
        chosen = [zones[number] for number in np.flatnonzero(among).tolist()]
        if not (chosen if zones else events.any()):
            return Cells._make(np.zeros(0, kind) for kind in (float, float, int, float, int, int))
        found = source_cells(catalogue.take(events), chosen, smoothing)
        zone, event = (np.append(np.flatnonzero(mask), -1) for mask in (among, events))
        return found._replace(zone=zone[found.zone], event=event[found.event])

    crustal, zoned = cells_of(~deep, ~in_mantle), cells_of((deep | unknown) & in_mantle.any(), in_mantle)
    below = cells_of(deep, ~in_mantle & deep.any())
    covered = np.isin(below.lon + 1j * below.lat, zoned.lon + 1j * zoned.lat)
    parts = crustal, zoned, below.take((below.event >= 0) & ~covered)
    cells = Cells._make(np.concatenate(values) for values in zip(*parts, strict=True))
    return cells, np.arange(cells.lon.size) >= crustal.lon.size


def source_cells(catalogue: Catalogue, zones: Sequence[Zone], smoothing: Smoothing) -> Cells:
    """The smoothed magnitudes of the cells whose centres lie in zones. Events outside the zones count too.

    With no zones, they are the cells that get a magnitude from some event.
    """
    lon, lat = _cell_centres(_extent(catalogue, zones, smoothing), smoothing)
    # Cells hold ranks by size, so that a maximum knows its event. Of equals, the first ranks highest.
    by_size = np.argsort(-catalogue.magnitude, kind="stable")[::-1]
    sizes = np.append(catalogue.magnitude[by_size], -np.inf)
    largest, events = _bin(catalogue.take(by_size), lon, lat, smoothing.cell_deg)
    margin = smoothing.radius_cells
    inner = np.zeros(events.shape, dtype=bool)
    inner[margin : lat.size - margin, margin : lon.size - margin] = True
    if zones:
        rows, columns = np.nonzero(inner)
        cell, zone = _zoned(zones, lon[columns], lat[rows])
        rows, columns = rows[cell], columns[cell]
    else:
        reached = scipy.ndimage.maximum_filter(events > 0, 1 if smoothing.min_events else 2 * margin + 1)
        once = (lon < lon[margin] + 360 - smoothing.cell_deg / 2) & (abs(lat) < 90)[:, None]
        rows, columns = np.nonzero(inner & reached & once)
        zone = np.full(rows.size, -1)

    rank = largest[rows, columns]
    spreading = np.where(sizes[largest] > smoothing.above_magnitude, largest, -1)
    receptive = events[rows, columns] >= smoothing.min_events
    for i in range(-margin, margin + 1):
        for j in range(-margin, margin + 1):
            if i * i + j * j <= (margin + 0.5) ** 2:
                np.maximum(rank, spreading[rows + i, columns + j], out=rank, where=receptive)
    magnitude, event = np.maximum(sizes[rank], smoothing.floor), np.append(by_size, -1)[rank]

    east = np.round(np.where(lon > 180, lon - 360, lon), 9)
    cells = Cells(east[columns], lat[rows], zone, magnitude, events[rows, columns], event)
    return cells if zones else cells.take(event >= 0)


def without_source(events: Catalogue, cells: Cells, smoothing: Smoothing) -> Catalogue:
    """The events near the zones that have no cell as large around them, largest first."""
    tree = scipy.spatial.KDTree(earth_centred_km(cells.lon, cells.lat))
    places = earth_centred_km(events.lon, events.lat)
    window_km = (smoothing.radius_cells + 1.5) * smoothing.cell_deg * _KM_PER_DEG
    missed = [
        event
        for event in np.flatnonzero(tree.query(places)[0] <= DEFAULT_REACH_KM)
        if not (
            cells.magnitude[tree.query_ball_point(places[event], window_km)] >= events.magnitude[event]
        ).any()
    ]
    return events.take(sorted(missed, key=lambda event: -events.magnitude[event]))


def _extent(catalogue: Catalogue, zones: Sequence[Zone], smoothing: Smoothing) -> Floats:
    """West, south, east and north of the zones, or else of wherever the events' magnitudes could spread."""
    if zones:
        return shapely.total_bounds(np.array([zone.shape for zone in zones]))
    lon = min(((catalogue.lon + 180) % 360 - 180, catalogue.lon % 360), key=np.ptp)
    spread = (smoothing.radius_cells + 1) * smoothing.cell_deg * np.array([-1, -1, 1, 1])
    return np.array([lon.min(), catalogue.lat.min(), lon.max(), catalogue.lat.max()]) + spread


def _cell_centres(extent: Floats, smoothing: Smoothing) -> tuple[Floats, Floats]:
    """The axes of the cells that span an extent, with a margin of one smoothing radius."""
    step, margin = smoothing.cell_deg, smoothing.radius_cells
    west, south, east, north = extent / step
    spans = [range(math.floor(a) - margin, math.ceil(b) + margin) for a, b in ((west, east), (south, north))]
    if len(spans[0]) * len(spans[1]) > MAX_CELLS:
        raise InputError(
            f"cell_deg = {step:g} gives {len(spans[0]):,} by {len(spans[1]):,} cells over the sources; "
            f"the limit is {MAX_CELLS:,} cells"
        )
    lon, lat = (np.round((np.array(span) + 0.5) * step, 9) for span in spans)
    return lon, lat


def _bin(catalogue: Catalogue, lon: Floats, lat: Floats, step: float) -> tuple[Integers, Integers]:
    """The last event (−1 for none) and the number of events of each cell `[lat, lon]`."""
    largest, events = np.full((lat.size, lon.size), -1), np.zeros((lat.size, lon.size), dtype=int)

    def cell(degrees: Floats, centres: Floats) -> Integers:
        return np.floor(degrees / step + _ON_EDGE).astype(int) - math.floor(centres[0] / step)

    row = cell(catalogue.lat, lat)
    for turn in (0, -360, 360):
        column = cell(catalogue.lon + turn, lon)
        on_grid = (row >= 0) & (row < lat.size) & (column >= 0) & (column < lon.size)
        np.maximum.at(largest, (row[on_grid], column[on_grid]), np.flatnonzero(on_grid))
        np.add.at(events, (row[on_grid], column[on_grid]), 1)
    return largest, events


def _zoned(zones: Sequence[Zone], lon: Floats, lat: Floats) -> tuple[Integers, Integers]:
    """Pairs of a cell and its zone. Zones of different depths lie one above another, and both count."""
    cells, owners, overlaps = [], [], 0
    for depth in dict.fromkeys(zone.depth_km for zone in zones):
        level = np.flatnonzero([zone.depth_km == depth for zone in zones])
        index, shared = locate([zones[number].shape for number in level.tolist()], lon, lat)
        cells.append(np.flatnonzero(index >= 0))
        owners.append(level[index[index >= 0]])
        overlaps += int(shared.sum())
    if overlaps:
        notify(f"Zones overlap or meet at the centres of {overlaps:,} cells. Each goes to the smallest zone.")
    cell, owner = np.concatenate(cells), np.concatenate(owners)
    order = np.lexsort((owner, cell))
    return cell[order], owner[order]
