"""Hands each asset the tables that were last materialized: as staged files, or as Polars frames."""

import json
from pathlib import Path
from typing import NamedTuple

import dagster as dg
import polars as pl

from ...schemas.errors import BathtubError
from ...schemas.paths import STATE_FOLDER, written_whole
from ...schemas.tables import all_tables
from ...warehouse.staging import short_hash
from .cache import Basis, Staged, common_basis

IO_MANAGER = "bathtub_tables"


class Materialized(NamedTuple):
    """An asset's value: the table that it stands for, among those of its step."""

    table: str
    staged: Staged


class TableIOManager(dg.IOManager):
    """The rows are staged already, so an output is only a note of where they are."""

    def __init__(self, project: Path) -> None:
        self._state = project / STATE_FOLDER
        self._handed: dict[str, Basis] = {}

    def handle_output(self, context: dg.OutputContext, obj: Materialized) -> None:
        parts = {
            name: [part.relative_to(self._state).as_posix() for part in files]
            for name, files in obj.staged.parts.items()
        }
        note = self._note(context.asset_key)
        note.parent.mkdir(exist_ok=True)
        with written_whole(note) as draft:
            draft.write_text(json.dumps({"table": obj.table, "parts": parts, "basis": obj.staged.basis}))

    def load_input(self, context: dg.InputContext) -> Staged | pl.DataFrame | pl.LazyFrame:
        table, staged = self._read(context.asset_key)
        wanted = context.dagster_type.typing_type
        if wanted is Staged:
            return staged
        if staged.problem:
            raise dg.Failure(staged.problem, allow_retries=False)
        self._refuse_mixing(context, staged)
        rows = staged.scan(all_tables()[table])
        return rows if wanted is pl.LazyFrame else rows.collect()

    def _refuse_mixing(self, context: dg.InputContext, staged: Staged) -> None:
        try:
            reader = context.op_def.name
        except dg.DagsterInvariantViolationError:  # `Definitions.load_asset_value` reads for no asset.
            return
        try:
            self._handed[reader] = common_basis(self._handed.get(reader, {}), staged.basis)
        except BathtubError as error:
            raise dg.Failure(str(error), allow_retries=False) from None

    def _read(self, key: dg.AssetKey) -> Materialized:
        try:
            note = json.loads(self._note(key).read_bytes())
            parts = {name: [self._state / part for part in files] for name, files in note["parts"].items()}
            if all(part.is_file() for files in parts.values() for part in files):
                return Materialized(note["table"], Staged(parts, note["basis"]))
        except (OSError, ValueError):
            pass
        problem = f"{key.to_user_string()} is missing or out of date. Materialize everything upstream too."
        return Materialized("", Staged({}, {}, problem=problem))

    def _note(self, key: dg.AssetKey) -> Path:
        # Sources' names may differ only in case, which some file systems ignore.
        return self._state / "materialized" / f"{short_hash(key.to_user_string())}.json"
