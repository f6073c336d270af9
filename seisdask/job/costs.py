"""Rough costs of a job in time and memory, known before anything is computed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from seisdask.motion.selection import MeasureSet
from seisdask.runtime.cache import DEFAULT_MEMORY_BYTES
from seisdask.runtime.task import Request, Task, parts_of, requests_of
from seisdask.synthesis.bounds import has_table_bounds
from seisdask.synthesis.own_bounds import has_own_bounds

# Measured on one core of an AMD EPYC.
_TASK_S = 0.01
_PAIR_S, _PAIR_FREQUENCY_S = 3e-6, 8e-8
_UNSKIPPED, _WITH_OWN_BOUNDS = 0.3, 0.5  # the shares of pairs' time that skipping leaves
_JOIN_BYTE_S, _BOUNDS_BYTE_S = 1e-8, 5e-8  # for each byte of a table
_FORM_BYTE_S = 3e-9  # to read a table and make a form of it, for tasks that take their tables in turn
_FORMS_OF_A_TABLE, _FORM_SHARE = 3, 0.7  # how many in a run, and their size beside the table's
_IDLE_WORKER_BYTES = 450_000_000
_COPIES_OF_A_TABLE = 2  # more, while one is joined from its parts, read, or lengthened for long sources


@dataclass(frozen=True)
class Estimate:
    """What some tasks and their absent tables will cost."""

    table_seconds: float
    task_seconds: float
    table_bytes: int  # of all the tables
    worker_bytes: int

    @property
    def core_seconds(self) -> float:
        return self.table_seconds + self.task_seconds


def estimate(tasks: Sequence[Task], absent: Sequence[Request]) -> Estimate:
    """The cost of these tasks, of which the tables in `absent` must be computed first."""
    sizes = {request: request.nbytes for request in requests_of(tasks).values()}
    held = (
        min(
            sum(map(sizes.__getitem__, task.tables)),
            DEFAULT_MEMORY_BYTES if task.tables_in_turn else math.inf,
        )
        for task in tasks
    )
    in_turn, at_once = ([task for task in tasks if task.tables_in_turn == kind] for kind in (True, False))

    def seconds(some: Sequence[Task]) -> float:
        return sum(task.seconds + _TASK_S for task in some)

    def table_bytes(some: Sequence[Task]) -> int:
        return sum(map(sizes.__getitem__, requests_of(some).values()))

    unkept_bytes = sum(max(table_bytes([task]) - DEFAULT_MEMORY_BYTES / _FORM_SHARE, 0) for task in in_turn)
    forms_s = _FORM_BYTE_S * (_FORMS_OF_A_TABLE * table_bytes(in_turn) + unkept_bytes)
    bounds_s = min(seconds(at_once) / _UNSKIPPED, _BOUNDS_BYTE_S * table_bytes(at_once))
    return Estimate(
        table_seconds=sum(part.seconds for part in parts_of(absent))
        + _JOIN_BYTE_S * sum(request.nbytes for request in absent),
        task_seconds=seconds(tasks) + forms_s + bounds_s,
        table_bytes=sum(sizes.values()),
        worker_bytes=_IDLE_WORKER_BYTES
        + int(max(held, default=0))
        + max((task.nbytes for task in tasks), default=0)
        + _COPIES_OF_A_TABLE * max(sizes.values(), default=0),
    )


def pair_seconds(pairs: int, frequencies: int, measures: MeasureSet, by_table: bool) -> float:
    """The time of so many pairs, whose bounds come from their tables or else from their own spectra."""
    share = _WITH_OWN_BOUNDS if has_own_bounds(measures) else 1.0
    share = _UNSKIPPED if by_table and has_table_bounds(measures) else share
    return pairs * (_PAIR_S + frequencies * share * _PAIR_FREQUENCY_S * (1 + measures.relative_cost))
