"""What runs on a worker: the checks before its first task, the tasks, and the assembly of tables."""

import asyncio
import logging
import signal
import sys
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any

import cloudpickle
import numpy as np
from threadpoolctl import threadpool_limits

from seisdask.core.compiled import on_compile
from seisdask.core.errors import SeisdaskError
from seisdask.core.notices import collect_notices, logger
from seisdask.core.source import is_as_imported
from seisdask.runtime.array_cache import NOTICES, ArrayCache
from seisdask.runtime.cache import DEFAULT_MEMORY_BYTES, LoadedTables, RunTables
from seisdask.runtime.folder import Folder, StoreError
from seisdask.runtime.keys import installation
from seisdask.runtime.task import HANDED_ON, Arrays, Request, TablePart, Tables, call_with

Outcome = tuple[Arrays, float]  # with the seconds taken

PREVIEW = "preview"
TOPIC = "seisdask-workers"  # they say that they compile, or why they are unfit
_MOST_RUNS = 1000
_FAREWELL_S, _UNFIT_PAUSE_S = 5.0, 1.0

_lock, _for_life = threading.Lock(), ExitStack()
_admitted: dict[str, None] = {}
_tables = LoadedTables()


@dataclass(frozen=True)
class Context:
    """What every task of a run carries."""

    run: str
    version: str
    tables: ArrayCache
    results: ArrayCache | None  # without one, results return to the client
    shared: Folder | None  # a folder that the client has written to, and that each worker must see


@dataclass(frozen=True, repr=False)
class Call:
    """A task's function and the arguments that are its own."""

    key: str
    function: Callable[..., Arrays]
    arguments: Mapping[str, Any]

    def __reduce__(self) -> tuple[Any, ...]:
        """It travels as bytes, or the scheduler would unpack and pack each array of every task."""
        return bytes, (cloudpickle.dumps((self.key, self.function, self.arguments)),)

    @classmethod
    def of(cls, sent: "Call | bytes") -> "Call":
        return cls(*cloudpickle.loads(sent)) if isinstance(sent, bytes) else sent


def run_task(context: Context, sent: Call | bytes, /, *awaited: Outcome | None, **shared: Any) -> Outcome:
    """Compute a task and keep its result. Only its preview and what it hands on then travel back."""
    started = time.perf_counter()
    tables, call = admit(context), Call.of(sent)
    if earlier := [outcome[0][HANDED_ON] for outcome in awaited if outcome]:  # a table's join gives None
        shared["earlier"] = earlier
    with collect_notices() as notices:
        result = dict(call_with(call.function, {**call.arguments, **shared}, tables))
    if notices:
        result[NOTICES] = np.array(notices)
    if context.results is not None:
        context.results.save(call.key, result)
        result = {name: result[name] for name in (PREVIEW, HANDED_ON) if name in result}
    return result, time.perf_counter() - started


def run_part(context: Context, part: TablePart) -> Any:
    """Compute a part of some tables."""
    admit(context)
    return part.compute()


def save_table(context: Context, request: Request, *parts: Any) -> None:
    """Join a table's parts and shelve it."""
    admit(context)
    with collect_notices() as notices:
        arrays = request.join(parts)
    arrays = {**arrays, NOTICES: np.array(notices, dtype=str)}
    context.tables.save(request.key, arrays)
    _tables.offer(context.run, request, arrays)


def admit(context: Context) -> Tables:
    """Check, once in a run, that this process can take part, and give its tables."""
    with _lock:
        if context.run not in _admitted:
            _prepare(context)
            _admitted[context.run] = None
            while len(_admitted) > _MOST_RUNS:  # a killed client never says that its run is over
                del _admitted[next(iter(_admitted))]
    return RunTables(_tables, context.tables, context.run)


def forget(run: str) -> None:
    """Free the tables that only a finished run has used."""
    with _lock:
        _admitted.pop(run, None)
    _tables.release(run)


def one_blas_thread() -> threadpool_limits:
    """Dask supplies the parallelism, and a threaded BLAS would make sums depend on the machine."""
    import scipy.linalg  # noqa: F401 - loads SciPy's BLAS, so that its threads are limited too

    return threadpool_limits(1)


def check_worker(context: Context, dask_worker: Any = None) -> int:
    """Refuse a worker of other code, or one that cannot see the store. Returns a thread's memory, or 0."""
    if context.version != installation():
        raise SeisdaskError(
            f"has seisdask {installation()}, and the client has {context.version}. "
            "Install one version everywhere, and restart any process that began before an update."
        )
    if dask_worker and not is_as_imported():
        raise SeisdaskError("began before an update of seisdask. Restart it.")
    if context.shared is not None and not context.shared.names():
        raise StoreError(
            f"cannot see {context.shared}. Put the store on a filesystem that every worker "
            "mounts at the same path, or at a URL such as s3://bucket/name.zarr"
        )
    return (dask_worker.memory_manager.memory_limit or 0) // dask_worker.state.nthreads if dask_worker else 0


class _Farewell:
    """A worker's plugin. Dask takes a worker that SIGTERM stops for one that its task has killed."""

    def __init__(self, worker: Any) -> None:
        self._worker = worker
        if not worker.nanny:  # then the signal ends its loop, and nothing closes it
            worker.loop.add_callback(self._intercept_signal)

    async def teardown(self, worker: Any) -> None:
        with suppress(OSError):
            leaving = worker.scheduler.unregister(
                address=worker.address, stimulus_id="seisdask-farewell", expected=True, close=False
            )
            await asyncio.wait_for(leaving, _FAREWELL_S)

    def _intercept_signal(self) -> None:
        async def leave() -> None:
            await self.teardown(self._worker)
            signal.raise_signal(signal.SIGTERM)

        def on_signal(*_: object) -> None:
            signal.signal(signal.SIGTERM, usual)
            self._worker.loop.asyncio_loop.call_soon_threadsafe(self._worker.loop.add_callback, leave)

        usual = signal.getsignal(signal.SIGTERM)
        if callable(usual) and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, on_signal)


def _prepare(context: Context) -> None:
    """Check and set up a Dask worker, if this is one. An unfit one tells the client, and takes no task."""
    if (worker := _dask_worker()) is None:
        return
    try:
        check_worker(context, worker)
    except SeisdaskError as error:
        worker.log_event(TOPIC, {"run": context.run, "address": worker.address, "fault": str(error)})
        time.sleep(_UNFIT_PAUSE_S)
        raise sys.modules["distributed"].Reschedule from None
    one_blas_thread()
    _tables.budget_bytes = int(0.4 * (worker.memory_manager.memory_limit or 0)) or DEFAULT_MEMORY_BYTES
    if "seisdask-farewell" not in worker.plugins:
        worker.plugins["seisdask-farewell"] = _Farewell(worker)
        _for_life.enter_context(on_compile(lambda: worker.log_event(TOPIC, {})))
        logger.addHandler(logging.NullHandler())  # notices travel with the results, for the client to print


def _dask_worker() -> Any:
    with suppress(KeyError, ValueError):
        return sys.modules["distributed"].get_worker()
    return None
