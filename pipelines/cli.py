"""The `bathtub` command."""

import pkgutil
import sys
from importlib import import_module

import typer

from ..schemas.errors import BathtubError
from . import commands
from .terminal import printable


def main() -> None:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_bathtub)
    for module in pkgutil.iter_modules(commands.__path__):
        app.command()(getattr(import_module(f"{commands.__name__}.{module.name}"), module.name))
    try:
        app()
    except BathtubError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(error.exit_status)


def _bathtub() -> None:
    """Work orders and accident reports in; a DuckDB warehouse of reliability and risk out."""
