"""Checking a config and its inputs, and sizing the job, without computing anything."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from seisdask.app.example import EXAMPLE
from seisdask.app.features import FEATURES
from seisdask.core.errors import InputError
from seisdask.core.notices import notify
from seisdask.core.words import duration, size
from seisdask.formats.choices import Choices, Reading, collect_readings, listed
from seisdask.job.config import ConfigSource, Overrides, load_config
from seisdask.job.costs import Estimate, estimate
from seisdask.job.job import Job, plan_job
from seisdask.job.limits import check_limits
from seisdask.runtime.cache import table_cache
from seisdask.runtime.task import Task, requests_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Check:
    """The size of a job whose inputs are sound. It prints as `seisdask check` does.

    The times and sizes are estimates, good to a factor of two or three. They leave out the stages that can
    only be planned from the results of others. `figures` draws any [section], under that name.
    """

    sources: int
    receivers: int
    pairs: int
    tables: int
    core_seconds: float
    worker_bytes: int
    lines: tuple[str, ...]
    figures: Mapping[str, "Figure"]

    def __repr__(self) -> str:
        return "\n".join(self.lines)


def check(config: ConfigSource | None = None, *, overrides: Overrides = ()) -> Check:
    """Read and check every input of a config, and estimate the time and memory of its run."""
    with collect_readings() as readings:
        job = load_job(config, overrides)
    tasks = first_tasks(job)
    requests = requests_of(tasks)
    cached = table_cache().keys_present() & requests.keys()
    cost = estimate(tasks, [request for key, request in requests.items() if key not in cached])
    lines = [line for stage in job.stages for line in stage.describe()]
    files = [f"File {line}" for file, reading in readings.items() if (line := reading.describe(file))]
    if requests:
        lines.append(
            f"Tables: {len(requests):,} up to {job.waves.tables_hz:g} Hz by the method {job.waves.method}, "
            f"{size(cost.table_bytes)} in all; {len(cached):,} in the cache"
        )
    loaded, receivers = job.used("loaded_sources"), job.used("receivers")
    return Check(
        sources=len(loaded.sources) if loaded else 0,
        receivers=len(receivers or ()),
        pairs=sum(task.pairs for task in tasks),
        tables=len(requests),
        core_seconds=cost.core_seconds,
        worker_bytes=cost.worker_bytes,
        lines=(*files, *lines, *_cost_lines(job, cost)),
        figures={name: figure for stage in job.stages for name, figure in stage.figures().items()},
    )


def load_job(config: ConfigSource | None, overrides: Overrides) -> Job:
    """Plan a config's job, or the example's, and refuse it if it is past a limit."""
    if config is None:
        notify("This is the built-in example. It is illustrative: do not design anything on it.")
    with collect_readings() as readings:
        job = plan_job(load_config(EXAMPLE if config is None else config, overrides, FEATURES), FEATURES)
        check_limits(job.config.name, first_tasks(job))
    _check_columns(job, readings)
    return job


def _check_columns(job: Job, readings: dict[str, Reading]) -> None:
    """A section's `columns` serve all its tables, so only now is it known that each one has served."""
    obeyed = {pair for reading in readings.values() for pair in reading.obeyed}
    for section in (nested for top in job.sections.values() for nested in top.with_nested()):
        choices = Choices(
            vars(section).get("columns") or {}, setting=f"{section.section_name}.columns".lstrip(".")
        )
        pairs = [(name, heading) for name in choices.columns for heading in choices.headings(name)]
        for name, heading in (pair for pair in pairs if pair not in obeyed):
            problem = f"{job.config.name}: {choices.advice(name, heading)} fits no table that is read"
            tables = [
                f"{file.name} has {listed([*read.headings, *read.other_sheets])}; the names are "
                + listed(read.wanted)
                for file in section.files()
                if (read := readings.get(str(file))) and (name in read.wanted or read.rest == "ignores")
            ]
            if tables:
                raise InputError(". ".join([problem, *tables]))
            notify(f"{problem}.")


def first_tasks(job: Job) -> list[Task]:
    """The tasks of the stages that need no results of others."""
    return [task for stage in job.stages if stage.is_planned_ahead for task in stage.tasks({})]


def _cost_lines(job: Job, cost: Estimate) -> list[str]:
    tables = f" ({duration(cost.table_seconds)} for tables)" if cost.table_seconds else ""
    later = {stage.name: None for stage in job.stages if not stage.is_planned_ahead}
    without = f", and then the time of {', '.join(later)}" if later.keys() - {"intensity"} else ""
    return [
        f"Time: about {duration(cost.core_seconds)} on one core{tables}{without}. Workers share it.",
        f"Memory: about {size(cost.worker_bytes)} for each worker",
    ]
