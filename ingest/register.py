"""Which assets a failure log observes, of what class, over what span and from what age."""

from dataclasses import dataclass
from datetime import datetime

import polars as pl

from ..schemas.errors import ProjectError, some_of
from ..schemas.project.failures import FailureLog, Register
from ..schemas.tables.events import Assets
from ..schemas.units import MICROSECONDS_PER_HOUR
from .categories import UNCLASSIFIED, respelled
from .reading import Reading
from .rows import Rows

_NO_ASSET = (
    r"(?i)^(x{3,}|\?+|unknown|unassigned|not ?(recorded|assigned|known)|tb[acd]|misc\.?|miscellaneous|various"
    r"|other|general|dummy|unbekannt|diverse|sonstiges?|desconocido|varios|desconhecido|diversos|inconnu|divers)$"
)


@dataclass(frozen=True)
class Registered:
    assets: pl.DataFrame
    has_classes: bool
    left_out: pl.Series
    """The assets that the register's `where` excludes, whose work orders are left out with them."""


def read_register(register: Register, reading: Reading, covariates: tuple[str, ...] = ()) -> Registered:
    rows = reading.open(register, part="register", extra_headers=covariates).without_repeats().selected()
    excluded = rows.frame.filter(~pl.col("is_selected"))["asset"].drop_nulls()
    selected = rows.kept["asset"].drop_nulls()
    if repeated := selected.filter(selected.is_duplicated()).unique().sort().to_list():
        message = f"The register has differing rows for {some_of(repeated)}; the last of each is used."
        reading.note("repeated_assets", message)
    assets = reading.settle(rows.last_of_each("asset").checked(), part="register")
    if rows.has("class"):
        assets = assets.with_columns(pl.col("class").fill_null(UNCLASSIFIED))
    left_out = excluded.filter(~excluded.is_in(selected.implode()))
    cells = [pl.col("^cell:(?s:.*)$"), pl.col("line")] if covariates else []
    return Registered(assets.select(*register.rows.roles(), *cells), rows.has("class"), left_out)


def named_assets(rows: Rows, reading: Reading) -> pl.DataFrame:
    """Each asset that the log names, in or out of the window, with the last class that it gives it."""
    named = (
        rows.frame.lazy()
        .with_row_index("position")
        .filter(pl.col("problem").is_null(), pl.col("asset").is_not_null(), fate="kept")
        .group_by("asset", "class")
        .agg(pl.max("position"))
        .group_by("asset")
        .agg(pl.col("class").sort_by("position").drop_nulls().last(), classes=pl.col("class").count())
        .sort("asset")
        .collect()
    )
    if mixed := named.filter(pl.col("classes") > 1)["asset"].to_list():
        message = (
            f"The log gives several classes to {some_of(mixed)}; the last is used. If these are different "
            "assets, list the class's header under `asset` too."
        )
        reading.note("mixed_classes", message)
    return named.select("asset", pl.col("class").fill_null(UNCLASSIFIED) if rows.has("class") else "class")


def assets_in_service(
    log: FailureLog,
    register: Registered | None,
    named: pl.DataFrame,
    in_window: pl.Series,
    window: tuple[datetime, datetime],
    reading: Reading,
) -> pl.DataFrame:
    """The rows of `assets`, and with `is_observed` false those that were not in service in the window."""
    if register:
        if log.fleet:
            message = "`fleet` is not used, since the register says which units there are. Remove one of the two."
            reading.note("unused_fleet", message)
        listed = _registered(register, named.filter(pl.col("asset").is_in(in_window.implode())), named, reading)
    else:
        listed = _fleet(log, named, reading)
    start, end = window
    installed, retired = pl.col("installed_at"), pl.col("retired_at")
    age = {
        "unknown": None,
        "new": 0.0,
        "installed": (start - installed).dt.total_microseconds() / MICROSECONDS_PER_HOUR,
    }
    return pl.concat([Assets.from_rows(), listed], how="diagonal_relaxed").with_columns(
        pl.col("units").fill_null(1),
        watched_from=pl.max_horizontal(installed, pl.lit(start)),
        watched_until=pl.min_horizontal(retired, pl.lit(end)),
        age_at_start=pl.when(installed >= start).then(0.0).otherwise(age[log.age_at_start]),
        is_observed=(installed < end).fill_null(True) & (retired > start).fill_null(True),
    )


def with_placeholders(
    assets: pl.DataFrame, log: FailureLog, register: Registered | None, reading: Reading
) -> pl.DataFrame:
    """Marks the names that probably mean "not recorded". A number is real where its neighbours are assets too."""
    name = pl.col("asset")
    number = name.cast(pl.Int64, strict=False)
    has_neighbours = number.is_between(1, 3).sum() >= (pl.len() - 1).clip(1, 2)
    is_filler = (name.str.contains("^0+$") & ~has_neighbours) | (
        name.str.contains("^9{4,}$") & ~(number - 1).is_in(number.implode())
    )
    real = [*log.real_values, *(register.assets["asset"] if register else ())]
    marked = assets.with_columns(
        is_placeholder=((is_filler | name.str.contains(_NO_ASSET)) & ~name.is_in(real) & (pl.len() > 1)).fill_null(
            False
        )
    )
    if names := marked.filter("is_placeholder")["asset"].to_list():
        reading.note(
            "placeholder_asset",
            f'The asset {some_of(names)} may mean "not recorded". Its failures count in the totals, but it has no '
            "place in the ranking or the plan. If it is real, list it in `real_values`.",
        )
    return marked


def _registered(register: Registered, active: pl.DataFrame, named: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    assets = register.assets
    if not register.has_classes and named["class"].is_not_null().any():
        assets = assets.drop("class").join(named, on="asset", how="left", maintain_order="left")
        if unknown := assets["class"].null_count():
            message = (
                f"{unknown:,} assets have no work order to give their class, so the classes' rates are too high. "
                "Map `class` in the register."
            )
            reading.note("unclassified_assets", message)
        assets = assets.with_columns(pl.col("class").fill_null(UNCLASSIFIED))
    missing = active.join(assets, on="asset", how="anti", maintain_order="left")
    if missing.height:
        message = f"The register lacks {some_of(missing['asset'])}. They form the class `unregistered`."
        reading.note("unregistered_assets", message)
    return pl.concat([assets, missing.with_columns(pl.lit("unregistered").alias("class"))], how="diagonal")


def _fleet(log: FailureLog, named: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """The named assets, and a row for each class's units that the log never names."""
    if log.fleet and named.height and named["class"].is_null().all():
        if len(log.fleet) > 1:
            raise ProjectError(f"{reading.key}.fleet has several classes. Name their header as `class` in `columns`.")
        named = named.with_columns(pl.lit(next(iter(log.fleet))).alias("class"))
    classes = respelled(pl.Series(list(log.fleet), dtype=pl.String), named["class"].drop_nulls().unique())
    seen = dict(named.group_by("class").len().iter_rows())
    unnamed: list[dict[str, object]] = []
    for name, units in zip(classes, log.fleet.values(), strict=True):
        if (rest := units - seen.get(name, 0)) < 0:
            raise ProjectError(
                f"{reading.key}.fleet: {name} has {units:,} units, but the log names {seen[name]:,}. Raise the number."
            )
        if name not in seen:
            message = f"`fleet` lists {name!r}, which the log never names. It counts as a class that never failed."
            reading.note("unseen_class", message)
        if rest:
            unnamed.append({"class": name, "units": rest})
    if uncounted := sorted(set(seen) - set(classes), key=str):
        whose = "" if uncounted == [None] else f" of {some_of(uncounted)}"
        message = (
            f"Only the assets{whose} that the log names are observed. If others never failed, the rates are too high: "
            "give a `register` or a `fleet`."
        )
        reading.note("no_register", message)
    return pl.concat([named, Assets.from_rows(unnamed)], how="diagonal")
