"""Tables and tasks as Dask graphs, and running a graph in this process."""

import uuid
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from dask import local, threaded
from dask.task_spec import DataNode, TaskRef
from dask.task_spec import Task as Node

from seisdask.core.errors import SeisdaskError
from seisdask.runtime.keys import KeyedTask
from seisdask.runtime.task import HANDED_ON, Arrays, Request, TablePart
from seisdask.runtime.worker import Call, Context, run_part, run_task, save_table

# The name, by whose first words the dashboard groups tasks; a rank, by which Dask orders those that are
# otherwise equal; and the key of the result.
Key = tuple[str, str, str]
Graph = dict[Any, Any]  # by Key
Ended = Callable[[str, Any], None]  # hears of each task as it ends: its key and its result


class WorkersDied(SeisdaskError):
    """Dask gave up on a task, because several workers died while they ran it."""


class _Keys:
    """Makes the keys of one graph. They are new even for the same work, which may have failed before."""

    def __init__(self) -> None:
        self._token, self._made = uuid.uuid4().hex, 0

    def __call__(self, name: str, result_key: str = "") -> Key:
        self._made += 1
        return f"{name}-{self._token}", f"{self._made:08d}", result_key


def stage_graph(
    context: Context,
    name: str,
    tasks: Sequence[KeyedTask],
    absent: Sequence[Request],
    parts: Sequence[TablePart],
    finished: Callable[[str], Arrays] | None = None,
) -> Graph:
    """Nodes for the absent tables and their parts, for each task, and for each argument that tasks share.

    A task waits only for its own tables, and for the tasks that it comes `after`. Those that are not in the
    graph have `finished`, which gives a result by its key.
    """
    graph: Graph = {}
    new_key = _Keys()

    def add(key: Key, *call: Any, **options: Any) -> TaskRef:
        # Dask would send a node to the few workers that hold its inputs. So marked, it goes to an idle one.
        graph[key] = Node(key, *call, _data_producer=call[0] is not save_table, **options)
        return TaskRef(key)

    pieces: dict[str, list[TaskRef]] = {request.key: [] for request in absent}
    for part in parts:
        computed = add(new_key("tables", part.key), run_part, context, part)
        for request in part.requests:
            pieces[request.key].append(computed)
    saved = {
        r.key: add(new_key("tables-join", r.key), save_table, context, r, *pieces[r.key]) for r in absent
    }

    uses = Counter(id(value) for keyed in tasks for value in keyed.task.arguments.values())
    holders: dict[int, Key] = {}
    outcomes: dict[str, TaskRef] = {}
    for keyed in tasks:
        own: dict[str, Any] = {}
        shared: dict[str, Any] = {}
        for argument, value in keyed.task.arguments.items():
            if uses[id(value)] == 1 or value is None or isinstance(value, int | float | str):
                own[argument] = value
                continue
            if id(value) not in holders:
                holders[id(value)] = holder = new_key("inputs")
                graph[holder] = DataNode(holder, value)
            shared[argument] = TaskRef(holders[id(value)])
        awaited = [saved[request.key] for request in keyed.task.tables if request.key in saved]
        call = Call(keyed.key, keyed.task.function, own)
        for key in keyed.after:
            if key not in outcomes:
                assert finished is not None
                outcomes[key] = TaskRef(holder := new_key("inputs"))
                graph[holder] = DataNode(holder, ({HANDED_ON: finished(key)[HANDED_ON]}, 0.0))
            awaited.append(outcomes[key])
        outcomes[keyed.key] = add(new_key(name, keyed.key), run_task, context, call, *awaited, **shared)
    return graph


def run_here(graph: Graph, threads: int, ended: Ended) -> None:
    """Run a graph on Dask's threaded scheduler, or with one thread in the caller's own."""

    def posttask(key: Key, result: Any, *_: object) -> None:
        if isinstance(graph[key], Node):
            ended(key[-1], result)

    needed = {key for node in graph.values() for key in node.dependencies}
    last, callbacks = [key for key in graph if key not in needed], [(None, None, None, posttask, None)]
    if threads == 1:
        local.get_sync(graph, last, callbacks=callbacks)
    else:
        with ThreadPoolExecutor(threads, "seisdask") as pool:  # on an error, it waits for what has begun
            threaded.get(graph, last, pool=pool, callbacks=callbacks)
