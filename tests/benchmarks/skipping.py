"""The share of Italy's pairs that is measured, on soil and in broadband motion, and the gain of skipping.

It needs `SEISDASK_DATA`. Some tiles of point sources are computed with and without skipping, in turns, and
their maxima must be identical.
"""

import math
import os
from pathlib import Path

import numpy as np

from seisdask.app.checking import first_tasks, load_job
from seisdask.job.shaking.point_tasks import _point_pairs, _scene, zone_tile
from seisdask.runtime.compute import local_tables
from seisdask.runtime.task import requests_of
from seisdask.synthesis.maxima import Maxima
from tests.benchmarks.timing import timed

CONFIGS = Path(__file__).parents[2] / "configs"
COLUMN = {"soil.column": str(CONFIGS / "soil-column.csv")}
GROUNDS = {
    "rock": {},
    "a map of Vs30": {"soil.vs30_grid": "${SEISDASK_DATA}/soil/italygeol60s_vsgrid.grd"},
    "a linear column": COLUMN | {"soil.method": "linear"},
    "an equivalent-linear column": COLUMN,
}
TILES, SAMPLE_S = 6, 2.0  # the sample's time is by the tasks' own estimates


def compare(config, settings):
    """The share that is measured, and a pair's CPU time with skipping, without, and as `check` has it."""
    job = load_job(CONFIGS / config, settings | ({"soil.compare": False} if settings else {}))
    tiles = [task for task in first_tasks(job) if task.function is zone_tile]
    requests = list(requests_of(tiles).values())
    tables = dict(zip(requests, local_tables(requests), strict=True))
    sample, totals = tiles[2 :: len(tiles) // TILES], np.zeros(5)
    receivers = math.ceil(SAMPLE_S / sum(task.seconds for task in tiles) * len(job.receivers) / len(sample))
    for task in sample:
        given = task.arguments
        places, soil = given["receivers"][:receivers], given["soil"] and given["soil"][:receivers]
        pairs = _point_pairs(places, given["sources"], given["faults"])
        scene = _scene(given["sources"], given["requests"], None, tables.__getitem__)
        method, common = given["spectrum"], (scene, given["measures"], soil)
        method.maxima(pairs, len(places), *common)  # loads the kernels, and prepares what tiles share
        skipping_s, found = timed(method.maxima, pairs, len(places), *common)
        without_s, values = timed(method.values, pairs, *common)
        every = Maxima.of(pairs, values, len(places), given["measures"].leaders)
        np.testing.assert_array_equal([found.values, found.source], [every.values, every.source])
        totals += len(pairs), found.computed, skipping_s, without_s, task.seconds * len(pairs) / task.pairs
    return totals[1:] / totals[0]


def main(quick):
    if "SEISDASK_DATA" not in os.environ:
        print("Set SEISDASK_DATA to the folder of published files.")
        return
    print("| Run | Ground | Measured | A pair, µs | Without skipping | By `check` | Gain |")
    print("|---|---|---|---|---|---|---|")
    for config in ("italy.toml", "italy-10hz.toml", "italy-broadband.toml")[: 1 if quick else None]:
        for ground, settings in GROUNDS.items():
            if not settings and "broadband" not in config:
                continue  # the tables' bounds hold there, and the benchmark `pairs` times them
            measured, *seconds = compare(config, settings)
            times = " | ".join(f"{1e6 * each:,.0f}" for each in seconds)
            print(f"| `{config}` | {ground} | {measured:.0%} | {times} | {seconds[1] / seconds[0]:.1f} |")
