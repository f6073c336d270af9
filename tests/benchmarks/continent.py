"""Europe at 0.1° and 10 Hz: the graph, the scheduler's cost, and a projection to many cores.

Every 0.2° cell of the whole rectangle holds a source, sea included, and sixteen crusts share it. The real
graph, cut as for a costlier job, goes through a real scheduler to 1,000 empty workers, and each tile sleeps.
The work itself is timed on one crust's tables and on a sample of its tiles, in this process. The quick size
is 0.5°, 1 Hz and 50 workers.
"""

import dataclasses
import json
import pickle
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import shapely

from seisdask.app.checking import first_tasks, load_job
from seisdask.job.costs import estimate
from seisdask.job.table_use import NO_USE
from seisdask.runtime.array_cache import ArrayCache
from seisdask.runtime.folder import AT_ONCE, Folder
from seisdask.runtime.graph import stage_graph
from seisdask.runtime.groups import encode_group
from seisdask.runtime.keys import with_keys
from seisdask.runtime.task import parts_of, requests_of
from seisdask.runtime.worker import Context
from seisdask.waves.build import assemble, build_table, compute_part, plan_parts
from tests.benchmarks.empty_workers import run_empty
from tests.benchmarks.made_runs import CRUST, write_zoning
from tests.benchmarks.timing import timed

EUROPE = (-11, 35, 35, 71)
READ_BYTES_S = 100e6  # assumed, for each worker, from the store
LATENCY_S = 0.02  # assumed, for each request to the store
OTHER_REQUESTS = 100  # one after another, for the lease, the journal and the maps
COSTLY_TILE, TILE_S = 64, 15.0  # the receivers and the time of a tile in a job of 12 core-hours


def write_regions(folder):
    """Sixteen rectangles, each with a slightly different crust."""
    west, south, east, north = EUROPE
    lon, lat, features = (
        np.linspace(west - 1, east + 1, 5) + 0.01,
        np.linspace(south - 1, north + 1, 5) + 0.01,
        [],
    )
    for number, (i, j) in enumerate(np.ndindex(4, 4)):
        crust = pd.read_csv(CRUST, comment="#")
        crust.assign(vs_km_s=crust.vs_km_s * (1 + number / 1000)).to_csv(
            folder / f"{number}.csv", index=False
        )
        geometry = shapely.box(lon[i], lat[j], lon[i + 1], lat[j + 1]).__geo_interface__
        features.append({"type": "Feature", "properties": {"model": f"{number}.csv"}, "geometry": geometry})
    (folder / "regions.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def work_seconds(tasks, sampled):
    """The CPU time of all the tables, of one table's join, of all the tiles, and of taking up a crust."""
    requests = list(requests_of(tasks).values())
    own = [request for request in requests if request.structure is requests[0].structure]
    build_table(dataclasses.replace(own[0], fmax_hz=0.5))  # loads the kernels
    parts_s, results = timed(lambda: [compute_part(part) for part in plan_parts(own)])
    join_s, tables = timed(lambda: {request: assemble(request, results) for request in own})
    near = [task for task in tasks if task.tables[0] in tables]
    chosen = near[:: max(1, len(near) // sampled)]

    def compute():
        return [task.function(**task.arguments, tables=tables.__getitem__) for task in chosen]

    first_s, again_s = timed(compute)[0], timed(compute)[0]  # the first also prepares the tables' bounds
    pairs_s = again_s * sum(task.pairs for task in tasks) / sum(task.pairs for task in chosen)
    loading_s = (
        max(first_s - again_s, 0) + sum(table.spectra.nbytes for table in tables.values()) / READ_BYTES_S
    )
    return (parts_s + join_s) * len(requests) / len(own), join_s / len(own), pairs_s, loading_s


def finish_seconds(job):
    """The client's time to join the tiles' results and encode the maps."""
    stage, random = job.stages[0], np.random.default_rng(0)
    results = []
    for tile in stage.shaking.tiles:
        shape = tile.places.size, 3 + job.measures.extra_columns
        values, source = random.random(shape, np.float32), random.integers(tile.sources.size, size=shape)
        use = np.zeros((len(stage.shaking.tables_of(tile)), NO_USE.size))
        results.append({"values": values, "source": source, "distance_km": values, "table_use": use})
    return timed(lambda: [encode_group(group) for group in stage.finish(results, {}).values()])[0]


def node_seconds(tasks, workers):
    """Show how busy the workers stay, and give the CPU time of the scheduler and the client for a node."""
    tile_s, requests = TILE_S * workers / 1000, list(requests_of(tasks).values())
    run, nodes = run_empty(tasks, workers, tile_s), len(tasks) + len(requests) + len(parts_of(requests))
    print(f"{workers:,} workers, with {len(tasks):,} empty tiles of {tile_s:g} s:")
    print(f"  {run.most_at_once:,} at once, and {run.busy:.1%} busy from the first start to the last")
    print(f"  the first starts after {run.first_start_s:.1f} s, and the last ends after {run.seconds:.1f} s")
    print(f"  CPU time: {run.scheduler_s:.1f} s in the scheduler, {run.client_s:.1f} s in the client")
    return (run.scheduler_s + run.client_s) / nodes


def main(quick):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        config = write_zoning(folder, EUROPE, step_deg=0.5 if quick else 0.1, fmax_hz=1 if quick else 10)
        write_regions(folder)
        plan_s, job = timed(load_job, config, {"structure.regions": "regions.geojson"})
        with mock.patch("seisdask.job.shaking.points.tile_size", return_value=COSTLY_TILE):
            small_tiles = first_tasks(load_job(config, {"structure.regions": "regions.geojson"}))
    tasks, shelf = first_tasks(job), ArrayCache(Folder("memory://unused"))
    requests, context = list(requests_of(tasks).values()), Context("run", "version", shelf, shelf, None)
    graph_s, graph = timed(
        lambda: stage_graph(context, "pairs", with_keys(tasks), requests, parts_of(requests))
    )
    nodes, cost = len(graph), estimate(tasks, requests)
    print(
        f"{len(job.sources):,} sources, {len(job.receivers):,} receivers, "
        f"{sum(task.pairs for task in tasks):,} pairs"
    )
    print(f"{len(requests)} tables of {cost.table_bytes / 1e9:.1f} GB in all; {len(tasks):,} tiles")
    print(f"Reading and planning: {plan_s:.1f} s; keys and graphs: {graph_s:.1f} s")
    print(f"Graph: {nodes:,} nodes, {len(pickle.dumps(graph)) / 1e6:.0f} MB pickled")
    workers, finish_s = 50 if quick else 1000, finish_seconds(job)
    scheduler_s = nodes * node_seconds(small_tiles, workers)
    print(f"Scheduler and client for this job: {scheduler_s:.1f} s")
    print(f"Joining the maps: {finish_s:.1f} s")
    print(f"Estimated: {cost.table_seconds:.0f} s for tables, {cost.task_seconds:.0f} s for pairs")
    tables_s, join_s, pairs_s, loading_s = work_seconds(tasks, sampled=8)
    print(f"Measured on a sample: {tables_s:.0f} s for tables, {pairs_s:.0f} s for pairs")
    print(f"A table's join takes {join_s:.1f} s, and a worker {loading_s:.1f} s to take up a crust")
    for cores in (100, 1000):
        working = min(cores, len(tasks))
        # Tiles go out crust by crust, so a worker meets each crust once, or one for each of its tiles.
        crusts = min(len(job.structures), np.ceil(len(tasks) / cores))
        shared_s = (
            tables_s / min(cores, len(parts_of(requests))) + pairs_s / working + join_s + crusts * loading_s
        )
        # Workers write each result and read each table. The client lists a thousand results to a request,
        # and reads and writes many at once.
        trips = len(tasks) / working + crusts * len(requests) / len(job.structures)
        trips += len(tasks) / AT_ONCE + len(tasks) / 1000 + OTHER_REQUESTS
        latency_s, serial_s = LATENCY_S * trips, plan_s + graph_s + scheduler_s + finish_s
        print(
            f"Projection, {cores:,} cores: {serial_s + shared_s + latency_s:.0f} s, "
            f"of which {latency_s:.1f} s is the store's latency"
        )
