"""What an analyst would point out about parts and the plan."""

from collections.abc import Iterator, Mapping

import polars as pl

from ...schemas.errors import some_of, suggest
from ...schemas.findings import Finding
from ...schemas.project.failures import FailureLog
from .fits import PART
from .plan import folded

# Each may join two lives. With more, the bounds on a shape miss it a quarter of the time.
_MOST_UNNAMED = 0.03
_MUCH_REWORK = 0.15
# Missed replacements join the longest lives. Even 1% of them lower a shape of 3.2 to 2.7.
_MOST_UNRENEWED, _FEWEST_UNRENEWED = 0.01, 3
_PLACE = ("source", "file", "line")


def about_names(
    fits: pl.DataFrame, costs: pl.DataFrame, assets: pl.DataFrame, logs: Mapping[str, FailureLog]
) -> Iterator[Finding]:
    known, costs = folded(fits), folded(costs)
    unknown = pl.concat(
        [
            costs.filter(pl.col("class").is_null()).join(known, on=["source", "part_key"], how="anti"),
            costs.drop_nulls("class").join(known, on=["source", "class_key", "part_key"], how="anti"),
        ]
    )
    for source, log in logs.items():
        own = fits.filter(source=source).with_columns(
            name=pl.concat_str("class", "part", separator="/", ignore_nulls=True)
        )
        listed = unknown.filter(source=source).select(pl.concat_str("class", "part", separator="/", ignore_nulls=True))
        if names := listed.to_series().sort().to_list():
            advice = suggest(names[0], own["name" if "/" in names[0] else "part"])
            message = f"The `parts` file lists {some_of(names)}, which no failure or renewal of the log names. {advice}"
            yield Finding("unknown_part", source, message)
        shapes = log.shape if isinstance(log.shape, dict) and own.height else {}
        populations = assets.filter(source=source).select(pl.col("class").append(pl.col("asset"))).to_series()
        if shapes and (names := sorted({*shapes} - {*own["name"], *own["part"], *populations, "all"})):
            message = f"`shape` names {some_of(names)}, which is no part or class. {suggest(names[0], own['name'])}"
            yield Finding("unknown_part", source, message)


def about_services(fits: pl.DataFrame, events: pl.LazyFrame, labels: pl.LazyFrame) -> Iterator[Finding]:
    """The preventive orders that restart no clock, though they name a part and no text says that it stayed."""
    unclear = labels.filter("is_sure", "is_renewal", pl.col("action").ne_missing("replace"))
    services = events.filter(type="preventive").select(*_PLACE, "class").join(unclear, on=_PLACE)
    counts = services.group_by(PART).agg(pl.min("text"), services=pl.len()).collect()
    count, others = pl.col("services"), pl.col("failures") + pl.col("renewals")
    rows = fits.filter(status="ok").join(counts, on=PART, nulls_equal=True, maintain_order="left")
    rows = rows.filter(count >= _FEWEST_UNRENEWED, count > _MOST_UNRENEWED * (count + others))
    subject = pl.concat_str(PART, separator="/", ignore_nulls=True)
    for name, unrenewed, counted, text in rows.select(subject, count, others, "text").iter_rows():
        otherwise = (
            f"Or add the words for what was done to the log's `lexicon`: one says {text[:60]!r}."
            if text
            else "If they only inspected it, the plan stands."
        )
        message = (
            f"{unrenewed:,} `preventive` orders name this part, beside its {counted:,} failures and renewals, and do "
            "not restart its clock. If they replaced it, its life is too long and its wear-out too weak: list their "
            f"type under `renewal` in `types`. {otherwise}"
        )
        yield Finding("unrenewed_parts", name, message)


def about_orders(orders: pl.LazyFrame, labels: pl.LazyFrame, logs: Mapping[str, FailureLog]) -> Iterator[Finding]:
    has_none = pl.col("part").is_null()
    about_none = labels.filter(has_none, pl.col("part_origin").is_not_null()).select(_PLACE)
    failures = orders.filter("is_failure").join(about_none, on=_PLACE, how="anti")
    counts = failures.group_by("source").agg(pl.len(), unnamed=has_none.sum())
    for source, count, unnamed in counts.sort("source").collect().iter_rows():
        if _MOST_UNNAMED * count < unnamed < count:
            remedy = (
                "Add `keywords`, or label the texts with `bathtub review`. Write `no part` for a text about none."
                if logs[source].columns.get("text")
                else "Name the orders' free text as `text`."
            )
            message = (
                f"{unnamed:,} of {count:,} failures name no part, and restart no part's clock. The parts' lives may be "
                f"too long and their stock too low. {remedy}"
            )
            yield Finding("unnamed_parts", source, message)
    costed = orders.drop_nulls(["part", "cost"]).group_by("source")
    counts = costed.agg(pl.len(), zero=(pl.col("cost") == 0).sum(), negative=(pl.col("cost") < 0).sum())
    for source, count, zero, negative in counts.sort("source").collect().iter_rows():
        if zero or negative:
            message = (
                f"Of {count:,} costed orders that name a part, {zero:,} cost nothing and {negative:,} have a negative "
                "cost. A failure or renewal whose orders sum to zero or less is left out of its part's mean cost."
            )
            yield Finding("unbooked_costs", source, message)


def about_units(parts: pl.DataFrame) -> Iterator[Finding]:
    name = pl.concat_str("class", "part", separator="/", ignore_nulls=True)
    for (source,), own in parts.filter(fit_status="ok").with_columns(name=name).group_by("source", maintain_order=True):
        if (mixed := own.filter(pl.col("units_without") > 0)).height:
            message = (
                f"Some assets never needed {some_of(mixed['name'], 3)}, which the rest of their class often do. They "
                "are taken not to have those parts. If they are other kinds of machine, give each kind its `class`."
            )
            yield Finding("unlike_assets", str(source), message)
        if not own["units"].sum():
            message = (
                "No asset is in service at the window's end, by the register or by its rows. So there is no saving, "
                "due list or stock. If the export is only old, set `until` to its last day."
            )
            yield Finding("none_in_service", str(source), message)


def about_policies(parts: pl.DataFrame) -> Iterator[Finding]:
    name = pl.concat_str("source", "class", "part", separator="/", ignore_nulls=True)
    rows = parts.with_columns(subject=name)
    for row in rows.filter("is_extrapolated").iter_rows(named=True):
        yield Finding(
            "extrapolated_age",
            row["subject"],
            f"The advised age of {row['age']:,.0f} {row['time_unit']} lies beyond the oldest that was seen, "
            f"{row['oldest_age']:,.0f}. Lengthen the interval in steps, and run again after each.",
        )
    for row in rows.filter(pl.col("policy").is_not_null(), pl.col("unsure_share") > 0.5).iter_rows(named=True):
        yield Finding(
            "unsure_labels",
            row["subject"],
            f"For {row['unsure_share']:.0%} of its failures the part is an unsure guess from the text, so its policy "
            "is unsure too. Run `bathtub review`, and correct the labels.",
        )
    for row in rows.filter(
        pl.col("rework_share") > _MUCH_REWORK, pl.col("failures") >= 20, pl.col("rework_hours") > 0
    ).iter_rows(named=True):
        yield Finding(
            "rework",
            row["subject"],
            f"{row['rework_share']:.0%} of its {row['failures']:,} failures needed a further order within "
            f"{row['rework_hours']:g} h. Look at how they are diagnosed and repaired.",
        )
