"""What a process keeps when tasks ask for forms of their tables."""

from dataclasses import dataclass, field

import numpy as np

from seisdask.core.notices import collect_notices
from seisdask.runtime import cache
from seisdask.runtime.array_cache import NOTICES
from seisdask.runtime.cache import LoadedTables, RunTables
from seisdask.runtime.task import forms_of

TABLE_BYTES = 8000


@dataclass(frozen=True)
class Row:
    key: str
    nbytes: int = TABLE_BYTES

    def load(self, arrays):
        return arrays["values"]


@dataclass
class Shelf:
    reads: list = field(default_factory=list)

    def load(self, key):
        self.reads.append(key)
        return {"values": np.full(TABLE_BYTES // 8, float(key)), NOTICES: np.array([f"of {key}"])}


ROWS = [Row(str(number)) for number in range(6)]


def worker(budget_tables):
    loaded = LoadedTables()
    loaded.budget_bytes = int(budget_tables * TABLE_BYTES)
    return RunTables(loaded, Shelf(), "run")


def firsts(tables, rows, factor):
    return [form[0] for form in forms_of(tables, rows, np.multiply, factor)]


def test_any_function_serves_as_tables():
    assert firsts({"a": np.ones(2), "b": np.zeros(2)}.get, "ab", 3) == [3, 0]


def test_with_room_a_table_is_read_once_for_all_its_forms_and_repeats_its_notices():
    tables = worker(100)
    for factor in (2, 3, 2):
        with collect_notices() as notices:
            assert firsts(tables, ROWS, factor) == [factor * number for number in range(6)]
        assert list(notices) == [f"of {number}" for number in range(6)]
    assert len(tables.shelf.reads) == 6
    tables.loaded.release("run")
    firsts(tables, ROWS, 2)
    assert len(tables.shelf.reads) == 12


def test_tables_just_made_are_not_read_while_they_fill_a_quarter_of_the_budget():
    tables = worker(9)
    for row in ROWS:
        tables.loaded.offer("run", row, Shelf().load(row.key))
    with collect_notices() as notices:
        assert [tables(row)[0] for row in ROWS] == list(range(6))
    assert list(notices) == [f"of {number}" for number in range(6)]
    assert tables.shelf.reads == ["2", "3", "4", "5"]


def test_an_offered_table_goes_with_its_run():
    tables = worker(9)
    tables.loaded.offer("run", ROWS[0], Shelf().load("0"))
    tables.loaded.release("run")
    assert tables.loaded._bytes() == 0


def test_forms_outlast_their_tables():
    tables = worker(6.5)
    for _ in range(3):
        firsts(tables, ROWS, 2)
    assert len(tables.shelf.reads) == 6


def test_if_not_all_fit_only_the_rest_are_read_again():
    tables = worker(4.5)
    for _ in range(3):
        assert firsts(tables, ROWS, 2) == [0, 2, 4, 6, 8, 10]
    assert tables.shelf.reads[6:] == ["4", "5"] * 2


def test_old_forms_do_not_fill_a_large_budget(monkeypatch):
    monkeypatch.setattr(cache, "_OLD_FORMS_BYTES", 3 * TABLE_BYTES)
    tables = worker(100)
    for factor in (2, 3, 4, 4):
        firsts(tables, ROWS, factor)
        assert tables.loaded._bytes() == 6 * TABLE_BYTES
    assert len(tables.shelf.reads) == 18
