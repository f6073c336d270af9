"""Interruptions, full disks, failing stores and damaged files: a message or a retry, never a wrong map."""

import errno
import itertools
import json
import os
import shutil
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
import xarray as xr
from botocore.exceptions import ClientError
from fsspec.implementations.memory import MemoryFileSystem
from s3fs.errors import translate_boto_error

from seisdask.core.errors import InputError
from seisdask.job.results import open_store
from seisdask.job.status import status
from seisdask.runtime import folder, lease
from seisdask.runtime.array_cache import ArrayCache, ReadAhead
from seisdask.runtime.folder import Folder, StoreError
from seisdask.runtime.groups import encode_group
from seisdask.runtime.store import Store
from tests.deploy.host import LOOPBACK
from tests.deploy.s3 import s3_clients
from tests.job.jobs import bits, command, damage, kept, run_here


def failing(function, error, after, times=10**9):
    """The function, raising an error some times from a given call on."""
    calls = itertools.count()

    def wrapped(*arguments, **options):
        if after <= next(calls) < after + times:
            raise error
        return function(*arguments, **options)

    return wrapped


def opens(store, group="hazard"):
    try:
        return xr.open_zarr(store, group=group, consolidated=False).load()
    except (OSError, KeyError, ValueError):
        return None


@pytest.fixture
def remote(tmp_path, monkeypatch):
    """The URL of a store that is not on a disk."""
    monkeypatch.setattr(folder, "RETRY_WAITS_S", (0, 0, 0))
    yield f"memory://{tmp_path.name}/run.zarr"
    Folder.at(f"memory://{tmp_path.name}").clear()


def test_an_interrupted_run_is_plainly_unfinished_and_resumes(job, tmp_path, undisturbed, work, capsys):
    store = tmp_path / "run.zarr"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ArrayCache, "save", failing(ArrayCache.save, KeyboardInterrupt, after=5))
        assert command("run", job, "--out", store, "--workers", 0) == 130
    assert opens(store) is None
    with pytest.raises(InputError, match="is unfinished"):
        open_store(store)
    capsys.readouterr()
    assert command("status", store) == 0
    total = status(store).stages["pairs"][1]
    assert capsys.readouterr().out.splitlines() == [
        f"{store} is unfinished: no run is writing it; the same command resumes it.",
        f"  pairs: 5 of {total} tasks",
        "  intensity: not started",
    ]
    with pytest.raises(InputError, match="holds part of another run"):
        run_here(job, store, overrides={"waves.fmax_hz": 0.2})
    run_here(job, store)
    assert len(work.tiles) == total
    assert "(left unfinished or lost)" in capsys.readouterr().out
    assert bits(store) == undisturbed
    assert command("status", store, "--json") == 0
    assert json.loads(capsys.readouterr().out)["stages"]["pairs"] == [total, total]


def test_earlier_results_stay_readable_until_an_update_is_complete(job, store, undisturbed):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(ArrayCache, "save", failing(ArrayCache.save, KeyboardInterrupt, after=5))
        run_here(job, store, overrides={"sources.stress_drop_mpa": 9}, overwrite=True)
    assert bits(store) == undisturbed
    assert open_store(store).config["sources"]["stress_drop_mpa"] == 3
    assert "finished, but an update of it is not" in str(status(store))
    run_here(job, store)  # the update is given up
    assert bits(store) == undisturbed and not status(store).pending


@pytest.mark.parametrize("is_remote", [False, True])
def test_a_crash_at_any_write_leaves_the_old_results_or_the_new_ones_whole(
    tmp_path, remote, is_remote, monkeypatch
):
    def publish(value):
        with store.lease(print) as held:
            store.publish(groups[value], {"value": value, "variables": dict.fromkeys("ab", "x")}, held)

    location = remote if is_remote else tmp_path / "run.zarr"
    store = Store(location)
    groups = {v: {name: encode_group(xr.Dataset({"x": ("n", [v])})) for name in "ab"} for v in (1, 2)}
    seen = set()
    for after in itertools.count():
        publish(1)
        with monkeypatch.context() as patch:
            # One count for all that changes a file.
            step = failing(lambda: None, KeyboardInterrupt, after, times=1)
            for owner, name in ((Folder, "write"), (Folder, "remove")):
                do = getattr(owner, name)
                patch.setattr(owner, name, lambda *arguments, step=step, do=do: step() or do(*arguments))
            try:
                publish(2)
                break
            except KeyboardInterrupt:
                pass
        plain = {group.x.item() for name in "ab" if (group := opens(location, name)) is not None}
        manifest = store.existing_manifest()
        (value,) = {store.read_group(name, manifest).x.item() for name in "ab"}
        assert manifest["complete"] and manifest["value"] == value and len(plain) <= 1
        seen.add((value, *plain))
        with store.lease(print):
            store.settle()
        assert {opens(location, name).x.item() for name in "ab"} == {value}
    assert seen == {(1, 1), (2, 1), (2,), (2, 2)}


def test_a_users_file_in_a_group_is_neither_in_the_way_nor_deleted(job, store, undisturbed):
    mine = store / "hazard/readme.txt", store / "hazard/pga/plot.png"
    for path in mine:
        path.write_text("mine")
    assert "pga" in open_store(store)["hazard"]
    manifest = json.loads((store / "zarr.json").read_text())
    del manifest["attributes"]["files"]  # as in the first stores
    (store / "zarr.json").write_text(json.dumps(manifest))
    assert "pga" in open_store(store)["hazard"]
    run_here(job, store, overrides={"sources.stress_drop_mpa": 9}, overwrite=True)
    assert [path.read_text() for path in mine] == ["mine", "mine"]


def test_a_fresh_volume_counts_as_empty(tmp_path):
    (tmp_path / "lost+found").mkdir()
    (tmp_path / ".DS_Store").touch()
    with Store(tmp_path).lease(print):
        assert not status(tmp_path).complete
    (tmp_path / "other/.git").mkdir(parents=True)
    with pytest.raises(InputError, match="is not a seisdask store"):
        Store(tmp_path / "other").lease(print)


def test_a_server_that_cannot_create_exclusively_still_lets_one_run_win(remote, monkeypatch, caplog):
    write, together, outcomes = MemoryFileSystem.pipe_file, threading.Barrier(2, timeout=30), []

    def careless(files, path, value, mode="overwrite"):
        write(files, path, value)
        if mode == "create" and "lease" in path:
            together.wait()

    def attempt(held):
        try:
            outcomes.append(held.__enter__())
        except StoreError as error:
            outcomes.append(error)

    rivals = [Store(remote).lease(print) for _ in range(2)]
    monkeypatch.setattr(lease, "_numbers", lambda folder: [])  # each looked before the other wrote
    monkeypatch.setattr(lease, "HEARTBEAT_S", 0.05)
    monkeypatch.setattr(MemoryFileSystem, "pipe_file", careless)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(attempt, rivals))
    for held in rivals:
        held.__exit__(None, None)
    assert sorted(type(outcome).__name__ for outcome in outcomes) == ["Lease", "StoreError"]
    assert "cannot create a file exclusively" in caplog.text


@pytest.mark.parametrize("size", [10, 10**7])
def test_a_silent_s3_server_gets_one_deadline(monkeypatch, size):
    """It accepts connections, and neither reads nor answers. Retries of retries would connect 25 times."""
    with socket.create_server((LOOPBACK, 0)) as server, s3_clients(server.getsockname()[1]):
        monkeypatch.setattr(folder, "SILENCE_S", 0.5)
        monkeypatch.setattr(folder, "_SLOWEST_BYTES_S", 1e9)
        monkeypatch.setattr(folder, "RETRY_WAITS_S", (0,))
        shelf, connections = Folder("s3://hazard/run.zarr"), 0
        with pytest.raises(StoreError, match=r"cannot write to s3://hazard/run.zarr, after trying for \d+ s"):
            shelf.write("file", bytes(size))
        with pytest.raises(StoreError, match="cannot read"):
            shelf.read("file")
        server.setblocking(False)
        with suppress(BlockingIOError):
            while server.accept()[0].close() is None:
                connections += 1
    assert 1 <= connections <= 4


def test_results_are_read_ahead_in_order(tmp_path, monkeypatch):
    shelf, names, load = ArrayCache(Folder.at(tmp_path)), [str(k) for k in range(9)], ArrayCache.load
    for name in names:
        shelf.save(name, {"x": [int(name)]})
    together = threading.Barrier(8, timeout=30)  # all but the first are being read at once
    monkeypatch.setattr(
        ArrayCache, "load", lambda _, key: (key == "0" or together.wait(), load(shelf, key))[1]
    )
    with ThreadPoolExecutor(8) as pool:
        assert [entry["x"].item() for entry in ReadAhead(shelf, names, pool)] == list(range(9))


def test_the_table_cache_drops_the_tables_that_were_used_longest_ago(job, tmp_path, monkeypatch):
    monkeypatch.setenv("SEISDASK_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("SEISDASK_CACHE_GB", "0.035")
    (cache := tmp_path / "tables").mkdir()
    others = ["notes.txt", *(digit * 32 for digit in "1023")]
    for age, name in enumerate(others):
        (cache / name).write_bytes(bytes(10**7))
        os.utime(cache / name, (age, age))
    tables = run_here(job, tmp_path / "run.zarr")["tables"].sizes["table"]
    left = {path.name for path in cache.iterdir()} - {"CACHEDIR.TAG"}
    assert set(others) - left == {"1" * 32} and len(left) == 4 + tables
    monkeypatch.setenv("SEISDASK_CACHE_GB", "20 GB")
    assert "must be a number of gigabytes" in command("run", job, "--out", tmp_path / "other.zarr")


@pytest.mark.parametrize(("call", "after"), [("fsync", 1), ("replace", 3), ("replace", 8), ("fsync", 40)])
def test_a_full_disk(job, tmp_path, undisturbed, monkeypatch, call, after):
    """The disk fills at the lease, a table, a tile, and the groups."""
    store = tmp_path / "run.zarr"
    monkeypatch.setenv("SEISDASK_CACHE_DIR", str(tmp_path / "cache"))
    with monkeypatch.context() as patch:
        full = OSError(errno.ENOSPC, "No space left on device")
        patch.setattr(os, call, failing(getattr(os, call), full, after))
        assert "the disk is full" in command("run", job, "--out", store, "--workers", 0)
    assert opens(store) is None
    run_here(job, store)
    assert bits(store) == undisturbed


def test_a_store_that_fails_for_a_moment_is_tried_again(job, remote, undisturbed, monkeypatch):
    for name in ("pipe_file", "cat_file", "ls"):
        flaky = failing(getattr(MemoryFileSystem, name), ConnectionResetError("reset"), after=6, times=3)
        monkeypatch.setattr(MemoryFileSystem, name, flaky)
    run_here(job, remote)
    assert bits(remote) == undisturbed


def test_a_store_that_stays_down_stops_the_run_which_then_resumes(job, remote, undisturbed, monkeypatch):
    monkeypatch.setenv("STORE_SECRET", "hunter22")
    with (
        monkeypatch.context() as patch,
        pytest.raises(StoreError, match=r"cannot write to .*503 for \*\*\*$"),
    ):
        down = failing(MemoryFileSystem.pipe_file, OSError("503 for hunter22"), after=12)
        patch.setattr(MemoryFileSystem, "pipe_file", down)
        run_here(job, remote)
    assert kept(remote) and not status(remote).complete
    run_here(job, remote)
    assert bits(remote) == undisturbed


@pytest.mark.parametrize("harm", [damage, lambda path: path.write_bytes(b"")])
def test_a_damaged_table_is_computed_again(job, tmp_path, undisturbed, monkeypatch, harm):
    monkeypatch.setenv("SEISDASK_CACHE_DIR", str(tmp_path / "cache"))
    run_here(job, tmp_path / "first.zarr")
    harm(min((tmp_path / "cache/tables").glob("[0-9a-f]*")))
    assert any("was damaged" in notice for notice in run_here(job, tmp_path / "second.zarr").notices)
    assert bits(tmp_path / "second.zarr") == undisturbed


def test_damaged_and_swapped_results_are_computed_again(job, store, undisturbed, work):
    first, second, third, *_ = sorted((store / "work/results").iterdir())
    damage(first)
    shutil.copyfile(third, second)
    (store / "work/finished.json").write_text("{")
    run_here(job, store)
    assert len(work.tiles) + len(work.others) == 2
    assert bits(store) == undisturbed


@pytest.mark.parametrize("harm", [damage, os.remove])
def test_a_damaged_map_is_refused_and_then_repaired(job, store, undisturbed, work, harm):
    harm(store / "hazard/pga/c/0/0")
    with pytest.raises(StoreError, match="the group hazard has changed"):
        open_store(store)["hazard"]
    run_here(job, store)
    assert bits(store) == undisturbed and not work.tiles


def test_tables_go_into_the_store_if_there_is_no_cache(job, tmp_path, undisturbed, monkeypatch):
    monkeypatch.setenv("SEISDASK_CACHE_DIR", str(job))  # a file
    run_here(job, tmp_path / "run.zarr")
    assert Store(tmp_path / "run.zarr").tables.keys_present()
    assert bits(tmp_path / "run.zarr") == undisturbed


def test_a_second_run_is_refused_while_the_first_writes(job, store, undisturbed):
    with Store(store).lease(print):
        with pytest.raises(StoreError, match=f"another run is writing .*process {os.getpid()}"):
            run_here(job, store, overwrite=True)
        assert status(store).running
    assert bits(store) == undisturbed and not status(store).running


def test_of_many_runs_that_start_together_one_gets_the_store(tmp_path):
    def attempt():
        together.wait()
        try:
            with Store(tmp_path / "run.zarr").lease(print):
                outcomes.append("won")
                together.wait()
        except StoreError:
            outcomes.append("refused")
            together.wait()

    together, outcomes = threading.Barrier(8, timeout=30), []
    threads = [threading.Thread(target=attempt) for _ in range(8)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(outcomes) == ["refused"] * 7 + ["won"]


def test_a_writer_on_another_machine_counts_for_as_long_as_its_heart_beats(store, monkeypatch):
    monkeypatch.setattr(lease, "HEARTBEAT_S", 0.02)
    monkeypatch.setattr(lease, "_is_running", lambda holder: None)
    with Store(store).lease(print) as first:
        with pytest.raises(StoreError, match="another run is writing"), Store(store).lease(print):
            pass
        first._released.set()  # it is suspended, or cut off
        first._heart.join()
        monkeypatch.setattr(lease, "EXPIRY_S", 0.1)
        with Store(store).lease(print), pytest.raises(StoreError, match="has taken over"):
            Store(store).publish({}, {}, first)
    assert "hazard" in open_store(store)


@pytest.mark.parametrize("name", ["..", "", "../thesis"])
def test_a_manifest_cannot_make_an_update_delete_other_folders(tmp_path, name):
    (tmp_path / "thesis").mkdir()
    (tmp_path / "thesis/draft.txt").write_text("mine")
    store = Store(tmp_path / "run.zarr")
    with store.lease(print) as held:
        manifest = {"seisdask_format": 1, "complete": True, "groups": {name: "0"}}
        store.folder.write_json("zarr.json", {"attributes": manifest})
        with pytest.raises(InputError, match="is damaged"):
            store.publish({}, {}, held)
    assert (tmp_path / "thesis/draft.txt").read_text() == "mine"


def test_a_password_with_an_at_sign_is_blanked_whole():
    assert str(Folder.at("sftp://me:p@ssword@host/run.zarr")) == "sftp://***@host/run.zarr"


def test_a_refused_condition_means_that_the_file_exists_in_any_server_s_words(monkeypatch):
    refusal = translate_boto_error(ClientError({"Error": {"Code": "PreconditionFailed"}}, "PutObject"))
    monkeypatch.setattr(folder, "_write_remote", failing(None, refusal, after=0))
    assert not Folder.at("memory://leases").create("1", b"a rival")
