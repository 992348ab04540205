"""The module from which the servers of `bathtub ui` load their definitions.

It reads the last valid project that `bathtub ui` has seen, and not the project file: a typing error there must fail
the night's run aloud, not remove the schedule.
"""

import os
import pickle
from pathlib import Path

import dagster as dg

from .definitions import build_definitions
from .serving import OUTLINES

_PINNED = "BATHTUB_OUTLINE"


@dg.definitions
def definitions() -> dg.Definitions:
    # A run inherits this variable from the server that launched it, and so has the assets that the UI offered.
    outline = os.environ.setdefault(_PINNED, str(max(Path(os.environ[OUTLINES]).glob("*.pickle"))))
    return build_definitions(pickle.loads(Path(outline).read_bytes()))
