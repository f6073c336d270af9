"""A stage spreads over many workers. This also keeps the harness of the benchmark `continent` working."""

import pickle

import numpy as np
import pytest

from seisdask.app.checking import first_tasks, load_job
from seisdask.runtime.worker import Call
from tests.benchmarks.empty_workers import run_empty
from tests.benchmarks.made_runs import write_zoning


@pytest.mark.long
def test_tiles_that_wait_for_the_same_tables_go_to_every_worker(tmp_path):
    tasks = first_tasks(load_job(write_zoning(tmp_path, (12, 41, 15, 44), step_deg=0.05), {}))
    assert len(tasks) > 40
    assert run_empty(tasks[:40], workers=20, tile_s=1.5).most_at_once == 20


def test_a_scheduler_does_not_unpack_the_arguments_of_a_task():
    received = pickle.loads(pickle.dumps(Call("key", lambda x: 2 * x, {"x": np.arange(3)})))
    assert isinstance(received, bytes)
    call = Call.of(received)
    assert call.function(**call.arguments).tolist() == [0, 2, 4]
