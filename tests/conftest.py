import os
import shutil
import signal
from pathlib import Path
from types import SimpleNamespace

import pytest

from seisdask.runtime import graph
from tests.job import small_job
from tests.job.jobs import bits, run_here, write_job
from tests.report.browser import chromium

SHARED = Path(__file__).resolve().parents[2] / "shared"

# A background job ignores Ctrl-C, and so would the processes that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and real data, which is not part of the repository."""
    if not SHARED.is_dir():
        pytest.skip("needs the reference cases and real data in ../shared")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def private_table_cache(tmp_path_factory):
    """Keep the tests' tables out of the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SEISDASK_CACHE_DIR", os.fspath(tmp_path_factory.mktemp("tables")))
        yield


@pytest.fixture
def job(tmp_path):
    """The config of the small zoning, free to edit."""
    return write_job(tmp_path / "inputs")


@pytest.fixture(scope="session")
def finished_store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    run_here(write_job(folder), folder / "run.zarr", quiet=True)
    return folder / "run.zarr"


@pytest.fixture(scope="session")
def undisturbed(finished_store):
    """The bytes that every run of the small zoning must end with."""
    return bits(finished_store)


@pytest.fixture
def store(finished_store, tmp_path):
    """A finished store of the small zoning, free to change."""
    return shutil.copytree(finished_store, tmp_path / "run.zarr")


@pytest.fixture
def work(monkeypatch):
    """What runs in this process compute: the receivers of each tile, other tasks, and parts of tables."""
    done = SimpleNamespace(tiles=[], others=[], parts=[])
    run_task, run_part = graph.run_task, graph.run_part

    def watched_task(context, call, /, *awaited, **shared):
        result = run_task(context, call, *awaited, **shared)
        if call.function.__name__ == "zone_tile":
            done.tiles.append(call.arguments["receivers"])
        else:
            done.others.append(call.function.__name__)
        return result

    def watched_part(context, part):
        done.parts.append(part)
        return run_part(context, part)

    monkeypatch.setattr(graph, "run_task", watched_task)
    monkeypatch.setattr(graph, "run_part", watched_part)
    return done


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as browser:
        yield browser


@pytest.fixture(scope="session")
def zoning(tmp_path_factory):
    """The results of the small zoning. Its corners are out of reach."""
    folder = tmp_path_factory.mktemp("zoning")
    return run_here(small_job.write_job(folder), folder / "abruzzo.zarr", quiet=True)


@pytest.fixture
def modes_at_any_cost(monkeypatch):
    """`auto` takes modes even for a table so small that the integral is the cheaper."""
    from seisdask.waves import build, division

    monkeypatch.setattr(division, "_MODES_PREFERRED", float("inf"))
    monkeypatch.setattr(build, "divide", division.divide.__wrapped__)
