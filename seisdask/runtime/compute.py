"""Running tasks and the tables that they need, on threads, or on a cluster that starts only for much work."""

from __future__ import annotations

import threading
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Any

from seisdask.core.compiled import on_compile
from seisdask.core.errors import Cancelled
from seisdask.core.notices import notify
from seisdask.runtime import worker
from seisdask.runtime.array_cache import ArrayCache, DamagedEntry, repeat_notices
from seisdask.runtime.cache import LoadedTables, cache_limit_bytes, fit_in_memory, table_cache
from seisdask.runtime.cluster import Cluster
from seisdask.runtime.folder import StoreError
from seisdask.runtime.keys import KeyedTask, installation, with_keys
from seisdask.runtime.progress import COMPILING, Progress
from seisdask.runtime.store import Store
from seisdask.runtime.task import Arrays, Request, Task, parts_of, requests_of

if TYPE_CHECKING:
    from distributed import Client

    from seisdask.runtime.dashboard.feed import LiveMap, Page
    from seisdask.runtime.session import Session


def compute(
    name: str,
    tasks: Sequence[Task],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Client | None = None,
    progress: Progress | None = None,
) -> list[Arrays]:
    """Run tasks outside any store, and return their results in order.

    Tables pass through the table cache, which the workers of a running cluster must then share.
    """
    keyed = with_keys(tasks)
    with Computer(Cluster(workers, scheduler, client), progress or Progress()) as computer:
        results = computer.run(name, keyed)
    return [repeat_notices(results[task.key]) for task in keyed]


def local_tables(requests: Sequence[Request], also_in: ArrayCache | None = None) -> list[Any]:
    """Tables from the cache or another shelf. Those that neither has are computed in this process."""
    with Computer(Cluster(workers=0), Progress(), spare=also_in) as computer:
        return computer.tables(requests)


class Computer:
    """Runs the tasks of one run, inside a `with` block. With a store, their results go there.

    Our own workers use the table cache. Those of another cluster share only the store, so it holds their
    tables. Tables are also taken from `spare`, which is only read.
    """

    def __init__(
        self,
        cluster: Cluster,
        progress: Progress,
        store: Store | None = None,
        page: Callable[[], Page] | None = None,
        spare: ArrayCache | None = None,
        cancel: threading.Event | None = None,
    ) -> None:
        self._cancel = cancel
        self._cluster, self._progress, self._store, self._page = cluster, progress, store, page
        self._shelves = [table_cache(), *filter(None, [store.tables if store else None, spare])]
        self._context = worker.Context(
            run=uuid.uuid4().hex,
            version=installation(),
            tables=store.tables if store and not self._workers_share_cache() else self._shelves[0],
            results=store.results if store else None,
            shared=store.work / "lease" if store and not cluster.is_ours else None,
        )
        self._exits = ExitStack()
        self._session: Session | None = None
        self._live: LiveMap | None = None
        self._started_here = self._said_compiling = self._cache_has_grown = False
        self._tables_used: set[str] = set()
        self._cache_limit_bytes = cache_limit_bytes()

    def __enter__(self) -> Computer:
        return self

    def __exit__(self, *error: Any) -> None:
        self._said_compiling = True
        self._progress.close()
        worker.forget(self._context.run)
        self._exits.__exit__(*error)
        if self._cache_has_grown and self._context.tables == table_cache():
            with suppress(StoreError):
                self._context.tables.shrink(self._cache_limit_bytes, sparing=self._tables_used)

    def stop_if_cancelled(self) -> None:
        """Raise `Cancelled` if the caller has asked for that."""
        if self._cancel is not None and self._cancel.is_set():
            raise Cancelled("the run was cancelled. Its finished tasks are kept, and the same run resumes.")

    def absent_tables(self, tasks: Iterable[Task]) -> list[Request]:
        """The tables of these tasks that neither the cache nor the store has."""
        requests = requests_of(tasks)
        present = {key for shelf in self._shelves if requests for key in shelf.keys_present()}
        return [request for key, request in requests.items() if key not in present]

    def tables(self, requests: Sequence[Request]) -> list[Any]:
        """Some tables, in this process."""
        shelf, loaded = self._context.tables, LoadedTables()
        with suppress(DamagedEntry):
            self._use_tables(request.key for request in requests)
            return [loaded.get(shelf, "", request) for request in requests]
        shelf.discard_damaged(request.key for request in requests)
        self._execute("tables", {}, {request.key: request for request in requests}, {})
        return [loaded.get(shelf, "", request) for request in requests]

    def run(self, name: str, tasks: Sequence[KeyedTask]) -> dict[str, Arrays]:
        """Run the tasks whose results the store lacks. Returns, by key, what travelled back."""
        from seisdask.runtime.graph import WorkersDied

        results: dict[str, Arrays] = {}
        mended, done_at_last_death = False, -1
        while True:
            try:
                self._run(name, [keyed for keyed in tasks if keyed.key not in results], results)
                return results
            except DamagedEntry:
                if mended:
                    raise
                mended, shelf = True, self._context.tables
                shelf.discard_damaged(requests_of(keyed.task for keyed in tasks))
                notify(f"A table in {shelf.folder} was damaged or had gone, and is replaced.")
            except WorkersDied:  # they may have been taken away, and the task be harmless
                if len(results) == done_at_last_death:
                    raise
                done_at_last_death = len(results)
                self._progress.say(f"Several workers died during one task of {name}. It is sent again.")

    def _run(self, name: str, tasks: Sequence[KeyedTask], results: dict[str, Arrays]) -> None:
        self.stop_if_cancelled()
        present = self._store.results.keys_present() if self._store else set()
        missing = {keyed.key: keyed for keyed in tasks if keyed.key not in present}
        work = [keyed.task for keyed in missing.values()]
        if missing:
            tables_s = sum(part.seconds for part in parts_of(self.absent_tables(work)))
            self._start(tables_s + sum(task.seconds for task in work))
        self._draw_kept(keyed for keyed in tasks if keyed.key in present)
        if missing:
            if self._live:
                self._live.expect(sum(task.pairs for task in work))
            # Tasks that wait for tables lose their order, and would then read each table many times.
            if not fit_in_memory((in_turn := requests_of(t for t in work if t.tables_in_turn)).values()):
                self._execute("tables", {}, in_turn, {})
            self._execute(name, missing, requests_of(work), results)

    def _use_tables(self, keys: Iterable[str]) -> None:
        """Bring tables to the shelf that the workers read, and keep the cache from dropping them."""
        wanted = set(keys)
        self._tables_used |= wanted
        for other in self._shelves:
            if wanted and other != self._context.tables:
                self._context.tables.fetch(other, wanted)
        self._shelves[0].folder.touch(wanted)

    def _execute(
        self,
        name: str,
        tasks: Mapping[str, KeyedTask],
        requests: Mapping[str, Request],
        results: dict[str, Arrays],
    ) -> None:
        """Run tasks and whatever tables they lack as one graph, and report its progress."""
        from seisdask.runtime.graph import run_here, stage_graph  # Dask is slow to import

        self._use_tables(requests)
        shelf = self._context.tables
        present = shelf.keys_present() if requests else set()
        absent = [request for key, request in requests.items() if key not in present]
        parts = parts_of(absent)
        weights = {part.key: part.seconds for part in parts} | {request.key: 0.0 for request in absent}
        weights |= {key: keyed.task.seconds for key, keyed in tasks.items()}
        if not weights:
            return
        self._start(sum(weights.values()))
        total, finished, done, is_shared = sum(weights.values()), 0.0, 0, False

        def ended(key: str, outcome: Any) -> None:
            nonlocal finished, done, is_shared
            finished, done = finished + weights[key], done + 1
            if key in tasks:
                results[key], seconds = outcome
                self._draw(tasks[key].task, results[key], tasks[key].task.pairs, seconds)
            elif key in requests and not (is_shared := is_shared or key in shelf.keys_present()):
                raise StoreError(
                    f"the workers do not share {shelf.folder}; set SEISDASK_CACHE_DIR to a folder or URL "
                    "that they do"
                )
            fraction = finished / total if total and done < len(weights) else done / len(weights)
            self._progress.advance(name, done, len(weights), min(fraction, 1.0))
            self.stop_if_cancelled()

        def result_of(key: str) -> Arrays:
            return self._store.results.load(key) if self._store else results[key]

        self._cache_has_grown |= bool(absent)
        graph = stage_graph(self._context, name, list(tasks.values()), absent, parts, result_of)
        if self._live:
            self._live.stage(name)
        self._progress.advance(name, 0, len(weights), 0.0)
        if self._session:
            self._session.run(name, graph, ended, self.stop_if_cancelled)
        else:
            run_here(graph, self._cluster.local_workers(), ended)

    def _draw_kept(self, tasks: Iterable[KeyedTask]) -> None:
        if self._store is None or not (self._live or self._progress.draws_tiles):
            return
        shelf = self._store.results

        def draw(keyed: KeyedTask) -> None:
            with suppress(DamagedEntry):  # found again, and mended, when its stage finishes
                self._draw(keyed.task, shelf.load(keyed.key))

        shelf.folder.each(draw, [keyed for keyed in tasks if keyed.task.receivers is not None])

    def _draw(self, task: Task, result: Arrays, pairs: int = 0, seconds: float = 0.0) -> None:
        if task.receivers is not None and worker.PREVIEW in result:
            self._progress.tile(task.receivers, result[worker.PREVIEW])
            if self._live:
                self._live.tile(task.receivers, result[worker.PREVIEW], pairs, seconds)
        elif self._live and pairs:
            self._live.tile([], [], pairs, seconds)

    def _workers_share_cache(self) -> bool:
        cache = self._shelves[0].folder
        is_seen = self._cluster.is_ours or getattr(self._cluster.client, "shares_table_cache", False)
        if not (cache.is_local and is_seen):
            return not cache.is_local
        try:
            # The Cache Directory Tagging Specification: backup programs skip the folder.
            cache.write("CACHEDIR.TAG", b"Signature: 8a477f597d28d172789f06886806bc55\n")
        except StoreError as error:
            self._progress.say(f"Tables go into the store, for want of a cache: {error}")
            del self._shelves[0]
            return False
        return True

    def _start(self, core_seconds: float) -> None:
        """Get ready for so much work. A cluster, once started, serves the rest of the run."""
        if self._session:
            return
        if self._cluster.needs_processes(core_seconds):
            from seisdask.runtime.session import open_session

            self._session = self._exits.enter_context(
                open_session(self._cluster, self._context, self._page, self._say_compiling)
            )
            self._live = self._session.live
            self._progress.say(self._session.describe())
        elif not self._started_here:
            self._started_here = True
            self._exits.enter_context(worker.one_blas_thread())
            self._exits.enter_context(on_compile(self._say_compiling))

    def _say_compiling(self) -> None:
        if not self._said_compiling:
            self._said_compiling = True
            self._progress.say(COMPILING)
