"""Where tables are kept between runs, and in a process's memory."""

import os
import threading
from collections import OrderedDict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import platformdirs

from seisdask.core.errors import InputError
from seisdask.core.notices import notify
from seisdask.runtime.array_cache import NOTICES, ArrayCache
from seisdask.runtime.folder import Folder
from seisdask.runtime.task import Arrays, Request

DEFAULT_MEMORY_BYTES = 2_000_000_000
_OLD_FORMS_BYTES = 1_500_000_000  # beyond this, only the task in hand keeps its forms

# A table's key, a function and its other arguments.
_Form = tuple[str, Callable[..., Any], tuple[Hashable, ...]]


def table_cache() -> ArrayCache:
    """The user's cache of tables: `SEISDASK_CACHE_DIR`, or the platform's usual place."""
    root = os.environ.get("SEISDASK_CACHE_DIR") or platformdirs.user_cache_path("seisdask")
    return ArrayCache(Folder.at(root) / "tables")


def cache_limit_bytes() -> float:
    """The most that the table cache may hold: `SEISDASK_CACHE_GB`, or 20 GB."""
    text = os.environ.get("SEISDASK_CACHE_GB") or "20"
    with suppress(ValueError):
        if float(text) >= 0:
            return float(text) * 1e9
    raise InputError(f"SEISDASK_CACHE_GB is {text!r}; it must be a number of gigabytes, such as 20")


def fit_in_memory(requests: Iterable[Request]) -> bool:
    """Whether a worker can be counted on to hold all these tables at once."""
    return sum(request.nbytes for request in set(requests)) <= DEFAULT_MEMORY_BYTES


@dataclass
class _Loaded:
    table: Any
    notices: list[str]
    nbytes: int
    runs: set[str] = field(default_factory=set)


class LoadedTables:
    """The tables that a process has read, and the forms that tasks have made of them, for all its runs.

    Past a budget, the least recently used go.
    """

    def __init__(self) -> None:
        self.budget_bytes = DEFAULT_MEMORY_BYTES
        self._loaded: OrderedDict[Hashable, _Loaded] = OrderedDict()
        self._lock, self._making = threading.Lock(), threading.Lock()

    def get(self, shelf: ArrayCache, run: str, request: Request) -> Any:
        """A table, from memory or else from a shelf."""
        with self._lock:
            loaded = self._loaded[request.key] = self._loaded.get(request.key) or _read(shelf, request)
            self._loaded.move_to_end(request.key)
            self._shrink(self.budget_bytes, [request.key])
        return _hand_out(loaded, run)

    def offer(self, run: str, request: Request, arrays: Arrays) -> None:
        """Keep a table that was just made, to save reading it, if that leaves room for making more."""
        loaded = _loaded(request, arrays)
        loaded.runs.add(run)
        with self._lock:
            if self._bytes() + loaded.nbytes <= self.budget_bytes / 4:
                self._loaded.setdefault(request.key, loaded)

    def forms(
        self,
        shelf: ArrayCache,
        run: str,
        requests: Sequence[Request],
        make: Callable[..., Any],
        given: tuple[Hashable, ...],
    ) -> Iterator[Any]:
        """`make(table, *given)` for each table in turn.

        If they do not all fit, the first stay. To drop the oldest would leave none for a like task.
        """
        names = [(request.key, make, given) for request in requests]
        for request, name in zip(requests, names, strict=True):
            if (loaded := self._recall(name)) is None:
                with self._making:
                    loaded = self._recall(name) or self._make(shelf, run, request, name, names)
            yield _hand_out(loaded, run)

    def release(self, run: str) -> None:
        """Drop the tables that no other run has used."""
        with self._lock:
            for key, loaded in list(self._loaded.items()):
                loaded.runs.discard(run)
                if not loaded.runs:
                    del self._loaded[key]

    def _recall(self, name: Hashable) -> _Loaded | None:
        with self._lock:
            if name in self._loaded:
                self._loaded.move_to_end(name)
            return self._loaded.get(name)

    def _make(
        self, shelf: ArrayCache, run: str, request: Request, name: _Form, needed: Sequence[_Form]
    ) -> _Loaded:
        limit_bytes, (key, make, given) = min(self.budget_bytes, _OLD_FORMS_BYTES), name
        with self._lock:
            if (whole := self._loaded.get(key)) is None:
                self._shrink(limit_bytes - 2 * request.nbytes, needed)  # reading takes a copy
        whole = whole or _read(shelf, request)
        form = make(_hand_out(whole, run), *given)
        made = _Loaded(form, whole.notices, getattr(form, "nbytes", 0))
        with self._lock:
            if key not in self._loaded:
                self._loaded[key] = whole
                self._loaded.move_to_end(key, last=False)
            self._shrink(limit_bytes - made.nbytes, needed)
            if self._bytes() + made.nbytes <= self.budget_bytes:
                self._loaded[name] = made
        return made

    def _shrink(self, limit_bytes: int, sparing: Collection[Hashable]) -> None:
        excess_bytes = self._bytes() - limit_bytes
        for name, loaded in list(self._loaded.items()) if excess_bytes > 0 else ():
            if excess_bytes > 0 and loaded.nbytes and name not in sparing:
                excess_bytes -= self._loaded.pop(name).nbytes

    def _bytes(self) -> int:
        return sum(loaded.nbytes for loaded in self._loaded.values())


@dataclass(frozen=True)
class RunTables:
    """The `Tables` of a run's tasks."""

    loaded: LoadedTables
    shelf: ArrayCache
    run: str

    def __call__(self, request: Request) -> Any:
        return self.loaded.get(self.shelf, self.run, request)

    def forms(self, *what: Any) -> Iterator[Any]:
        """For `forms_of`."""
        return self.loaded.forms(self.shelf, self.run, *what)


def _read(shelf: ArrayCache, request: Request) -> _Loaded:
    return _loaded(request, shelf.load(request.key))


def _loaded(request: Request, arrays: Arrays) -> _Loaded:
    nbytes = sum(values.nbytes for values in arrays.values())
    return _Loaded(request.load(arrays), arrays[NOTICES].tolist(), nbytes)


def _hand_out(loaded: _Loaded, run: str) -> Any:
    loaded.runs.add(run)
    for notice in loaded.notices:
        notify(notice)
    return loaded.table
