"""A run's time on a Dask cluster: checking the workers, and running graphs on them."""

import asyncio
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from queue import SimpleQueue
from typing import Any

from dask.highlevelgraph import HighLevelGraph
from distributed import Client, KilledWorker, Scheduler, as_completed, span

from seisdask.core.errors import SeisdaskError
from seisdask.core.notices import notify
from seisdask.core.words import count, size
from seisdask.runtime import worker
from seisdask.runtime.cluster import Cluster
from seisdask.runtime.dashboard.feed import LiveMap, Page, live_map
from seisdask.runtime.graph import Ended, Graph, Node, WorkersDied

LOST = "the scheduler was lost, or cancelled the run. The same command resumes it."
SILENT_S = 20.0  # a worker that has sent no heartbeat for so long is frozen
_POLL_S = 0.02
_MOST_NAMED = 5
# By client: Dask keeps one handler for a topic, and runs may share a client.
_listeners: dict[str, list[Callable[[Any], None]]] = {}
_subscribing = threading.Lock()


@dataclass
class Session:
    """A connected cluster, and its Hazard page if the run has one."""

    client: Client
    live: LiveMap | None = None
    has_fit_worker: bool = False
    unfit: SimpleQueue[dict[str, str]] = field(default_factory=SimpleQueue)

    def describe(self) -> str:
        """The workers and the dashboard, in a line."""
        workers = len(self.client.nthreads())
        return (
            f"{count(workers, 'worker') if workers else 'Waiting for workers'}. "
            f"Dashboard: {(self.live.url if self.live else self.client.dashboard_link) or 'none'}"
        )

    def run(self, name: str, graph: Graph, ended: Ended, idle: Callable[[], None]) -> None:
        """Run a graph under a span. `idle` is called while waiting."""
        client, pending = self.client, {}
        keys = [key for key, node in graph.items() if isinstance(node, Node)]
        try:
            with span(name), warnings.catch_warnings():
                warnings.filterwarnings("ignore", message="Sending large graph")  # workers read no input
                # Dask would name a plain graph by a hash of every argument, while the workers wait.
                whole = HighLevelGraph.from_collections(name, graph)
                pending = {future.key: future for future in client.get(whole, keys, sync=False)}
            completed = as_completed(list(pending.values()), loop=client.loop)
            while pending:
                # In batches: one round trip for each task would fall behind a thousand workers.
                if not (batch := completed.next_batch(block=False)):
                    idle()
                    self._retire_unfit()
                    time.sleep(_POLL_S)
                    continue
                for failed in (future for future in batch if future.status != "finished"):
                    failed.result()
                self.has_fit_worker = True
                wanted = {each.key[1]: each for each in batch if graph[each.key].func is not worker.run_part}
                results = client.gather(wanted)
                for future in batch:
                    # Released at once: Dask would compute a held result again if its worker died.
                    pending.pop(future.key).release()
                    ended(future.key[-1], results.get(future.key[1]))
        except KilledWorker as error:
            raise WorkersDied(
                f"a task of {name} was running on one worker after another when each died, most likely for "
                f"lack of memory, or because it was killed; the last was {error.last_worker.address}. "
                "`seisdask check` estimates what a worker needs. With that, or with fewer workers, the same "
                "command resumes."
            ) from None
        except CancelledError:
            raise SeisdaskError(LOST) from None
        finally:
            for future in pending.values():
                with suppress(Exception):
                    future.release()

    def check_workers(self, context: worker.Context, needed_bytes: int) -> None:
        """Refuse a cluster with a worker that cannot take part, and go on without any that is frozen."""
        while (answers := _ask(self.client, SILENT_S + 1, worker.check_worker, context)) is None:
            if not (frozen := self.client.run_on_scheduler(_remove_silent, SILENT_S)):
                return  # they are only slow, and each is checked again before its first task
            notify(f"{_named(frozen)} gave no answer for {SILENT_S:.0f} s, and the run goes on without.")
        for address, answer in answers.items():  # one that leaves meanwhile returns an OSError
            if isinstance(answer, SeisdaskError):
                raise type(answer)(f"the worker {address} {answer}")
            if isinstance(answer, ImportError | AttributeError):
                raise SeisdaskError(
                    f"the worker {address} lacks seisdask {context.version}: {answer}. "
                    "Install one version everywhere."
                )
        limits = {address: limit for address, limit in answers.items() if isinstance(limit, int)}
        self.has_fit_worker = bool(limits)
        if small := [address for address, limit in limits.items() if 0 < limit < needed_bytes]:
            notify(
                f"This job needs about {size(needed_bytes)} for each thread of a worker. {_named(small)} "
                f"may run out, with as little as {size(min(limits[address] for address in small))}."
            )

    def _retire_unfit(self) -> None:
        while not self.unfit.empty():
            news = self.unfit.get()
            if not self.has_fit_worker:  # then the fault may be the client's, and the cluster is left alone
                raise SeisdaskError(f"the worker {news['address']} {news['fault']}")
            notify(f"The worker {news['address']} is retired, and the run goes on. It {news['fault']}")
            self.client.retire_workers([news["address"]], close_workers=True)


@contextmanager
def open_session(
    cluster: Cluster,
    context: worker.Context,
    page: Callable[[], Page] | None,
    compiling: Callable[[], None],
) -> Iterator[Session]:
    """Start or reach a cluster, for the length of a block."""

    def hear(event: tuple[float, dict[str, str]]) -> None:
        if "fault" not in event[1]:
            compiling()
        elif event[1]["run"] == context.run:
            session.unfit.put(event[1])

    with ExitStack() as exits:
        client = exits.enter_context(cluster.connect())
        session = Session(client)
        try:
            exits.enter_context(_listening(client, hear))
            if not cluster.is_ours:
                exits.callback(_leave, client, context.run)
                session.check_workers(context, cluster.worker_bytes)
            session.live = exits.enter_context(live_map(client, page())) if page else None
            yield session
        except Exception:
            # Dask has many errors for a scheduler that has gone, by the call that meets it.
            if client.status != "running":
                raise SeisdaskError(LOST) from None
            raise


def _ask(client: Client, patience_s: float, *call: Any) -> dict[str, Any] | None:
    """What a call returns or raises on each worker, or None if they have not all answered in time."""

    async def answers() -> Any:
        with suppress(TimeoutError):
            return await asyncio.wait_for(client.run(*call, on_error="return"), patience_s)

    return client.sync(answers)


async def _remove_silent(silent_s: float, dask_scheduler: Scheduler) -> list[str]:
    silent = [name for name, one in dask_scheduler.workers.items() if time.time() - one.last_seen > silent_s]
    for address in silent:
        await dask_scheduler.remove_worker(address, stimulus_id="seisdask-silent", expected=True)
    return silent


def _named(addresses: list[str]) -> str:
    more = f" and {len(addresses) - _MOST_NAMED:,} more" if len(addresses) > _MOST_NAMED else ""
    return f"The worker{'s' * (len(addresses) > 1)} {', '.join(addresses[:_MOST_NAMED])}{more}"


@contextmanager
def _listening(client: Client, listener: Callable[[Any], None]) -> Iterator[None]:
    def tell_all(event: Any) -> None:
        for each in list(listeners):
            each(event)

    with _subscribing:
        if not (listeners := _listeners.setdefault(client.id, [])):
            client.subscribe_topic(worker.TOPIC, tell_all)
        listeners.append(listener)
    try:
        yield
    finally:
        with _subscribing, suppress(Exception):  # the cluster may be gone
            listeners.remove(listener)
            if not listeners:
                del _listeners[client.id]
                client.unsubscribe_topic(worker.TOPIC)


def _leave(client: Client, run: str) -> None:
    if client.status == "running":
        with suppress(Exception):  # a courtesy to a cluster that may be gone
            _ask(client, SILENT_S / 4, worker.forget, run)
