"""From a log's orders to a maintenance plan: a clock and a life for each part, then policies, due dates and stock."""

import polars as pl

from ...schemas.project.failures import FailureLog
from ...schemas.project.settings import Settings
from ...schemas.tables import parts as tables
from ...schemas.tables.findings import Findings
from ..engine.steps import table_asset
from ..labels import has_labels
from . import findings
from .clocks import carriers_of, orders_on_clocks
from .fits import fit_parts
from .plan import due_parts, policies, stocks, with_costs


@table_asset(tables.PartOrders, tables.PartCarriers, group="parts", needs=has_labels, split="asset")
def part_orders(
    failure_events: pl.LazyFrame,
    event_labels: pl.LazyFrame,
    outages: pl.LazyFrame,
    assets: pl.DataFrame,
    exposures: pl.DataFrame,
    windows: pl.DataFrame,
    meter_readings: pl.LazyFrame,
    asset_usages: pl.DataFrame,
    failure_logs: dict[str, FailureLog],
) -> tuple[pl.DataFrame, ...]:
    """Sets each failure and renewal on its asset's clock of running hours or of use."""
    labelled = [name for name, log in failure_logs.items() if log.has_labels]
    believed = meter_readings.drop_nulls("usage").select("source", "asset", "started_at", "usage").collect()
    last_rows = failure_events.group_by("source", "asset").agg(last_row=pl.max("started_at")).collect()
    real = assets.filter(pl.col("source").is_in(labelled), ~pl.col("is_placeholder")).join(
        last_rows, on=["source", "asset"], how="left", maintain_order="left"
    )
    carriers = carriers_of(real, exposures, windows, asset_usages, believed)
    coded = [name for name, log in failure_logs.items() if log.columns.get("part")]
    orders = orders_on_clocks(failure_events, event_labels, outages, carriers, believed, coded)
    return tables.PartOrders.select(orders), tables.PartCarriers.select(carriers)


@table_asset(
    tables.PartFits,
    tables.PartLifetimes,
    tables.PartRecords,
    tables.InstalledParts,
    group="parts",
    needs=has_labels,
    split="class",
)
def part_fits(
    part_orders: pl.DataFrame, part_carriers: pl.DataFrame, failure_logs: dict[str, FailureLog], settings: Settings
) -> tuple[pl.DataFrame, ...]:
    return fit_parts(part_orders, part_carriers, failure_logs, settings.confidence)


@table_asset(tables.PartPolicies, tables.DueParts, tables.PartStocks, Findings, group="parts", needs=has_labels)
def part_policies(
    part_fits: pl.DataFrame,
    part_records: pl.DataFrame,
    installed_parts: pl.DataFrame,
    part_costs: pl.DataFrame,
    part_orders: pl.LazyFrame,
    failure_events: pl.LazyFrame,
    event_labels: pl.LazyFrame,
    assets: pl.DataFrame,
    failure_logs: dict[str, FailureLog],
    settings: Settings,
) -> tuple[pl.DataFrame, ...]:
    in_service = installed_parts.remove("has_probably_left")
    parts = policies(with_costs(part_fits, part_records, part_costs, failure_logs), in_service, settings.confidence)
    found = Findings.of(
        findings.about_names(part_fits, part_costs, assets, failure_logs),
        findings.about_services(part_fits, failure_events, event_labels),
        findings.about_orders(part_orders, event_labels, failure_logs),
        findings.about_units(parts),
        findings.about_policies(parts),
    )
    due = due_parts(parts, installed_parts, settings.confidence)
    return tables.PartPolicies.select(parts), due, stocks(parts, in_service), found
