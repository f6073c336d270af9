"""Tasks that wait for others, and get what those hand on."""

import numpy as np

from seisdask.runtime.compute import compute
from seisdask.runtime.keys import reasons, with_keys
from seisdask.runtime.task import HANDED_ON, Task


def append(digit, earlier=()):
    return {HANDED_ON: np.concatenate([*earlier, [digit]])}


def chain(first):
    after = {"a": (), "b": (), "c": ("b", "a"), "d": ("c",)}
    return [
        Task(name, append, {"digit": k}, after=after[name])
        for name, k in zip(after, (first, 2, 3, 4), strict=True)
    ]


def test_a_task_gets_what_is_handed_on_in_the_order_that_it_names():
    assert compute("chain", chain(1), workers=0)[-1][HANDED_ON].tolist() == [2, 1, 3, 4]


def test_a_change_reaches_the_keys_of_all_that_come_after():
    before, now = with_keys(chain(1)), with_keys(chain(9))
    assert [a.key == b.key for a, b in zip(before, now, strict=True)] == [False, True, False, False]
    earlier = [{keyed.task.name: keyed.ingredients for keyed in before}]
    assert reasons(now[2:], earlier) == "with changed earlier tasks"
