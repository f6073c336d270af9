"""A stage's own graph on a real scheduler and many workers, with the work taken out of its tasks.

The scheduler is `dask scheduler`, and the client is a run's own `Computer`, with a store. The workers stand
in for Dask's, a thousand of which would take several cores just to idle. Each has its own sockets, and
speaks Dask's protocol: it registers, sends heartbeats, takes tasks, reports them and serves their results.
They share one process, so no data passes between them, and a task only sleeps.
"""

import asyncio
import pickle
import random
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from distributed import Client
from distributed.comm import CommClosedError, connect, listen
from distributed.protocol import to_serialize
from distributed.versions import get_versions

from seisdask.runtime.cluster import Cluster
from seisdask.runtime.compute import Computer
from seisdask.runtime.keys import with_keys
from seisdask.runtime.progress import Progress
from seisdask.runtime.store import Store
from seisdask.runtime.worker import PREVIEW, Call, run_task, save_table

LOOPBACK = "127.0.0.1"
_METRICS = {
    "bandwidth": {"total": 1e8, "workers": {}, "types": {}},
    "digests_total_since_heartbeat": {},
    "spilled_bytes": {"memory": 0, "disk": 0},
    **dict.fromkeys(("memory", "managed_bytes"), 0),
}
_VERSIONS, _JOINING_AT_ONCE = get_versions(), 50


class Outcome(NamedTuple):
    seconds: float  # from the call to the last result
    first_start_s: float
    most_at_once: int
    busy: float  # the workers' share of time in tiles, from the first one's start to the last one's
    scheduler_s: float  # CPU time, as is the next
    client_s: float


def run_empty(tasks, workers, tile_s):
    """Each tile sleeps, and each part of a table returns at once."""
    keyed = with_keys(tasks)
    with tempfile.TemporaryDirectory() as name, empty_cluster(Path(name), workers, tile_s) as (file, process):
        store, scheduler = Store(Path(name, "run.zarr")), psutil.Process(process.pid)
        with Computer(Cluster(scheduler=str(file)), Progress(), store) as computer:
            before = np.array([time.time(), sum(scheduler.cpu_times()[:2]), time.process_time()])
            results = computer.run("pairs", keyed)
            after = np.array([time.time(), sum(scheduler.cpu_times()[:2]), time.process_time()])
    start, end = np.sort([results[task.key]["span"] for task in keyed], axis=0).T
    at_once = np.arange(1, start.size + 1) - np.searchsorted(end, start)
    busy = (np.minimum(end, start[-1]) - start).sum() / (workers * (start[-1] - start[0]))
    seconds, *cpu_s = after - before
    return Outcome(seconds, start[0] - before[0], int(at_once.max()), busy, *cpu_s)


@contextmanager
def empty_cluster(folder, workers, tile_s):
    """The file and the process of a scheduler that so many workers have joined."""
    resource.setrlimit(resource.RLIMIT_NOFILE, [resource.getrlimit(resource.RLIMIT_NOFILE)[1]] * 2)
    file = folder / "scheduler.json"
    local = ["--host", LOOPBACK, "--port", "0", "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
    with (
        _running("distributed.cli.dask_scheduler", *local, "--scheduler-file", file, log=False) as scheduler,
        Client(scheduler_file=file, set_as_default=False) as client,
        _running(__name__, client.scheduler.address, workers, tile_s) as fleet,
    ):
        while len(client.nthreads()) < workers:
            assert fleet.poll() is None, "the workers have failed"
            time.sleep(0.1)
        yield file, scheduler


@contextmanager
def _running(module, *arguments, log=True):
    words = [sys.executable, "-m", module, *map(str, arguments)]
    with subprocess.Popen(words, stderr=None if log else subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


class EmptyWorker:
    """One thread's worth of a worker."""

    def __init__(self, scheduler, tile_s):
        self._scheduler, self._tile_s = scheduler, tile_s
        self._data, self._waiting, self._executing = {}, {}, {}
        self._has_work = asyncio.Event()

    async def join(self):
        listener = await listen(f"tcp://{LOOPBACK}:0", self._answer)
        self._address, self._stream = listener.contact_address, await connect(self._scheduler)
        await self._send(
            "register-worker",
            **self._pulse(),
            **dict.fromkeys(("name", "server_id"), self._address),
            **{field: {} for field in ("resources", "services", "extra")},
            **dict.fromkeys(("memory_limit", "local_directory", "nanny")),
            versions=_VERSIONS,
            nthreads=1,
            status="running",
            reply=False,
        )
        await self._stream.read()

    async def serve(self):
        await asyncio.gather(self._beat(), self._take_orders(), self._work())

    async def _send(self, op, **fields):
        await self._stream.write({"op": op, "stimulus_id": f"{op}-{time.time()}", **fields})

    def _pulse(self):
        return {"address": self._address, "now": time.time(), "metrics": _METRICS}

    async def _beat(self):
        comm, share = await connect(self._scheduler), random.random()  # so that they are not in step
        while True:
            executing = {key: time.time() - start for key, start in self._executing.items()}
            await comm.write({"op": "heartbeat_worker", **self._pulse(), "executing": executing})
            await asyncio.sleep(share * (await comm.read())["heartbeat-interval"])
            share = 1

    async def _take_orders(self):
        while True:
            for order in await self._stream.read():
                if order["op"] == "compute-task":
                    self._waiting[order["key"]] = order
                    self._has_work.set()
                elif order["op"] == "steal-request":
                    is_given = self._waiting.pop(order["key"], None)
                    state = "ready" if is_given else "executing"
                    await self._stream.write(order | {"op": "steal-response", "state": state})
                elif order["op"] in ("free-keys", "remove-replicas"):
                    for key in order["keys"]:
                        self._data.pop(key, None)

    async def _work(self):
        while await self._has_work.wait():
            if not self._waiting:
                self._has_work.clear()
                continue
            order = self._waiting.pop(min(self._waiting, key=lambda key: self._waiting[key]["priority"]))
            key, start = order["key"], time.time()
            self._executing = {key: start}
            if fetched := [needed for needed in order["who_has"] if needed not in self._data]:
                self._data |= dict.fromkeys(fetched)
                await self._send("add-keys", keys=fetched)
            self._data[key], self._executing = await self._result(order["run_spec"]), {}
            await self._send(
                "task-finished",
                key=key,
                run_id=order["run_id"],
                nbytes=1000,
                type=pickle.dumps(tuple),
                typename="tuple",
                metadata={},
                startstops=[{"action": "compute", "start": start, "stop": time.time()}],
            )

    async def _result(self, node):
        function, start = getattr(node, "func", None), time.time()
        if function is save_table:
            context, request = node.args[:2]
            context.tables.save(request.key, {})
        elif function is run_task:
            await asyncio.sleep(self._tile_s)
            preview = np.zeros(len(Call.of(node.args[1]).arguments["receivers"]), np.float32)
            return {PREVIEW: preview, "span": (start, time.time())}, self._tile_s
        return None

    async def _answer(self, comm):
        """The scheduler asks for results, and passes on the calls by which a run checks its workers."""
        with suppress(CommClosedError):
            while True:
                request = await comm.read()
                if request["op"] == "get_data":
                    data = {key: to_serialize(self._data[key]) for key in request["keys"]}
                    await comm.write({"status": "OK", "data": data})
                    await comm.read()
                else:
                    await comm.write({"status": "OK", "result": 0})


async def _serve(scheduler, count, tile_s):
    fleet = [EmptyWorker(scheduler, tile_s) for _ in range(count)]
    for first in range(0, count, _JOINING_AT_ONCE):
        await asyncio.gather(*(worker.join() for worker in fleet[first : first + _JOINING_AT_ONCE]))
    await asyncio.gather(*(worker.serve() for worker in fleet))


if __name__ == "__main__":
    asyncio.run(_serve(sys.argv[1], int(sys.argv[2]), float(sys.argv[3])))
