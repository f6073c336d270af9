"""Italy with faults at 10 Hz: a sample of its tasks on one core, scaled to the whole by `check`'s weights.

The sample is every task of some runs of like faults, in the job's order, with an empty table cache. It
includes the largest tables, which decide the memory. With --full it is the whole stage.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from itertools import groupby
from pathlib import Path

import psutil

from seisdask.app.checking import check, load_job
from seisdask.job.costs import estimate
from seisdask.runtime.compute import compute
from seisdask.runtime.task import Task, requests_of
from tests.benchmarks.italy import FIRST_RELEASE, ROOT
from tests.benchmarks.made_runs import measure, peak_bytes

CONFIG, SETTINGS = ROOT / "configs/italy-faults.toml", {"waves.fmax_hz": 10}
EVERY = 6  # of the runs of like faults


def nothing():
    return {}


def cpu_seconds(tasks):
    started = time.process_time()
    compute("faults", tasks, workers=0)
    return time.process_time() - started


def first_release_s_check():
    archive = subprocess.run(["git", "-C", ROOT, "archive", FIRST_RELEASE], capture_output=True)
    if archive.returncode:
        return "it needs the repository's history"
    with tempfile.TemporaryDirectory() as name, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(name, filter="data")
        start = [sys.executable, "-P", "-c", "from seisdask.cli.main import main; main()"]
        words = ["check", Path(name, "configs", CONFIG.name), "--set", "waves.fmax_hz=10"]
        printed = measure([*start, *words], {"PYTHONPATH": name, "SEISDASK_CACHE_DIR": name}).printed
    return "\n".join(line for line in printed.splitlines() if line.startswith(("Time", "Memory")))


def main(quick):
    if not os.environ.get("SEISDASK_DATA"):
        print("Skipped: SEISDASK_DATA must name the published files.")
        return
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SEISDASK_CACHE_DIR"] = folder
        whole = check(CONFIG, overrides=SETTINGS)
        tasks = next(stage for stage in load_job(CONFIG, SETTINGS).stages if stage.name == "faults").tasks({})
        alike = [list(run) for _, run in groupby(tasks, lambda task: task.tables)]
        sample = [task for run in alike[:: -EVERY if quick else -1][::-1] for task in run]
        requests = list(requests_of(sample).values())
        own, every = estimate(sample, requests), estimate(tasks, list(requests_of(tasks).values()))
        tables_s, tasks_s = cpu_seconds([Task("tables", nothing, {}, requests)]), cpu_seconds(sample)
    scaled_s = every.table_seconds * tables_s / own.table_seconds
    scaled_s += every.task_seconds * tasks_s / own.task_seconds
    peak_gb = peak_bytes(psutil.Process()) / 1e9
    print("| | Measured | Estimated |\n|---|---|---|")
    print(f"| {len(requests)} tables, s | {tables_s:.0f} | {own.table_seconds:.0f} |")
    print(f"| {len(sample)} of {len(tasks)} tasks, s | {tasks_s:.0f} | {own.task_seconds:.0f} |")
    print(f"| Scaled to all faults, minutes | {scaled_s / 60:.1f} | {every.core_seconds / 60:.1f} |")
    print(f"| With the points, minutes | | {whole.core_seconds / 60:.1f} |")
    print(f"| Memory, GB | {peak_gb:.2f} | {whole.worker_bytes / 1e9:.2f} |")
    print(f"The first release's `check`:\n{first_release_s_check()}")
