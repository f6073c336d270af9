"""Things the user should know that do not stop a run."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

logger = logging.getLogger("seisdask")
_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())


class Aside(str):
    """A notice or a line of a summary that leaves the user nothing to do.

    It is logged, stored and reported like any other, but `seisdask run` prints it only with `--verbose`.
    """

    __slots__ = ()


def notify(message: str) -> None:
    """Log a notice, and hand it to every open `collect_notices` block."""
    logger.warning("%s", message)
    for notices in _collectors.get():
        if message not in notices:
            notices.append(message)


@contextmanager
def collect_notices() -> Iterator[list[str]]:
    """Gather the distinct notices given inside the block, in order."""
    notices: list[str] = []
    token = _collectors.set((*_collectors.get(), notices))
    try:
        yield notices
    finally:
        _collectors.reset(token)


@contextmanager
def each_notice_once() -> Iterator[None]:
    """Inside the block, a notice that many tasks give is logged only the first time."""
    seen: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        repeated = record.levelno == logging.WARNING and record.getMessage() in seen
        seen.add(record.getMessage())
        return not repeated

    logger.addFilter(is_new)
    try:
        yield
    finally:
        logger.removeFilter(is_new)
