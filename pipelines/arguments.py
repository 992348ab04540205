"""The arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

Folder = Annotated[Path, typer.Argument(metavar="[DIR]", help="The project's folder.")]
ProjectOption = Annotated[Path, typer.Option("--project", metavar="DIR", help="The project's folder.")]
HERE = Path()
