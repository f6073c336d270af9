"""A run: from a config to a finished store, computing only what the store lacks."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from seisdask.app.checking import first_tasks, load_job
from seisdask.app.example import default_store
from seisdask.core.compiled import on_compile
from seisdask.core.notices import collect_notices, each_notice_once, notify
from seisdask.job.config import ConfigSource, Overrides
from seisdask.job.costs import estimate
from seisdask.job.job import Job
from seisdask.job.results import Results
from seisdask.job.runner import Runner
from seisdask.job.updates import Relay, Update
from seisdask.motion.selection import MeasureSet
from seisdask.runtime.cluster import Cluster
from seisdask.runtime.compute import Computer
from seisdask.runtime.folder import Location
from seisdask.runtime.progress import Display, Progress
from seisdask.runtime.sidecar import Sidecar
from seisdask.runtime.store import Store
from seisdask.synthesis.peaks import measure_spectra

if TYPE_CHECKING:
    from seisdask.runtime.cluster import Client
    from seisdask.runtime.dashboard.feed import Page


def run(
    config: ConfigSource | None = None,
    out: Location | None = None,
    *,
    overrides: Overrides = (),
    workers: int | None = None,
    scheduler: str | None = None,
    client: Client | None = None,
    dashboard_address: str | None = None,
    overwrite: bool = False,
    start_from: Location | None = None,
    quiet: bool = False,
    verbose: bool = False,
    progress: Callable[[Update], object] | None = None,
    cancel: threading.Event | None = None,
) -> Results:
    """Run a config into a store, and open the results. What the store already has is not computed again.

    Args:
        config: a TOML file, or a mapping of the same shape. By default, the built-in example.
        out: the store, as a path or an fsspec URL. By default it is named after the config.
        overrides: settings as `{"waves.fmax_hz": 2}` or `["waves.fmax_hz=2"]`.
        workers: the processes of a new local cluster; 0 computes on one thread of this process.
        scheduler: the address or the scheduler file of a running cluster.
        client: a Dask client. With none of these three, the current client; or else every core, as threads
            of this process for a small job and as a local cluster for a large one.
        dashboard_address: start a local cluster for a job of any size, with its dashboard at this address.
        overwrite: allow the results of other settings or inputs in `out` to be replaced.
        start_from: another store, whose tiles are reused where they still hold. It is only read.
        quiet: print no progress.
        verbose: also print each stage's tasks, tables and time.
        progress: a function that gets an `Update` after each task, with the map so far. It should be quick.
        cancel: once this is set, from any thread, no more tasks start, and `Cancelled` is raised.
    """
    display = Progress() if quiet else Display(verbose=verbose)
    cluster = Cluster(workers, scheduler, client, dashboard_address)
    with collect_notices() as notices, each_notice_once():
        job = load_job(config, overrides)
        if progress:
            display = Relay(display, progress, job.used("receivers"), notices)
        cluster = replace(cluster, worker_bytes=estimate(first_tasks(job), []).worker_bytes)
        store = Store(default_store(config) if out is None else out)
        old = None if start_from is None else Store(start_from)
        if old:
            old.existing_manifest()
        runner, spare = Runner(job, store, old, display), old.tables if old else None
        with store.lease(display.say) as lease:
            runner.compare(overwrite)
            # A follower is shown the tiles that were kept.
            if not progress and runner.is_current():
                results = Results(store)
                for notice in results.notices:
                    notify(notice)
                return results
            page = partial(_hazard_page, job, store) if job.used("receivers") else None
            with (
                Computer(cluster, display, store, page, spare, cancel) as computer,
                _compiling_ahead(job.used("measures") if workers is None else None),
            ):
                groups = runner.compute(computer)
                computer.stop_if_cancelled()
            runner.publish(groups, notices, lease)
    return Results(store)


@contextmanager
def _compiling_ahead(measures: MeasureSet | None) -> Iterator[None]:
    """Numba compiles on one thread. While this process compiles for tables, another does so for measures."""

    def start() -> None:
        if measures is not None and not sidecar.has_started:
            sidecar.call(_measure_noise, measures)

    with Sidecar() as sidecar, on_compile(start):
        yield


def _measure_noise(measures: MeasureSet) -> None:
    spectra = np.random.default_rng(0).random((2, measures.components, 256), np.float32)
    measure_spectra(spectra.astype(np.complex64), 64.0, measures)


def _hazard_page(job: Job, store: Store) -> Page:
    from seisdask.report.webmap.live import HazardMap  # Matplotlib is slow to import

    return HazardMap(str(store.folder), job.receivers)
