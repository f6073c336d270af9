"""Savings at the start of a command that has its process to itself. Imports are most of a short one."""

import atexit
import gc
import sys
import threading

_START_UP_S = 10.0


def postpone_garbage_collection() -> None:
    """Imports make many objects and no garbage. Searching them takes a fifth of a short command's time."""
    as_usual = threading.Timer(_START_UP_S, gc.enable)
    as_usual.daemon = True
    as_usual.start()
    gc.disable()
    atexit.register(gc.freeze)


def import_xarray_alone() -> None:
    """Xarray imports all of Dask to ask whether an array is lazy, and ours never are.

    It looks for Dask once, so Dask is hidden until it has looked.
    """
    if "dask" in sys.modules:
        return
    sys.modules["dask"] = None  # type: ignore[assignment]
    try:
        import xarray as xr

        xr.DataArray([0], {"x": [0]})
    finally:
        del sys.modules["dask"]
