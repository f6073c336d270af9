"""The stage that keeps each earthquake's own shaking: the values of which the hazard map is the maximum."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from seisdask.core.arrays import Booleans, Floats
from seisdask.core.errors import InputError
from seisdask.features.gmpe.relations import Measure
from seisdask.features.risk.damage.motions import Motions
from seisdask.features.risk.earthquakes.sums import Footprints
from seisdask.features.risk.study import Study
from seisdask.job.job import Job
from seisdask.job.shaking.planner import PairValues
from seisdask.job.shaking.point_tasks import shake_tile
from seisdask.job.shaking.points import PointShaking
from seisdask.job.stage import Groups, Stage
from seisdask.runtime.task import Arrays, Task

_MOST_PAIRS = 50_000_000
_OF_A_PAIR = ("source", "receiver", "too_near")


class PairShaking:
    """The work that gives every pair's shaking at some receivers.

    With `ruptures`, a scenario keeps each of them, and a zoning the geometric mean of a fault's.
    """

    def __init__(self, job: Job, motions: Motions, at: Booleans, ruptures: bool) -> None:
        self._motions, self._at = motions, at
        measures, shakings = motions.measure_set(job.measures), [s.shaking for s in job.stages if s.shaking]
        self._works = [shaking.pair_values(measures, at, ruptures) for shaking in shakings]
        self._averaged = any(isinstance(shaking, PointShaking) for shaking in shakings)
        self._depth_km = job.sources.depth_km if motions.relation.b2 else None
        self.tasks = [task for work in self._works for task in work.tasks]
        kept = (t.pairs for t in self.tasks if t.function is shake_tile or (ruptures and not self._averaged))
        if (pairs := sum(kept)) > _MOST_PAIRS:
            raise InputError(
                f"[risk]: it would need the motion of {pairs:,} pairs, and the limit is {_MOST_PAIRS:,}. "
                "Use fewer receivers, sources or realisations"
            )

    def join(self, results: Sequence[Arrays]) -> xr.Dataset | None:
        """The pairs by source and then by receiver, or None if there are none."""
        parts, first = [], 0
        for work in self._works:
            parts += [self._wanted_part(part) for part in work.join(results[first : first + len(work.tasks)])]
            first += len(work.tasks)
        if not any(part["source"].size for part in parts):
            return None
        columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        order = np.lexsort((columns["receiver"], columns["source"]))
        return xr.Dataset({name: (("pair", "rupture")[: v.ndim], v[order]) for name, v in columns.items()})

    def _wanted_part(self, pairs: PairValues) -> Arrays:
        values = pairs.values if pairs.realisations is None else pairs.realisations
        if values.ndim > 2 and self._averaged:
            values = np.exp(np.log(np.maximum(values, 1e-30)).mean(axis=1))

        def motion(measure: Measure) -> Floats:
            period = pairs.measures.periods_s.index(measure.period_s) if measure.period_s else 0
            return values[..., pairs.measures.columns[measure.name].start + period]

        depth_km = self._depth_km
        slant_km = None if depth_km is None else np.hypot(pairs.distance_km, depth_km[pairs.source])
        found: dict[str, np.ndarray] = dict(
            zip(_OF_A_PAIR, (pairs.source, pairs.place, pairs.too_near), strict=True)
        )
        found |= {
            name: each.astype(np.float32) for name, each in self._motions.read(motion, slant_km).items()
        }
        return {name: each[self._at[pairs.place]] for name, each in found.items()}


class ShakingStage(Stage):
    """It leaves the pairs in `risk`, for the stage of losses to replace.

    A zoning skips the pairs that cannot win, so its tiles are computed again in full. Ensembles are not,
    unless other measures are needed.
    """

    name = "shaking"
    makes = ("risk",)

    def __init__(self, job: Job, study: Study) -> None:
        exposed = np.isin(np.arange(len(job.receivers)), study.receiver)
        self._study, self._pairs = study, PairShaking(job, study.motions, exposed, study.is_mean)
        # With ensembles it waits for them, and so is left out of the estimate that already counts them.
        self.needs = ("sources",) if job.makes("ensemble") else ()

    def tasks(self, upstream: Groups) -> Sequence[Task]:
        return self._pairs.tasks

    def finish(self, results: Sequence[Arrays], upstream: Groups) -> Groups:
        if (pairs := self._pairs.join(results)) is None:
            raise InputError(f"{self._study.section.exposure}: no source reaches any of its places")
        return {"risk": pairs}


def footprints_of(pairs: xr.Dataset) -> Footprints:
    """What `PairShaking` joined."""
    shaking = {str(name): values.values for name, values in pairs.items() if name not in _OF_A_PAIR}
    return Footprints(pairs["source"].values, pairs["receiver"].values, shaking)
