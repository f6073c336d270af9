"""Find the earthquakes that two catalogues share."""

import numpy as np
import scipy  # its subpackages load on first use

from seisdask.core.arrays import Floats, Integers
from seisdask.core.geodesy import earth_centred_km
from seisdask.sources.catalogue import Catalogue, day_number

# How far apart two reports of one earthquake may be, in km and in magnitude, by what the vaguer of their
# dates gives: the time of day, the day, the month, the year, or nothing.
_TOLERANCES = ((100.0, 1.5), (100.0, 0.75), (50.0, 0.55), (50.0, 0.55), (10.0, 0.15))
_CLOCK_DAYS = 90 / 86400
_CANDIDATES = 8


def duplicates(preferred: Catalogue, other: Catalogue) -> Integers:
    """For each event of `other`, the same earthquake's number in `preferred`, or −1.

    The closest reports are paired first, and none twice, so an aftershock is not taken for its main shock.
    """
    vagueness, own_vagueness = _vagueness(preferred), _vagueness(other)
    candidates: list[tuple[int, float, int, int]] = []
    for level in range(len(_TOLERANCES)):
        for among, asking in (
            (vagueness == level, own_vagueness <= level),
            (vagueness < level, own_vagueness == level),
        ):
            if not (among.any() and asking.any()):
                continue
            known, asked = _scaled(preferred.take(among), level), _scaled(other.take(asking), level)
            apart, nearest = scipy.spatial.KDTree(known).query(
                asked, _CANDIDATES, p=np.inf, distance_upper_bound=1
            )
            row, rank = np.nonzero(np.isfinite(apart))
            misfit = np.linalg.norm(asked[row] - known[nearest[row, rank]], axis=1)
            ends = np.flatnonzero(asking)[row].tolist(), np.flatnonzero(among)[nearest[row, rank]].tolist()
            candidates += [(level, *each) for each in zip(misfit.tolist(), *ends, strict=True)]
    twin, taken = np.full(len(other), -1), set()
    for _, _, event, match in sorted(candidates):
        if twin[event] < 0 and match not in taken:
            twin[event] = match
            taken.add(match)
    return twin


def _vagueness(catalogue: Catalogue) -> Integers:
    """The row of `_TOLERANCES`. A date without its smaller parts stands at the start of the larger one."""
    days, vagueness = catalogue.days, np.where(np.isnan(catalogue.days), 4, 0)
    midnight = np.flatnonzero(days == np.floor(days))
    year = np.floor(catalogue.take(midnight).year)
    starts = days[midnight, None] == day_number(year[:, None], np.arange(1, 13), 1)
    vagueness[midnight] = 1 + starts.any(axis=1) + starts[:, 0]
    return vagueness


def _scaled(events: Catalogue, level: int) -> Floats:
    """Place, magnitude and time, each in units of its tolerance."""
    km, magnitudes = _TOLERANCES[level]
    days = np.nan_to_num(events.days)
    time = (days / _CLOCK_DAYS, np.floor(days) / 1.5, days / 31, 2 * np.floor(events.year), 0 * days)[level]
    return np.column_stack(
        [earth_centred_km(events.lon, events.lat) / km, events.magnitude / magnitudes, time]
    )
