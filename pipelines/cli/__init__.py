"""The `bathtub` command."""

import gc
import io
import signal
import sys
from collections.abc import Callable
from functools import wraps

import typer

from ...schemas.errors import BathtubError
from ..problems import explain
from .commands import COMMANDS
from .terminal import printable


def main() -> None:
    # The libraries make a million objects that last. Looking them over for garbage costs a sixth of a short run.
    gc.set_threshold(200_000)
    # A job that a script starts in the background inherits an ignored SIGINT, which Dagster would pass to SIGTERM.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    # Users' text may hold letters that the terminal's encoding lacks.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Rich's help pages take longer to import than the rest of the command takes to run.
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_bathtub)
    for command in COMMANDS:
        app.command()(_explaining(command))
    try:
        app(windows_expand_args=False)  # Typer would expand a glob there even in quotes.
    except BathtubError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(error.exit_status)
    finally:
        gc.freeze()  # Spares the last collection, at exit.


def _explaining(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def explained(**arguments: object) -> None:
        try:
            command(**arguments)
        except (typer.Exit, typer.BadParameter, SystemExit, BrokenPipeError):
            raise
        except BaseException as error:
            raise explain(error) from None

    return explained


def _bathtub() -> None:
    """Work orders and accident reports in; a DuckDB warehouse of reliability and risk out."""
