"""Measure an ensemble only where it may beat the percentiles that other earthquakes have reached.

A percentile rises with every realisation's value. So with `own_bounds` in place of some values, it is a
bound of the true percentile. Realisations are measured strongest first, until that bound is beaten at every
percentile and in every measure, or none is left.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Final, NamedTuple

import numpy as np

from seisdask.core.arrays import Booleans, Floats
from seisdask.motion.ground import Grounds
from seisdask.motion.selection import MeasureSet
from seisdask.synthesis.held import Batch, OfSpectra
from seisdask.synthesis.own_bounds import own_bounds
from seisdask.synthesis.peaks import measure_spectra, on_grounds
from seisdask.synthesis.signals import Spectra

ESTIMATOR: Final = "median_unbiased"  # of percentiles

_MEASURED = (0.15, 0.4, 0.7, 1.0)  # the shares of the realisations after which a site is asked about again
_ROUNDING = 1.00001  # so that a tie is never taken for a loss


class Rivals(NamedTuple):
    """The largest percentiles that some other earthquakes give."""

    percentiles: tuple[float, ...]
    values: Floats  # `[site, percentile, column]`, and zero where there is none

    def at(self, sites: Sequence[int]) -> "Rivals":
        return self._replace(values=self.values[list(sites)])

    def beat(self, bounds: Floats, columns: Booleans) -> Booleans:
        """At which sites they surely exceed an ensemble with these finite `[site, realisation, column]`."""
        weights = _weights(self.percentiles, bounds.shape[1])
        found = weights @ np.sort(bounds[..., columns], axis=1)
        return _throughout(found * _ROUNDING < self.values[..., columns])


def measure_unless_beaten(
    motions: Iterable[Spectra],
    realisations: int,
    measures: MeasureSet,
    grounds: Grounds | None,
    rivals: Rivals,
) -> Floats:
    """The measures `[site, realisation, column]`, or zeros at a site where the rivals win in all."""
    parts = list(_at_surface(motions, measures, grounds))
    leading = measures.leaders == np.arange(measures.leaders.size)
    values = np.zeros((len(rivals.values), realisations, leading.size), np.float32)

    def fill(function: OfSpectra, due: Booleans) -> None:
        for members, velocity, window_s, own in parts:
            if (rows := due.ravel()[members]).any():
                some = velocity if rows.all() else velocity[rows]
                values.reshape(due.size, -1)[members[rows]] = function(some, window_s, own)

    bounded = _throughout(rivals.values[..., leading] > 0)
    fill(partial(own_bounds, head=0), np.repeat(bounded, realisations))
    bounded &= _throughout(np.isfinite(values[..., leading]))
    values[~bounded], bounds = 0, values[..., leading]
    promise = (bounds / np.where(bounded[:, None], rivals.values[:, -1, leading], 1)[:, None]).max(axis=2)
    rank = np.argsort(np.argsort(-promise, axis=1), axis=1)
    waiting = np.ones(values.shape[:2], bool)
    for share in _MEASURED:
        # Should a value pass its bound all the same, no bound at that site is trusted.
        beaten = bounded & rivals.beat(values, leading)
        due = waiting & ~beaten[:, None] & ((rank < share * realisations) | ~bounded[:, None])
        fill(measure_spectra, due)
        waiting &= ~due
        bounded &= _throughout(values[..., leading] <= bounds)
    values[waiting.any(axis=1)] = 0
    return values


def _at_surface(motions: Iterable[Spectra], measures: MeasureSet, grounds: Grounds | None) -> Iterator[Batch]:
    for members, velocity, _, window_s in motions:
        if grounds is None:
            yield members, velocity, window_s, measures
            continue
        own = [grounds[member] for member in members.tolist()]
        for rows, surface, longer_s, on_ground in on_grounds(velocity, window_s, measures, own):
            yield members[rows], surface, longer_s, on_ground


def _throughout(holds: Booleans) -> Booleans:
    """Whether it does at all of each site."""
    return np.asarray(holds.all(axis=(1, 2)))


@lru_cache(maxsize=16)
def _weights(percentiles: tuple[float, ...], count: int) -> Floats:
    """Of the sorted values, on `[percentile, rank]`."""
    position = np.percentile(np.arange(count), percentiles, method=ESTIMATOR)
    return np.maximum(1 - np.abs(position[:, None] - np.arange(count)), 0).astype(np.float32)
