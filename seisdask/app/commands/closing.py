"""What `seisdask run` prints and draws beside its progress."""

import logging
import shlex
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from seisdask.cli.start import import_xarray_alone
from seisdask.core.errors import InputError
from seisdask.core.notices import Aside, logger, notify
from seisdask.core.source import package_hash
from seisdask.core.words import count
from seisdask.runtime.sidecar import Sidecar

if TYPE_CHECKING:
    from seisdask.job.results import Results


@contextmanager
def notes_shown(verbose: bool) -> Iterator[None]:
    """Inside the block, general caveats are printed only if `verbose`."""

    def is_shown(record: logging.LogRecord) -> bool:
        return verbose or not (isinstance(record.args, tuple) and Aside in map(type, record.args))

    logger.addFilter(is_shown)
    try:
        yield
    finally:
        logger.removeFilter(is_shown)


def prepare_painter(painter: Sidecar, store: str) -> None:
    """If a run will surely need a picture, have a second process load Matplotlib meanwhile."""
    if "://" not in store and not _beside(store).exists():
        painter.call(_load_drawing)


def _load_drawing() -> None:
    import_xarray_alone()
    import numpy as np
    import xarray as xr

    from seisdask.app.reports import offered
    from seisdask.report.figures import figure_bytes, new_figure
    from seisdask.runtime.groups import decode_group, encode_group

    offered("picture")
    decode_group(encode_group(xr.Dataset({"x": ("n", np.zeros(1))})), ["x"])
    figure_bytes(new_figure(1, 1).add_subplot().figure)  # type: ignore[arg-type]


def _draw_store(location: str) -> None:
    from seisdask.job.results import open_store

    draw_beside(open_store(location))


def _beside(store: str) -> Path:
    return Path(f"{store.removesuffix('.zarr')}.zarr.png").absolute()


def show_results(results: "Results", picture: bool, verbose: bool, painter: Sidecar | None = None) -> None:
    """The summary, the picture, and the next command."""
    lines = [line for line in results.summary if verbose or not isinstance(line, Aside)]
    print("", *lines, f"Store: {results.location}", sep="\n", flush=True)
    if painter and painter.has_started:
        painter.call(_draw_store, results.location)
        painter.wait()
    if picture:
        draw_beside(results)
    hidden = 0 if verbose else sum(isinstance(notice, Aside) for notice in results.notices)
    where = results.location.removeprefix(f"{Path.cwd()}/")
    print(
        f"Next: seisdask report {shlex.quote(f'./{where}' if where.startswith('-') else where)}"
        + (f"    # with {count(hidden, 'general caveat')}, as --verbose has" if hidden else "")
    )


def draw_beside(results: "Results") -> None:
    """Draw the store's picture, unless the one that is there was drawn from the same results."""
    from seisdask.core.fingerprint import fingerprint

    name = results.location
    if "://" in name:
        from seisdask.report.page.headline import title_of

        name = title_of(results)
    path = _beside(name)
    stamp = fingerprint(package_hash(), results.location, results.provenance, repr(results.config))
    with suppress(OSError):
        if stamp.encode() in path.read_bytes():
            print(f"Picture: {path}")
            return
    from seisdask.app.reports import draw_picture

    try:
        if draw_picture(results, path, metadata={"Comment": stamp}):
            print(f"Picture: {path}")
    except InputError as error:  # the results are safe, and a batch job must not count as failed
        notify(str(error))
