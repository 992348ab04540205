"""Tries one source through the steps of a run, and words the figures by which a wrong guess is seen."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import polars as pl

from ...assets.engine.cache import Cache, OnDemand, gathered
from ...assets.outline import Outline
from ...schemas.errors import BathtubError
from ...schemas.paths import PROJECT_FILE
from ...schemas.project import Project
from ...schemas.project.files import TableFile
from ...schemas.project.settings import Settings
from ...schemas.tables.accidents import Accidents
from ...schemas.tables.events import Exposures, FailureEvents, Outages, Windows
from ...schemas.tables.findings import Findings
from ...schemas.tables.sources import SourceFiles

# The proposal's own doubts say these, and how to settle them.
_SAID_ALREADY = ("unlisted_types", "no_register", "no_severity")


class Trial(NamedTuple):
    figures: dict[str, str]
    remarks: list[str]


def try_source(folder: Path, kind: str, name: str, source: TableFile, settings: Settings) -> Trial:
    """Keeps nothing. Rejected rows do not stop it, so that all of them are counted."""
    lenient = settings.model_copy(update={"max_rejected": 1, "cluster": None})
    project = Project(settings=lenient).model_copy(update={kind: {name: source}}).read_from((folder / PROJECT_FILE,))
    with tempfile.TemporaryDirectory(prefix="bathtub-") as scratch:
        tables = OnDemand(Cache(project, Outline.of(project).steps(), folder=Path(scratch)))
        try:
            files, windows, exposures, accidents = (
                tables.scan(table).collect() for table in (SourceFiles, Windows, Exposures, Accidents)
            )
        except BathtubError as error:
            return Trial({}, [f"As it stands, a run stops: {' '.join(str(error).splitlines()[:2])}"])
        beside = dict(_beside_the_rate(tables.scan(FailureEvents), tables.scan(Outages)))
        findings = gathered(Findings, tables.staged.values()).scan(Findings).collect()
    remarks = findings.filter(~pl.col("code").is_in(_SAID_ALREADY))["message"].to_list()
    if int(files["rows_rejected"].sum()) > settings.max_rejected * int(files["rows_read"].sum()):
        remarks.insert(0, f"A run stops while more than {settings.max_rejected:.0%} of the rows are rejected.")
    zone = source.timezone or settings.timezone
    figures = dict([*_account(files, windows, zone), *_failures(exposures, kind), *_accidents(accidents)])
    return Trial(figures | beside, remarks)


def _account(files: pl.DataFrame, windows: pl.DataFrame, zone: str) -> Iterator[tuple[str, str]]:
    for (part,), own in files.group_by("part", maintain_order=True):
        counts = {fate: own[f"rows_{fate}"].sum() for fate in ("kept", "duplicate", "filtered", "rejected")}
        shown = (f"{count:,} {fate}" for fate, count in counts.items() if count or fate in ("kept", "rejected"))
        yield "rows" if part == "data" else part, ", ".join(shown)
    local = pl.col("observed_from", "observed_until").dt.replace_time_zone("UTC").dt.convert_time_zone(zone)
    for start, end in windows.select(local).iter_rows():
        yield "period", f"{start:%Y-%m-%d} to {end:%Y-%m-%d}"


def _failures(exposures: pl.DataFrame, kind: str) -> Iterator[tuple[str, str]]:
    if exposures.is_empty():
        return
    total = exposures.select(pl.sum("failures", "exposure", "units", "repairs", "repair_hours", "cost")).row(
        0, named=True
    )
    unit, classes = exposures["time_unit"][0], exposures["class"].drop_nulls().n_unique()
    units = f" among {total['units']:,} unit{'s' * (total['units'] > 1)}" if total["units"] else ""
    yield "failures", f"{total['failures']:,}{units}" + (f" of {classes:,} classes" if classes > 1 else "")
    if kind == "life_data":  # Its MTBF would mislead where units wear out.
        yield "time at risk", f"{_rounded(total['exposure'])} {unit}"
    elif total["failures"]:
        yield "MTBF", f"{_rounded(total['exposure'] / total['failures'])} {unit}"
    if total["repairs"]:
        yield "MTTR", f"{_rounded(total['repair_hours'] / total['repairs'])} hours"
    if total["cost"]:
        yield "cost", _rounded(total["cost"])


def _beside_the_rate(events: pl.LazyFrame, outages: pl.LazyFrame) -> Iterator[tuple[str, str]]:
    """Of a log. Its cost is that of all its failure rows, as in the summary and as its owner would add it up."""
    if cost := events.filter(type="failure").select(pl.sum("cost")).collect().item():
        yield "cost", _rounded(cost)
    if count := outages.select((pl.col("is_failure") & ~pl.col("is_counted")).sum()).collect().item():
        yield "not in MTBF", f"{count:,} more failure{'s' * (count > 1)}, at or beyond an end of an asset's service"


def _accidents(accidents: pl.DataFrame) -> Iterator[tuple[str, str]]:
    if accidents.is_empty():
        return
    by_severity = accidents.group_by("severity").agg(pl.sum("count")).sort("count", "severity", descending=True)
    shares = ", ".join(f"{count:,} {severity}" for severity, count in by_severity.iter_rows())
    yield "accidents", f"{accidents['count'].sum():,}: {shares}"
    for figure in ("fatalities", "injuries", "loss"):
        if accidents[figure].count():
            yield figure, f"{(accidents[figure] * accidents['count']).sum():,.0f}"


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
