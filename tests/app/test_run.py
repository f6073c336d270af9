"""`run`, `init`, `check` and `status`, as a new user meets them."""

import os
import subprocess
import sys

import dask
import pytest

from seisdask.job import limits
from seisdask.job.results import open_store
from seisdask.runtime.progress import COMPILING
from tests.job.jobs import bits, command, run_here, write_job


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_example_runs_from_any_folder_and_init_writes_the_same_one(tmp_path, capsys):
    assert command("run", "--workers", 0) == 0
    said = capsys.readouterr()
    assert "illustrative" in said.err and "Largest PGA: " in said.out
    assert len(said.err.splitlines()) <= 2 and "task" not in said.out and "table" not in said.out
    assert said.out.splitlines()[-1].startswith("Next: seisdask report example.zarr")
    picture = tmp_path / "example.zarr.png"
    assert picture.read_bytes().startswith(b"\x89PNG")

    drawn = picture.stat().st_ino
    assert command("run", "--verbose") == 0
    told = capsys.readouterr()
    assert told.err.splitlines() == [f"Note: {notice}" for notice in open_store("example.zarr").notices]
    assert "intensity relation" in told.err and "table" in told.out and picture.stat().st_ino == drawn

    assert command("init", "my study") == 0
    assert "seisdask run 'my study/config.toml'" in capsys.readouterr().out
    assert command("run", "my study/config.toml", "--from", "example.zarr", "--no-picture") == 0
    assert "pairs: nothing to compute" in capsys.readouterr().out
    assert bits("my study.zarr") == bits("example.zarr")
    assert not (tmp_path / "my study.zarr.png").exists()


def test_init_replaces_nothing_unless_asked(tmp_path):
    (tmp_path / "zones.geojson").write_text("mine")
    assert "zones.geojson exists" in command("init", ".")
    assert [path.name for path in tmp_path.iterdir()] == ["zones.geojson"]
    assert "is a file" in command("init", "zones.geojson")
    assert command("init", ".", "--overwrite") == 0
    assert (tmp_path / "zones.geojson").read_text() != "mine"


@pytest.mark.parametrize(
    ("file", "right", "wrong", "words"),
    [
        ("crust.csv", "5.8,3.3", "5.8,6.3", ["crust.csv", "6.3"]),
        ("soft.csv", "20,", "-20,", ["soft.csv", "-20"]),
        ("sources.csv", "300,35", "300,120", ["sources.csv", "dip", "120"]),
        ("config.toml", "fmax_hz", "fmax", ["config.toml", "'fmax'", "Did you mean fmax_hz?"]),
        ("config.toml", "[waves]", "[wave]", ["config.toml", "Did you mean waves?"]),
        ("config.toml", "0.25", "-1", ["config.toml", "fmax_hz is -1"]),
        ("config.toml", "0.25", "nan", ["config.toml", "fmax_hz is nan"]),
        ("config.toml", "0.25", "true", ["config.toml", "fmax_hz is true"]),
        ("config.toml", "= 60", "= 60000", ["config.toml", "60000", "metres"]),
        ("config.toml", '"wavenumber"', '"fk"', ["config.toml", "'fk'", "'modal'"]),
        ("config.toml", '"wavenumber"', "wavenumber", ["config.toml", "TOML"]),
        ("config.toml", "crust.csv", "crusts.csv", ["config.toml", "there is no file", "crusts.csv"]),
        ("config.toml", "12.0, 41.6, 15.1", "22.0, 41.6, 25.1", ["no receiver", "sources.csv", "60 km"]),
        ("config.toml", '[structure]\nmodel = "crust.csv"\nregions = "regions.geojson"', "", ["[structure]"]),
    ],
)
def test_bad_input_stops_before_any_store_exists(tmp_path, file, right, wrong, words):
    config = write_job(tmp_path / "job")
    path = config.with_name(file)
    assert right in path.read_text()
    path.write_text(path.read_text().replace(right, wrong))
    message = command("run", config)
    assert message.startswith("Error: ") and all(word in message for word in words), message
    assert command("check", config) == message
    assert not (tmp_path / "job.zarr").exists()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--set", "fmax_hz"], "write section.key=value"),
        (["--set", "fmax_hz=2"], "outside any section"),
        (["--workers", 2, "--scheduler", "tcp://127.0.0.1:1"], "not both"),
        (["--from", "absent.zarr"], "there is no store at"),
        (["--out", " "], "name is empty"),
        (["--out", "nonsense://run.zarr"], "nonsense"),
        (["--out", "job", "--overwrite"], "exists and is not a seisdask store"),
        (["--out", "job/crust.csv", "--overwrite"], "exists and is not a seisdask store"),
        (["--out", "job/crust.csv/run.zarr"], "crust.csv"),
    ],
)
def test_bad_options_lose_nothing(tmp_path, options, words):
    config = write_job(tmp_path / "job")
    before = {path: path.read_bytes() for path in config.parent.iterdir()}
    assert words in command("run", config, *options)
    assert {path: path.read_bytes() for path in config.parent.iterdir()} == before
    assert [path.name for path in tmp_path.iterdir()] == ["job"]


def test_a_water_layer_is_dropped_with_a_notice_that_the_store_keeps(tmp_path, capsys):
    config = write_job(tmp_path / "job")
    crust = config.with_name("crust.csv")
    crust.write_text(crust.read_text().replace("\n20,", "\n2,1.5,0,1.03,9999,9999\n20,"))
    assert command("run", config, "--workers", 0, "--no-picture") == 0
    assert "water" in capsys.readouterr().err
    assert any("water" in notice for notice in open_store("job.zarr").notices)


def test_check_prints_the_size_of_the_job(tmp_path, capsys):
    assert command("check", write_job(tmp_path / "job"), "--set", "receivers.step_deg=0.05") == 0
    headings = [line.partition(":")[0] for line in capsys.readouterr().out.splitlines()]
    assert {"Sources", "Receivers", "Pairs", "Tables", "Time", "Memory"} <= set(headings)


@pytest.mark.parametrize(
    ("settings", "lowered", "words"),
    [
        (["waves.fmax_hz=50", "waves.max_distance_km=2000"], {}, "one table would take"),
        (["output.waveforms=true"], {"MAX_WAVEFORM_BYTES": 10**6}, "output.waveforms would take"),
        ([], {"MAX_PAIRS": 100}, "pairs; the limit is 100"),
        ([], {"MAX_TABLES": 2}, "more than 2 tables"),
        ([], {"MAX_CORE_HOURS": 0}, "core-hours"),
    ],
)
def test_a_job_past_a_limit_is_refused(tmp_path, monkeypatch, settings, lowered, words):
    for name, value in lowered.items():
        monkeypatch.setattr(limits, name, value)
    options = [word for setting in settings for word in ("--set", setting)]
    assert words in command("run", write_job(tmp_path / "job"), *options)
    assert not (tmp_path / "job.zarr").exists()


@pytest.mark.parametrize(
    ("name", "words"), [("absent.json", "no such file"), ("job/crust.csv", "no address")]
)
def test_a_scheduler_file_that_is_none(tmp_path, name, words):
    with dask.config.set({"distributed.comm.timeouts.connect": "0s"}):
        assert words in command("run", write_job(tmp_path / "job"), "--scheduler", name)


def test_status_of_what_is_no_store(tmp_path):
    assert "there is no store at" in command("status", "absent.zarr")
    assert "is not a seisdask store" in command("status", write_job(tmp_path / "job").parent)


@pytest.mark.long
@pytest.mark.skipif(os.cpu_count() == 1, reason="another core draws the picture")
def telling_imports(*heavy):
    """The words of a `seisdask` process that ends by printing which of these modules it has imported."""
    script = (
        "import atexit, sys\n"
        f"atexit.register(lambda: print({set(heavy)} & set(sys.modules)))\n"
        "from seisdask.app.main import main\n"
        "main()"
    )
    return [sys.executable, "-c", script]


def test_a_rerun_imports_no_compiler_scheduler_or_plotting(job, store):
    run_here(job, store)
    words = [*telling_imports("numba", "dask", "zarr", "matplotlib"), "run", job, "--out", store]
    printed = subprocess.check_output(words, text=True)
    assert "is up to date" in printed and printed.endswith("set()\n")
    assert store.with_suffix(".zarr.png").read_bytes().startswith(b"\x89PNG")
    refused = subprocess.run([*words, "--set", "waves.fmax_hz=-1"], capture_output=True, text=True)
    assert refused.returncode == 2 and refused.stderr.startswith("Error: ")


def test_site_loads_its_kernels_without_the_compiler_and_needs_no_scheduler(store, capsys):
    hazard = open_store(store)["hazard"]
    words = ["site", store, "--lon", str(hazard["lon"][1].item()), "--lat", str(hazard["lat"][1].item())]
    assert command(*words) == 0
    heavy = telling_imports("numba.cpython.heapq", "dask", "scipy.spatial", "matplotlib")
    assert subprocess.check_output([*heavy, *words], text=True) == capsys.readouterr().out + "set()\n"


def test_help_imports_nothing_heavy():
    heavy = telling_imports("numpy", "pydantic", "dask", "matplotlib")
    printed = subprocess.check_output([*heavy, "--help"], text=True)
    assert "status" in printed and printed.endswith("set()\n")


@pytest.mark.long
def test_only_the_first_run_says_that_it_compiles(tmp_path):
    """A worker compiles, and another process then loads its kernel."""
    (tmp_path / "made.py").write_text(
        "from seisdask.core.compiled import kernel\n"
        "twice = kernel(lambda x: 2 * x)\n"
        "def task(x):\n"
        "    return {'twice': twice(x)}\n"
    )
    script = (
        "import os, sys; os.environ['NUMBA_CACHE_DIR'] = 'kernels'\n"
        "import made\n"
        "from seisdask.runtime.compute import Task, compute\n"
        "from seisdask.runtime.progress import Display\n"
        "compute('made', [Task('one', made.task, {'x': 1})], workers=int(sys.argv[1]), progress=Display())"
    )
    first, second = (subprocess.check_output([sys.executable, "-c", script, n], text=True) for n in "10")
    assert first.count(COMPILING) == 1 and COMPILING not in second
