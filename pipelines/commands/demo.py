from pathlib import Path

from ..arguments import Folder
from .run import run


def demo(folder: Folder = Path("demo")) -> None:
    """Write the example project and run it."""
    from ..scaffolding import write_example

    write_example(folder)
    run(folder)
