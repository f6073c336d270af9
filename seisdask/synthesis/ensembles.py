"""Measure many realisations of one earthquake, a few signals at a time."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from seisdask.core.arrays import Floats, Integers
from seisdask.core.geodesy import Paths
from seisdask.motion.ground import Grounds
from seisdask.motion.selection import MeasureSet
from seisdask.synthesis.pairs import TASK_BYTES
from seisdask.synthesis.peaks import measure_motions
from seisdask.synthesis.rivals import ESTIMATOR, Rivals, measure_unless_beaten
from seisdask.synthesis.signals import Quantity, Signals, spectra_signals
from seisdask.synthesis.simulation import Synthesiser

_DRAWN_BYTES = 3 * TASK_BYTES


def measure_ensemble(
    synthesiser: Synthesiser,
    realisations: int,
    sites: Paths,
    measures: MeasureSet,
    grounds: Grounds | None = None,
    rivals: Rivals | None = None,
) -> Floats:
    """The measures `[site, realisation, column]`. A value depends on its own site and realisation alone.

    A site where the ensemble cannot beat its `rivals` may get zeros.
    """

    def measure(drawn: Any, count: int, block: range) -> Floats:
        motions = synthesiser.motions(drawn, take_paths(sites, block), measures.components)
        each = None if grounds is None else [grounds[site] for site in block for _ in range(count)]
        if rivals and count == realisations:
            return measure_unless_beaten(motions, count, measures, each, rivals.at(block))
        return measure_motions(motions, len(block) * count, measures, each).reshape(len(block), count, -1)

    values = np.empty((sites.distance_km.size, realisations, 3 + measures.extra_columns), np.float32)
    for numbers in _batches(realisations, _DRAWN_BYTES / synthesiser.realisation_bytes):
        drawn, site_bytes = synthesiser.draw(numbers), 16 * synthesiser.frequencies_hz.size * len(numbers)
        for block in _batches(len(values), synthesiser.block_bytes / site_bytes):
            values[block.start : block.stop, numbers.start : numbers.stop] = measure(
                drawn, len(numbers), block
            )
    return values


def realisation_signals(
    synthesiser: Synthesiser,
    realisations: Integers,
    sites: Paths,
    quantity: Quantity = "velocity",
    grounds: Grounds | None = None,
) -> Signals:
    """The three components of one realisation at each site."""
    parts = []
    for number in np.unique(realisations).tolist():
        own = np.flatnonzero(realisations == number)
        motions = synthesiser.motions(synthesiser.draw([number]), take_paths(sites, own), 3)
        parts += [
            (own[members], velocity, start_s, window_s) for members, velocity, start_s, window_s in motions
        ]
    own_grounds = [None] * realisations.size if grounds is None else grounds
    return spectra_signals(parts, own_grounds, synthesiser.fmax_hz, quantity)


def percentiles_of(values: Floats, percentiles: Sequence[float]) -> Floats:
    """Reduce `[site, realisation, column]` to `[site, percentile, column]`.

    The estimate is as likely to be too high as too low; NumPy's default would shave the upper percentiles of
    a small ensemble.
    """
    found = np.percentile(values, percentiles, axis=1, method=ESTIMATOR)
    return np.moveaxis(found, 0, 1).astype(np.float32)


def nearest_realisation(values: Floats, percentile: Floats) -> Integers:
    """Which of `values[..., realisation]` comes nearest to each `percentile[...]`.

    The median of an even number lies halfway between two. It gets the stronger, so rounding has no say.
    """
    return np.abs(values - np.multiply(percentile, 1 + 1e-6)[..., None]).argmin(axis=-1)


def take_paths(sites: Paths, index: Any) -> Paths:
    """Some of the paths."""
    return Paths(*(np.atleast_1d(column[index]) for column in sites))


def _batches(count: int, most: float) -> list[range]:
    """As few as may be, and of even sizes."""
    size = math.ceil(count / math.ceil(count / max(1, int(most)))) if count else 1
    return [range(first, min(first + size, count)) for first in range(0, count, size)]
