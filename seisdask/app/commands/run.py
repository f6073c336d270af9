"""`seisdask run`."""

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from seisdask.app.commands.closing import draw_beside, notes_shown, prepare_painter, show_results
from seisdask.app.example import default_store
from seisdask.cli.options import ConfigFile, Scheduler, Set, Workers
from seisdask.cli.start import import_xarray_alone
from seisdask.core.errors import InputError, SeisdaskError
from seisdask.runtime.sidecar import Sidecar

if TYPE_CHECKING:
    from collections.abc import Callable
    from threading import Event

    from seisdask.job.results import Results

_INTERRUPTED = 130
_DASHBOARD = "127.0.0.1:8787"


def run(
    context: typer.Context,
    config: ConfigFile = None,
    out: Annotated[
        str | None,
        typer.Option("--out", metavar="STORE", help="A path or URL; by default named after the config."),
    ] = None,
    overrides: Set = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Annotated[
        bool,
        typer.Option("--overwrite", help="Replace the results of other settings or inputs in the store."),
    ] = False,
    start_from: Annotated[
        str | None,
        typer.Option("--from", metavar="STORE", help="Reuse what still holds of this other store."),
    ] = None,
    dashboard: Annotated[
        bool, typer.Option("--dashboard", help="Use worker processes and show their dashboard, for any job.")
    ] = False,
    dashboard_address: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="As --dashboard, but not at 127.0.0.1:8787."),
    ] = None,
    picture: Annotated[bool, typer.Option(help="Draw the maps beside the store.")] = True,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="Also print tasks, tables and general caveats.")
    ] = False,
    watch: Annotated[
        bool, typer.Option("--watch", help="Stay, and update the store whenever an input changes.")
    ] = False,
    server: Annotated[
        str | None,
        typer.Option(
            metavar="URL", help="Run on this service, with the token in SEISDASK_TOKEN. --from is a job."
        ),
    ] = None,
    detach: Annotated[
        bool, typer.Option("--detach", help="With --server, print the job's id and leave.")
    ] = False,
) -> None:
    """Compute a config's maps into a store. The same command resumes an unfinished run."""
    if server is not None:
        local = {"out": out, "workers": workers, "scheduler": scheduler, "dashboard": dashboard_address}
        flags = {"overwrite": overwrite, "dashboard": dashboard, "watch": watch}
        for name in [*(key for key in local if local[key] is not None), *filter(flags.get, flags)]:
            raise InputError(f"--{name} does not go with --server, which has its own stores and workers")
        _run_on_server(server, config, overrides or [], start_from, detach)
        return
    if detach:
        raise InputError("--detach needs --server")
    painter = context.with_resource(Sidecar())
    try:
        if picture and context.obj and workers != 0 and not watch:
            prepare_painter(painter, default_store(config) if out is None else out)
        if context.obj:
            import_xarray_alone()
        from seisdask.app import runs

        context.with_resource(notes_shown(verbose))
        this_run = partial(
            runs.run, config, out, overrides=overrides or (), overwrite=overwrite, verbose=verbose
        )
        if watch:
            _watch(this_run, start_from, workers, scheduler, dashboard_address, picture, verbose)
            return
        results = this_run(
            workers=workers,
            scheduler=scheduler,
            dashboard_address=dashboard_address or (_DASHBOARD if dashboard and not scheduler else None),
            start_from=start_from,
        )
    except KeyboardInterrupt:
        print("Interrupted. The same command resumes from the finished tiles.", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
    show_results(results, picture, verbose, painter)


def _run_on_server(
    url: str, config: Path | None, overrides: list[str], parent: str | None, detach: bool
) -> None:
    from seisdask.app.service.client import ServiceClient
    from seisdask.runtime.progress import Display

    service = ServiceClient(url, Display(stderr=detach))
    job = service.submit(config, overrides, parent)
    print(job["id"] if detach else f"Job {job['id']}: {service.url}/#{job['id']}", flush=True)
    if detach:
        return
    try:
        job = service.follow(job["id"])
    except KeyboardInterrupt:
        print("Interrupted. The job goes on; its page can cancel it.", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
    if job["state"] != "done":
        raise SeisdaskError(job["error"] or f"the job was {job['state']}")
    print("", *job["summary"], f"Store: {job['store']}", sep="\n")


def _watch(
    this_run: "Callable[..., Results]",
    start_from: str | None,
    workers: int | None,
    scheduler: str | None,
    dashboard_address: str | None,
    picture: bool,
    verbose: bool,
) -> None:
    from seisdask.app.watching import watch
    from seisdask.runtime.standing import lasting_client

    with lasting_client(workers, scheduler, dashboard_address) as where:

        def run_once(is_update: bool, cancel: "Event") -> "Results":
            options = {"overwrite": True} if is_update else {"start_from": start_from}
            return this_run(**where, **options, cancel=cancel)

        def show(results: "Results", is_update: bool) -> None:
            if not is_update:
                show_results(results, picture, verbose)
            elif picture:
                draw_beside(results)

        watch(run_once, partial(print, flush=True), show)
