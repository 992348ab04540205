import sys
from contextlib import suppress
from typing import Annotated

import typer

from ..arguments import HERE, Folder
from ..terminal import printable

Port = Annotated[int, typer.Option(metavar="N", min=1, max=65535, help="The port on 127.0.0.1.")]


def ui(folder: Folder = HERE, port: Port = 3000) -> None:
    """Start Dagster's UI and the nightly schedule."""
    with suppress(KeyboardInterrupt):
        from ..serving import serve

        serve(folder, port, say=lambda message: print(printable(message), file=sys.stderr))
