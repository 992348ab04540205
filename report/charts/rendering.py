"""Turns Vega specifications into SVG. Most of a night's charts are last night's, so those are kept."""

import hashlib
import json
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib.metadata import version
from pathlib import Path
from typing import Any

import vl_convert
from pydantic import TypeAdapter

from ...schemas.errors import BathtubError
from ..saving import replacing

Charts = dict[str, str]

_VERSION = version("vl-convert-python")
_earlier_and_drawn = ContextVar[tuple[Charts, Charts]]("charts")


@contextmanager
def keeping_charts(path: Path) -> Generator[None]:
    """Lets `render` reuse the charts in the file, which then holds those of this block. Any fault only costs time."""
    earlier, drawn = Charts(), Charts()
    with suppress(OSError, ValueError):
        earlier = TypeAdapter(Charts).validate_json(path.read_bytes())
    token = _earlier_and_drawn.set((earlier, drawn))
    try:
        with ThreadPoolExecutor(1) as pool:
            if not earlier:
                # Vega's engine takes half a second to start, which it can do during the first queries.
                pool.submit(_svg, {})
            yield
    finally:
        _earlier_and_drawn.reset(token)
    with suppress(BathtubError), replacing(path) as draft:
        draft.write_text(json.dumps(drawn))


def render(spec: dict[str, Any]) -> str:
    earlier, drawn = _earlier_and_drawn.get(({}, {}))
    key = hashlib.sha256(json.dumps([_VERSION, spec]).encode()).hexdigest()
    drawn[key] = earlier.get(key) or _svg(spec)
    return drawn[key]


def _svg(spec: dict[str, Any]) -> str:
    return vl_convert.vega_to_svg(spec, allowed_base_urls=[])
