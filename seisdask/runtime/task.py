"""What the runtime runs: pure functions, and the cached tables that they ask for."""

import inspect
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from seisdask.core.arrays import Integers

Arrays = Mapping[str, np.ndarray]
Tables = Callable[[Any], Any]  # from a request to its table
HANDED_ON = "handed_on"


class TablePart(Protocol):
    """A share of the work on one or more tables."""

    @property
    def key(self) -> str: ...

    @property
    def seconds(self) -> float:
        """A rough estimate on one core."""

    @property
    def requests(self) -> Sequence[Any]:
        """The requests that it serves."""

    def compute(self) -> Any: ...


class Request(Protocol):
    """A table that tasks share. It is computed in parts, joined, and cached under its key."""

    @property
    def key(self) -> str:
        """A hash of all that the table depends on, its code included."""

    @property
    def nbytes(self) -> int:
        """The table's size, without computing it."""

    def parts(self, requests: Sequence[Any], /) -> Sequence[TablePart]:
        """The work on some requests of this class, which may share it."""

    def join(self, computed: Sequence[Any]) -> Arrays:
        """The table as arrays, from what its parts computed."""

    def load(self, arrays: Arrays) -> Any:
        """What a task gets for those arrays."""


@dataclass(frozen=True, eq=False)
class Task:
    """One call, `function(**arguments)`, on a worker. It returns named arrays, which the store keeps.

    A task whose function, arguments and tables are those of a kept result is not run again. So the function
    reads no file, and draws no random number that its arguments do not seed. An argument that several tasks
    share (the same object) is hashed once and sent once.
    """

    name: str  # the same from run to run, so that a rerun can say why this task changed
    function: Callable[..., Arrays]
    arguments: Mapping[str, Any]
    # The tables that must exist first. A function with a parameter `tables` gets a `Tables`.
    tables: Sequence[Request] = ()
    # What stands in the key for an argument of which the task uses only a part.
    keyed_as: Mapping[str, Any] = field(default_factory=dict)
    pairs: int = 0  # the units of work that the dashboard counts
    seconds: float = 0.0  # a rough estimate on one core
    nbytes: int = 0  # the rough memory that it needs beside its tables, if that is much
    # The receivers, by index, at which the dashboard draws the result's array `preview`.
    receivers: Integers | None = None
    tables_in_turn: bool = False  # whether it holds only one at a time, so that they need not all fit
    # The names of tasks before it in its list. Its argument `earlier` gets each one's array HANDED_ON.
    after: Sequence[str] = ()


def forms_of(
    tables: Tables, requests: Sequence[Any], make: Callable[..., Any], *arguments: Hashable
) -> Iterator[Any]:
    """`make(table, *arguments)` for each table in turn. A worker would sooner keep these than the tables."""
    if kept := getattr(tables, "forms", None):
        return kept(requests, make, arguments)
    return (make(tables(request), *arguments) for request in requests)


def requests_of(tasks: Iterable[Task]) -> dict[str, Request]:
    """The distinct tables of some tasks, by key."""
    return {request.key: request for task in tasks for request in task.tables}


def parts_of(requests: Sequence[Request]) -> list[TablePart]:
    """The work on requests of any classes."""
    kinds = {type(request): request for request in requests}
    return [
        part for kind, one in kinds.items() for part in one.parts([r for r in requests if type(r) is kind])
    ]


def call_with(function: Callable[..., Arrays], arguments: Mapping[str, Any], tables: Tables) -> Arrays:
    """Call a task's function."""
    takes_tables = "tables" in inspect.signature(function).parameters
    return function(**arguments, **({"tables": tables} if takes_tables else {}))
