"""The key of a task, and why it differs from that of an earlier run."""

import dataclasses
import functools
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import seisdask
from seisdask.core.fingerprint import fingerprint
from seisdask.core.source import code_hash, science_hash
from seisdask.runtime.task import Task

Ingredients = Mapping[str, str]  # a short hash of each thing that a task depends on


@dataclass(frozen=True)
class KeyedTask:
    """A task with the key of its result."""

    task: Task
    key: str
    ingredients: Ingredients
    after: tuple[str, ...] = ()  # the keys of the tasks that it waits for


def with_keys(tasks: Sequence[Task]) -> list[KeyedTask]:
    """Key each task by its function, its arguments, its tables, the tasks before it, and their code."""
    known: dict[int, str] = {}  # by identity; the tasks keep every hashed object alive
    classes: dict[int, set[type]] = {}
    code_of = functools.cache(code_hash)

    def hashed(value: object) -> str:
        if id(value) not in known:
            known[id(value)] = fingerprint(value)
        return known[id(value)]

    def code(task: Task) -> str:
        used = set(map(type, task.tables)) | _classes_in(task.arguments, classes)
        return code_of(frozenset({task.function.__module__, *(each.__module__ for each in used)}))

    keyed, by_name = [], dict[str, str]()
    for task in tasks:
        if isinstance(task.function, functools.partial) or "<" in task.function.__qualname__:
            raise TypeError(f"task {task.name}: its function must be defined at the top of a module")
        parts = {name: hashed(value) for name, value in {**task.arguments, **task.keyed_as}.items()}
        parts["tables"] = fingerprint(sorted({request.key for request in task.tables}))
        parts["seisdask"] = fingerprint(code(task), task.function.__module__, task.function.__qualname__)
        if after := tuple(by_name[name] for name in task.after):
            parts["earlier_tasks"] = fingerprint(" ".join(after))
        by_name[task.name] = key = fingerprint(parts)
        keyed.append(KeyedTask(task, key, {name: part[:8] for name, part in parts.items()}, after))
    return keyed


def reasons(missing: Sequence[KeyedTask], earlier: Sequence[Mapping[str, Ingredients]]) -> str:
    """Why tasks have no result, given each task's ingredients in earlier runs, latest first."""
    causes: Counter[str] = Counter()
    for keyed in missing:
        before = next((run[keyed.task.name] for run in earlier if keyed.task.name in run), None)
        causes[_cause(keyed.ingredients, before)] += 1
    if len(causes) == 1:
        return next(iter(causes))
    return ", ".join(f"{count} {cause}" for cause, count in causes.most_common())


def installation() -> str:
    """The version and the source. A result is keyed by the client's, so every worker must have the same."""
    python = f"{sys.version_info.major}.{sys.version_info.minor}"
    return f"{seisdask.__version__} (source {science_hash()[:8]}, Python {python})"


def _classes_in(value: object, known: dict[int, set[type]]) -> set[type]:
    """The classes of the dataclasses in an argument. A task may call any of their methods."""
    if id(value) not in known:
        items = (
            value.values() if isinstance(value, Mapping) else value if isinstance(value, list | tuple) else ()
        )
        own = set()
        if dataclasses.is_dataclass(value):
            items, own = [getattr(value, f.name) for f in dataclasses.fields(value)], {type(value)}
        known[id(value)] = own.union(*(_classes_in(item, known) for item in items))
    return known[id(value)]


def _cause(now: Ingredients, before: Ingredients | None) -> str:
    if before is None:
        return "new"
    changed = [name.replace("_", " ") for name in {**now, **before} if now.get(name) != before.get(name)]
    if "tables" in changed and {"sources", "structure"} & set(changed):  # they follow from those
        changed.remove("tables")
    if "earlier tasks" in changed and len(changed) > 1:  # they mostly have the same cause
        changed.remove("earlier tasks")
    return f"with changed {' and '.join(changed)}" if changed else "left unfinished or lost"
