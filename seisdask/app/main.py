"""The `seisdask` command. Subcommands import what is heavy only when they run."""

import importlib
import io
import logging
import sys
from typing import Annotated

import typer

from seisdask import __version__
from seisdask.app.features import FEATURES
from seisdask.cli.start import postpone_garbage_collection
from seisdask.core.errors import InputError, SeisdaskError

_COMMANDS = ("run", "init", "check", "status", "report", "diff", "export", "validate", "serve")
_BAD_INPUT = 2  # as for a wrong option


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"seisdask {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Neo-deterministic seismic hazard maps from complete synthetic seismograms."""


def build_app(only: str = "") -> typer.Typer:
    """The application with the command of this name, which is quicker, or else with all its commands."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_root)
    modules = {name: f"seisdask.app.commands.{name}" for name in _COMMANDS}
    modules |= {name: f"{feature.package}.command" for feature in FEATURES for name in feature.commands}
    for name in [only] if only in modules else modules:
        command = getattr(importlib.import_module(modules[name]), name)
        # Given whole, because the list of commands would otherwise cut it short.
        app.command(name, short_help=(command.__doc__ or "").partition("\n")[0])(command)
    return app


class _NoticeHandler(logging.Handler):
    """Writes to whatever `sys.stderr` is now, so that notices stay above a progress bar."""

    def emit(self, record: logging.LogRecord) -> None:
        print(f"Note: {record.getMessage()}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Run a command. A failure with a known cause ends as one message, and exit code 2 for bad input or 1."""
    if is_ours := arguments is None:  # the process, rather than a caller's
        postpone_garbage_collection()
    logger, handler = logging.getLogger("seisdask"), _NoticeHandler(logging.WARNING)
    logger.addHandler(handler)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in ("strict", "surrogateescape"):
        sys.stdout.reconfigure(errors="replace")  # a console may lack ° or ², or a letter of a name
    try:
        first = (sys.argv[1:] if arguments is None else arguments)[:1]
        build_app(*first)(args=arguments, prog_name="seisdask", obj=is_ours)
    except SeisdaskError as error:
        if isinstance(error, InputError) and is_ours:  # a batch system need not try again
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(_BAD_INPUT)
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(f"Error: {error.filename}: {error.strerror}" if error.filename else f"Error: {error}")
    except MemoryError:
        sys.exit("Error: out of memory. For a run, `seisdask check` estimates what it needs.")
    finally:
        logger.removeHandler(handler)
