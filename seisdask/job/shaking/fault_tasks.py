"""What a worker does for an ensemble: one earthquake, at some of the receivers on one structure."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisdask.core.arrays import Floats, Integers
from seisdask.core.geodesy import Paths
from seisdask.job.shaking.planner import PGA, PGV, signal_arrays
from seisdask.job.table_use import table_use
from seisdask.motion.ground import Grounds
from seisdask.motion.selection import MeasureSet
from seisdask.runtime.task import HANDED_ON, Arrays, Tables, forms_of
from seisdask.synthesis.crust import Crust
from seisdask.synthesis.ensembles import (
    measure_ensemble,
    nearest_realisation,
    percentiles_of,
    realisation_signals,
)
from seisdask.synthesis.rivals import Rivals
from seisdask.synthesis.signals import Quantity
from seisdask.synthesis.simulation import Simulation, Synthesiser, without_spectra

_USUAL_PERCENTILES = (50.0, 84.0, 95.0)


@dataclass(frozen=True)
class Ensemble:
    """What is asked of every earthquake's realisations."""

    realisations: int
    percentiles: tuple[float, ...]
    measures: MeasureSet

    @classmethod
    def including(cls, percentile: float, realisations: int, measures: MeasureSet) -> "Ensemble":
        """The usual percentiles and this one, so that a change among them recomputes nothing."""
        return cls(realisations, tuple(sorted({*_USUAL_PERCENTILES, float(percentile)})), measures)


def simulate(
    earthquake: Simulation,
    sites: Paths,
    grounds: Grounds | None,
    ensemble: Ensemble,
    every_realisation: bool,
    rival_rows: Integers | None,
    crust: Crust | None,
    tables: Tables,
    earlier: Sequence[Floats] = (),
) -> Arrays:
    """The measures of an ensemble.

    Returns `percentiles[site, percentile, column]`; `typical[site, percentile]`, the realisation that comes
    nearest to each percentile of PGV; the `table_use` of each table; and, if ruptures start at several given
    points, the medians `by_nucleation[site, point, column]`.

    `earlier` tasks hand on the largest percentiles so far, and `rival_rows[task, site]` says where they have
    each site. Where this fault is sure to lose to them in all, its values are zero.
    """
    shape = sites.distance_km.size, len(ensemble.percentiles), 3 + ensemble.measures.extra_columns
    to_beat = np.zeros(shape, np.float32)
    for rows, rival in zip(() if rival_rows is None else rival_rows, earlier, strict=False):
        to_beat[rows >= 0] = np.maximum(to_beat[rows >= 0], rival[rows[rows >= 0]])
    values = measure_ensemble(
        _start(earthquake, crust, tables),
        ensemble.realisations,
        sites,
        ensemble.measures,
        grounds,
        Rivals(ensemble.percentiles, to_beat) if earlier else None,
    )
    percentiles = percentiles_of(values, ensemble.percentiles)
    typical = nearest_realisation(values[:, None, :, PGV], percentiles[..., PGV])
    found = {"percentiles": percentiles, "typical": typical, "preview": np.median(values[..., PGA], axis=1)}
    found[HANDED_ON] = np.maximum(to_beat, percentiles)
    if every_realisation:
        found["realisations"] = values
    if earthquake.requests:
        outlines = forms_of(tables, earthquake.requests, without_spectra)
        found["table_use"] = np.array([table_use(table, sites.distance_km) for table in outlines])
    if (points := len(earthquake.fault.nucleation)) > 1:
        medians = [np.median(values[:, point::points], axis=1) for point in range(points)]
        found["by_nucleation"] = np.stack(medians, axis=1)
    return found


def simulate_signals(
    earthquake: Simulation,
    sites: Paths,
    grounds: Grounds | None,
    realisations: Integers,
    quantity: Quantity,
    crust: Crust | None,
    tables: Tables,
) -> Arrays:
    """The signals of one realisation at each site."""
    signals = realisation_signals(_start(earthquake, crust, tables), realisations, sites, quantity, grounds)
    return signal_arrays(signals)


def _start(earthquake: Simulation, crust: Crust | None, tables: Tables) -> Synthesiser:
    return earthquake.start(tables, crust.start(earthquake.requests[0], tables) if crust else None)
