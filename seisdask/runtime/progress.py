"""How a run tells its caller what it is doing."""

import sys
import threading
import time
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from seisdask.core.notices import Aside, logger
from seisdask.core.words import count, duration

if TYPE_CHECKING:
    import rich.progress

COMPILING = "Compiling the kernels for this machine. Only the first run does this."
_LOG_EVERY_S = 10.0
_STEADY_AFTER_S, _STEADY_SHARE, _COMPILED_AFTER_S = 3.0, 0.01, 90.0


class Progress:
    """Logs lines at level INFO, and shows nothing."""

    draws_tiles = False  # if so, the previews of reused tiles are read for it too

    def say(self, line: str) -> None:
        """A line of news. It may come from any thread."""
        logger.info("%s", line)

    def advance(self, step: str, done: int, total: int, fraction: float) -> None:
        """A step has finished `done` of its `total` tasks, which is `fraction` of its work."""

    def tile(self, receivers: ArrayLike, values: ArrayLike) -> None:
        """A task's preview at some receivers, by index."""

    def close(self) -> None:
        """The work has ended, well or not."""


class Display(Progress):
    """Prints the news. The work is one moving bar on a terminal, and a line now and then anywhere else."""

    def __init__(self, stderr: bool = False, verbose: bool = False) -> None:
        from rich.console import Console

        self._console = Console(stderr=stderr, force_jupyter=False)
        self._verbose = verbose
        self._bar: rich.progress.Progress | None = None
        self._started = self._logged = self._compiled = 0.0
        self._first_done = (0.0, 0.0)  # the time and the fraction
        self._lock = threading.Lock()

    def say(self, line: str) -> None:
        if line == COMPILING:
            self._compiled = time.monotonic() + _COMPILED_AFTER_S
        if self._verbose or not isinstance(line, Aside):
            with self._lock:
                self._console.out(line, highlight=False)

    def advance(self, step: str, done: int, total: int, fraction: float) -> None:
        now = time.monotonic()
        if done == 0:
            self._started = self._logged = now
            self._open_bar()
        if done <= 1 or now < self._compiled:  # until then, tasks also wait for imports and kernels
            self._first_done = now, fraction
        state = f"{fraction:.0%}" + self._verbose * f", {done:,} of {count(total, 'task')}"
        seconds, gained = now - self._first_done[0], fraction - self._first_done[1]
        if seconds > _STEADY_AFTER_S and gained > _STEADY_SHARE:
            state += f", about {duration(seconds * (1 - fraction) / gained)} left"
        if done == total:
            self.say(Aside(f"{step}: {count(total, 'task')} in {now - self._started:.1f} s"))
        if self._bar:
            self._bar.update(self._bar.task_ids[0], description=step, completed=fraction, state=state)
        elif done < total and now - self._logged > _LOG_EVERY_S:
            self._logged = now
            self.say(f"{step}: {state}")

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None

    def _open_bar(self) -> None:
        # A notebook's kernel asks for colours, which rich takes for a terminal, but it keeps every frame.
        if self._bar is None and self._console.is_interactive and "ipykernel" not in sys.modules:
            from rich import progress

            columns = "{task.description}", progress.BarColumn(), "{task.fields[state]}"
            self._bar = progress.Progress(
                *columns, console=self._console, transient=True, redirect_stderr=sys.stderr.isatty()
            )
            self._bar.add_task("", total=1, state="")
            self._bar.start()
