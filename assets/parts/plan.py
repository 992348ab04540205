"""The plan: a policy for each class and part, the parts that are due, and what to stock."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from ...analysis.arrays import Floats
from ...analysis.frames import first_that_holds, floats, status
from ...analysis.life.bounds import with_sides
from ...analysis.life.selection import FEWEST_FAILURES
from ...analysis.parts.demand import Installed, demand_within, stock_levels
from ...analysis.parts.lives import PLANNED_AGES
from ...analysis.parts.policies import LEAST_SAVING, Errors, Fleet, frailty_strata, with_bounds
from ...ingest.files.normalisation import fold
from ...schemas.project.failures import FailureLog
from ...schemas.tables.parts import DueParts, PartStocks
from ...schemas.units import HOURS_PER_DAY, HOURS_PER_YEAR, MICROSECONDS_PER_HOUR
from .fits import PART

DUE_HOURS = 90 * HOURS_PER_DAY
# Rarer renewals are taken to follow from a part's condition, not from a rule that could be changed.
_LEAST_PRACTICE = 0.2
# A practice is only called useless if wear-out beyond this shape is ruled out.
_HARMLESS_SHAPE = 1.5
_NEAR_BEST = 0.03
_FARTHEST_HOURS = 100 * HOURS_PER_YEAR
_COSTS = ("failure_cost", "planned_cost")
_ERRORS = ("location_se", "log_spread_se", "correlation", "failure_cost_error", "planned_cost_error")


def folded(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds the class and part without case or spaces, by which the `parts` file is matched to the log."""
    return rows.with_columns(
        pl.col(name)
        .replace_strict(
            {text: fold(text) for text in rows[name].drop_nulls().unique()}, default=None, return_dtype=pl.String
        )
        .alias(f"{name}_key")
        for name in ("class", "part")
    )


def with_costs(
    fits: pl.DataFrame, records: pl.DataFrame, costs: pl.DataFrame, logs: Mapping[str, FailureLog]
) -> pl.DataFrame:
    """Each figure comes from the file's row for the class, else its row for all classes, else the log."""
    parts, costs = (
        folded(fits.join(records, on=PART, nulls_equal=True, maintain_order="left").sort(PART)),
        folded(costs),
    )
    figures = (*_COSTS, "lead_hours")
    for suffix, key, rows in (
        ("own", ["source", "class_key", "part_key"], costs),
        ("common", ["source", "part_key"], costs.filter(pl.col("class").is_null())),
    ):
        given = rows.select(*key, pl.col(figures).name.suffix(f"_{suffix}"))
        parts = parts.join(given, on=key, how="left", maintain_order="left")
    given = {name: pl.coalesce(f"{name}_own", f"{name}_common") for name in figures}

    def of_log(values: Mapping[str, float], kind: type[pl.DataType] = pl.Float64) -> pl.Expr:
        return pl.col("source").replace_strict(values, return_dtype=kind)

    return parts.with_columns(
        *(pl.coalesce(given[name], name).alias(name) for name in _COSTS),
        *(pl.when(given[name].is_null()).then(f"{name}_error").fill_null(0) for name in _COSTS),
        lead_hours=pl.coalesce(given["lead_hours"], of_log({name: log.lead_hours for name, log in logs.items()})),
        is_lead_given=given["lead_hours"].is_not_null()
        | of_log({name: "lead_hours" in log.model_fields_set for name, log in logs.items()}, pl.Boolean),
        service_level=of_log({name: log.service_level for name, log in logs.items()}),
    )


def policies(parts: pl.DataFrame, installed: pl.DataFrame, confidence: float) -> pl.DataFrame:
    """Adds the columns of `part_policies`. The fit's status stays as `fit_status`."""
    yearly = (pl.col("units") * pl.col("recent_pace")).sum() * HOURS_PER_YEAR
    in_service = installed.sort(*PART, "asset").group_by(PART).agg(pl.sum("units"), yearly_use=yearly)
    parts = parts.join(in_service, on=PART, how="left", nulls_equal=True, maintain_order="left").with_columns(
        pl.col("units").fill_null(0),
        fit_status="status",
        wears_out=(pl.col("ageing") == "wear_out").fill_null(False),
        has_costs=pl.all_horizontal(pl.col(_COSTS).is_not_null()),
        has_practice=(pl.col("planned") >= (_LEAST_PRACTICE * (pl.col("planned") + pl.col("failures"))).clip(3))
        & pl.col("planned_ages").is_not_null(),
    )
    practice_age = pl.col("planned_ages").list.eval(pl.element().filter(pl.element().is_finite())).list.median()
    parts = parts.with_columns(
        pl.col("has_practice").fill_null(False), practice_age=pl.when("has_practice").then(practice_age)
    ).with_row_index("row")
    fitted = parts.filter(status="ok")
    # Most parts need neither strata of units nor a mixture of ages, and are far quicker apart.
    groups = [rows for _, rows in fitted.group_by(pl.col("unit_variance") > 0, "has_practice")] or [fitted]
    figures = pl.concat(
        rows.select("row").hstack(pl.DataFrame(_figures(rows, confidence), nan_to_null=True)) for rows in groups
    )
    parts = parts.join(figures, on="row", how="left", maintain_order="left")

    is_advised, has_practice, wears_out = pl.col("age").is_not_null(), pl.col("has_practice"), pl.col("wears_out")
    is_hidden = has_practice & ~wears_out & (pl.col("shape_upper") > _HARMLESS_SHAPE).fill_null(True)
    reason = first_that_holds(
        keep_practice=is_hidden,
        unfitted=pl.col("status") != "ok",
        no_wear_out=~wears_out,
        no_costs=~pl.col("has_costs"),
        no_saving=~is_advised,
    )
    parts = parts.with_columns(status=pl.when(reason == "unfitted").then("status").otherwise(reason.fill_null("ok")))
    policy = first_that_holds(
        replace_at_age=pl.col("status") == "ok", run_to_failure=pl.col("status").is_in(["no_wear_out", "no_saving"])
    )
    practice = first_that_holds(
        run_to_failure=~has_practice,
        unjudged=policy.is_null(),
        about_right=pl.col("saving_on_practice") < _NEAR_BEST,
        useless=~is_advised,
        uneven=pl.col("saving_on_practice_age") < _NEAR_BEST,
        too_early=pl.col("practice_age") < pl.col("age"),
    )
    return parts.with_columns(
        pl.when(policy.is_not_null()).then(pl.col("^saving(_per_year.*)?$", "cost_per_year")),
        policy=policy,
        practice=practice.fill_null("too_late"),
        is_extrapolated=pl.col("age") > pl.col("oldest_age"),
    )


def _fleet(parts: pl.DataFrame) -> Fleet:
    shape, scale, variance = (floats(parts, name) for name in ("shape", "scale", "unit_variance"))
    return Fleet(shape, scale, frailty_strata(variance), floats(parts, "planned_cost"), floats(parts, "failure_cost"))


def _errors(parts: pl.DataFrame) -> Errors:
    return Errors(*(np.nan_to_num(floats(parts, name)) for name in _ERRORS))


def _today(parts: pl.DataFrame) -> Floats:
    """The ages of today's practice, of which a life ends at one. Either all of `parts` have a practice, or none."""
    if not parts["has_practice"].any():
        return np.full((1, parts.height), np.inf)
    return parts["planned_ages"].list.to_array(PLANNED_AGES).to_numpy().T


@np.errstate(all="ignore")
def _figures(parts: pl.DataFrame, confidence: float) -> dict[str, Floats]:
    fleet, wears_out, use = _fleet(parts), parts["wears_out"].to_numpy(), floats(parts, "yearly_use")
    best, unplanned = fleet.best_age(), fleet.cost(fleet.never())
    age = np.where(wears_out & (1 - fleet.cost(best) / unplanned >= LEAST_SAVING), best, np.inf)
    cost, today = fleet.cost(age), fleet.cost(*_today(parts))
    saving = np.tile((today - cost) * use, (3, 1))
    ages = np.tile(np.where(np.isfinite(age), age, np.nan), (3, 1))

    changed = np.flatnonzero((np.isfinite(age) | parts["has_practice"].to_numpy()) & np.isfinite(today))
    some = parts[changed]
    drawn = _fleet(some).drawn(_errors(some))
    savings = (drawn.cost(*_today(some)) - drawn.cost(age[changed])) * use[changed]
    saving[:, changed] = with_bounds(saving[0, changed], savings, confidence)
    ages[:, changed] = with_bounds(ages[0, changed], drawn.best_age(), confidence)

    ratios = np.full((3, parts.height), np.nan)
    ratios[0, wears_out] = fleet.break_even_ratio()[wears_out]
    unpriced = np.flatnonzero(wears_out & ~parts["has_costs"].to_numpy())
    drawn = _fleet(parts[unpriced]).drawn(_errors(parts[unpriced]))
    ratios[:, unpriced] = with_bounds(ratios[0, unpriced], drawn.break_even_ratio(), confidence)
    ratios[np.isinf(ratios)] = np.nan
    return {
        **with_sides("age", ages),
        **with_sides("saving_per_year", saving),
        **with_sides("break_even_ratio", ratios),
        "saving": 1 - cost / unplanned,
        "saving_on_practice": 1 - cost / today,
        "saving_on_practice_age": 1 - cost / fleet.cost(floats(parts, "practice_age")),
        "cost_per_year": cost * use,
    }


def _with_lives(parts: pl.DataFrame, installed: pl.DataFrame) -> tuple[pl.DataFrame, Installed]:
    lives = parts.select(
        *PART, "shape", "scale", "time_unit", "lead_hours", owner=pl.int_range(pl.len()), planned_age="age"
    )
    rows = installed.join(lives, on=PART, nulls_equal=True).sort("owner", "asset")
    numbers = {name: floats(rows, name) for name in ("shape", "scale", "frailty", "frailty_shape", "age")}
    return rows, Installed(**numbers, is_age_known=rows["is_age_known"].to_numpy())


def due_parts(parts: pl.DataFrame, installed: pl.DataFrame, confidence: float) -> pl.DataFrame:
    rows, lives = _with_lives(parts, installed.drop_nulls("asset"))
    is_fitted, left = pl.col("shape").is_not_null(), pl.col("planned_age") - pl.col("age")
    hours = (left / pl.col("recent_pace")).pipe(lambda hours: pl.when(hours.abs() < _FARTHEST_HOURS).then(hours))
    errors = _errors(parts.select(_ERRORS)[rows["owner"]])
    due = rows.with_columns(
        pl.when("is_age_known").then("age"),
        due_at=pl.col("in_service_at") + pl.duration(microseconds=(hours * MICROSECONDS_PER_HOUR).cast(pl.Int64)),
        is_overdue=(left <= 0).fill_null(False),
        **with_sides("failure_probability", lives.failing(floats(rows, "recent_pace") * DUE_HOURS, errors, confidence)),
        status=status(
            probably_left=pl.col("has_probably_left"), age_unknown=~pl.col("is_age_known"), no_fit=~is_fitted
        ),
    ).filter(is_fitted | pl.col("is_age_known"))
    return DueParts.select(due.with_columns(pl.col("due_at").dt.truncate("1s")))


def stocks(parts: pl.DataFrame, installed: pl.DataFrame) -> pl.DataFrame:
    """A part without a policy is stocked for today's practice, and one without a fit for its counted rate."""
    is_fitted = pl.col("fit_status") == "ok"
    is_counted = (pl.col("failures") + pl.col("renewals") >= FEWEST_FAILURES) & (pl.col("use") > 0)
    # The half is Jeffreys' prior: a part that has not failed yet still may.
    seen = pl.when(is_fitted).then("fitted_failures").otherwise(pl.col("failures") + 0.5)
    kept = pl.when(pl.col("policy").is_null()).then("practice_age")
    parts = parts.filter(pl.col("units") > 0, is_fitted | is_counted).with_columns(
        pl.col("shape").fill_null(1),
        pl.col("scale").fill_null(pl.col("use") / seen),
        pl.col("unit_variance").fill_null(0),
        age=pl.coalesce("age", kept, np.inf),
        seen=seen,
    )
    rows, in_place = _with_lives(parts, installed)
    lives = np.array([floats(parts, name) for name in ("shape", "scale", "unit_variance")])
    use = floats(rows, "recent_pace") * floats(rows, "lead_hours")
    demand = demand_within(in_place, use, floats(rows, "units"), rows["owner"].to_numpy(), lives, floats(parts, "age"))
    # The fit rests on only so many failures, and those to come are that much less certain.
    doubt = demand.failures**2 / floats(parts, "seen")
    stock, level = stock_levels(demand._replace(variance=demand.variance + doubt), floats(parts, "service_level"))
    planned = np.maximum(demand.mean - demand.failures, 0).round(9)
    return PartStocks.select(parts.with_columns(demand=demand.mean, planned=planned, stock=stock, achieved_level=level))
