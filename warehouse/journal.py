"""Runs that have not reached the warehouse: one small file each, until a later run enters them in `runs`."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from ..schemas.paths import STATE_FOLDER


class Journal:
    def __init__(self, folder: Path) -> None:
        self._folder = folder / STATE_FOLDER / "unrecorded"

    def write(self, row: Mapping[str, object]) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        path = self._path(row)
        draft = path.with_suffix(".draft")
        draft.write_text(json.dumps(row, default=str))
        draft.replace(path)

    def rows(self) -> list[dict[str, object]]:
        """Oldest first."""
        rows: list[dict[str, object]] = []
        for path in self._folder.glob("*.json"):
            with suppress(OSError, ValueError):  # A power cut can leave one empty.
                rows.append(json.loads(path.read_bytes()))
        return sorted(rows, key=lambda row: str(row["started_at"]))

    def forget(self, rows: list[dict[str, object]]) -> None:
        for row in rows:
            with suppress(OSError):  # One that stays is not entered twice.
                self._path(row).unlink()

    def _path(self, row: Mapping[str, object]) -> Path:
        return self._folder / f"{hashlib.sha256(str(row['run_id']).encode()).hexdigest()[:32]}.json"
