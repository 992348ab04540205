"""The inherent, achieved, operational and modified operational availability.

The first three are those of Blanchard, Logistics Engineering and Management; the last is Ozor and Mbohwa's.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy.special import expit

from ..arrays import Floats, divide
from ..frames import By, floats, refuse_negative, status, with_optional
from ..poisson import gamma_quantile, poisson_bounds, tail_of
from .groups import Groups

SUPPORT = ("cycle_hours", "delay_hours", "pm_every_hours", "pm_hours", "design_life_hours", "failures_in_design_life")
_REPAIRS = ("repairs", "repair_hours", "repair_squares")
_LOGS = ("lasting_repairs", "repair_logs")
_SERVICES = ("timed_services", "service_hours", "service_squares")


def availability(exposures: pl.DataFrame, *, by: By = (), confidence: float = 0.9) -> pl.DataFrame:
    """The mean times and four availabilities of each group, with bounds. All times are in hours.

    `exposures` has `failures`, `exposure`, `repairs` (those of known length) and `repair_hours` (their sum). It may
    have `services`, `timed_services` and `service_hours` likewise; `repair_squares` and `service_squares`, the sums
    of the squared lengths, without which lengths count as exponential; `lasting_repairs` and `repair_logs`, the number
    of repairs longer than zero and the sum of their lengths' natural logarithms, which let the bounds allow for a long
    tail; and any key of a source's `support`.

    >>> pump = pl.DataFrame({"failures": [9], "exposure": [900.0], "repairs": [9], "repair_hours": [225.0]})
    >>> availability(pump)["inherent"].round(6).item()
    0.8
    """
    rows = with_optional(exposures, "services", *_REPAIRS, *_LOGS, *_SERVICES, *SUPPORT)
    refuse_negative(rows, "failures", "exposure")
    refuse_negative(rows.fill_null(0), "services", "lasting_repairs", *_REPAIRS, *_SERVICES, *SUPPORT)
    groups = Groups.of(rows, by)

    def total(name: str) -> Floats:
        return groups.sum(np.nan_to_num(floats(rows, name)))

    support = {name: _shared(groups, rows, name) for name in SUPPORT}
    failures, exposure, tail = total("failures"), total("exposure"), tail_of(confidence)
    medians = gamma_quantile(failures, 0.5), gamma_quantile(failures + 1, 0.5)
    counts = failures, *poisson_bounds(failures, confidence), *medians
    rate, *rate_bounds = (divide(count, exposure) for count in counts)
    spread = _repair_spread(total("lasting_repairs"), total("repair_hours"), total("repair_logs"))
    mttr, *mttr_bounds = _mean_length([*map(total, _REPAIRS)], tail, least_spread=spread)
    # Planned work may take much the same time on every occasion.
    spread = divide(1, total("timed_services"))
    service, *service_bounds = _mean_length([*map(total, _SERVICES)], tail, least_spread=spread)

    is_logged = groups.sum(rows["services"].is_not_null().to_numpy()) > 0
    planned_rate = np.nan_to_num(divide(1, support["pm_every_hours"])) * ~np.isnan(support["pm_hours"])
    service_rate = np.where(is_logged, divide(total("services"), exposure), planned_rate)
    service, *service_bounds = (np.where(np.isnan(at), support["pm_hours"], at) for at in (service, *service_bounds))
    upkeep = Upkeep(rate, mttr, service_rate, service, **support)
    bounds = {"rate": rate_bounds, "mttr": mttr_bounds, "service": service_bounds}

    has_support = ~np.isnan(np.fmax(upkeep.cycle_hours, upkeep.delay_hours))
    is_known = {
        "inherent": failures > 0,
        "achieved": upkeep.stop_rate > 0,
        "operational": has_support,
        "modified_operational": upkeep.design_weight() >= 0,
    }
    estimates: dict[str, Floats] = {}
    for name, known in is_known.items():
        figures = _with_bounds(getattr(Upkeep, name), upkeep, bounds)
        for suffix, values in zip(("", "_lower", "_upper"), figures, strict=True):
            estimates[name + suffix] = np.where(known, values, np.nan)
    return groups.frame(
        failures=failures.astype(np.int64),
        repairs=total("repairs").astype(np.int64),
        mtbf=divide(1, rate),
        mtbf_lower=divide(1, rate_bounds[1]),
        mtbf_upper=divide(1, rate_bounds[0]),
        mttr=mttr,
        mttr_lower=mttr_bounds[0],
        mttr_upper=mttr_bounds[1],
        mtbm=upkeep.mtbm,
        mean_maintenance_hours=upkeep.maintenance,
        **estimates,
    ).with_columns(
        status(
            no_exposure=pl.lit(pl.Series(exposure == 0)),
            no_failures=pl.col("failures") == 0,
            no_repair_times=pl.col("inherent").is_null(),
            no_service_times=pl.col("achieved").is_null(),
            no_support=pl.col("operational").is_null(),
            no_design_life=pl.lit(pl.Series(np.isnan(upkeep.design_weight()))),
            cycle_too_short=pl.col("modified_operational").is_null(),
        )
    )


@dataclass(frozen=True)
class Upkeep:
    """How often each group stops, and for how long. Each availability is given as its odds of being down."""

    rate: Floats
    mttr: Floats
    service_rate: Floats
    service: Floats
    cycle_hours: Floats
    delay_hours: Floats
    pm_every_hours: Floats
    pm_hours: Floats
    design_life_hours: Floats
    failures_in_design_life: Floats

    @property
    def stop_rate(self) -> Floats:
        return self.rate + self.service_rate

    @property
    def mtbm(self) -> Floats:
        return divide(1, self.stop_rate)

    @property
    def maintenance(self) -> Floats:
        return self.achieved() * self.mtbm

    @property
    def mean_downtime(self) -> Floats:
        return self.maintenance + np.nan_to_num(self.delay_hours)

    def inherent(self) -> Floats:
        return np.where(self.rate == 0, 0, self.rate * self.mttr)

    def achieved(self) -> Floats:
        return self.inherent() + np.where(self.service_rate == 0, 0, self.service_rate * self.service)

    def operational(self) -> Floats:
        """Whatever running and downtime leave of the cycle is spent ready."""
        return divide(self.mean_downtime, np.fmax(self.mtbm, self.cycle_hours - self.mean_downtime))

    def design_weight(self) -> Floats:
        """X / (t·T) in Ozor and Mbohwa's (A·t·T + X) / (t·T + X), which exceeds 1 if X is negative."""
        life, interval = self.design_life_hours, self.pm_every_hours
        slack = (self.cycle_hours - self.mtbm + self.mean_downtime) / (1 + self.operational())
        return divide(slack * (interval * self.failures_in_design_life + life), life * interval)

    def modified_operational(self) -> Floats:
        odds = self.operational()
        return odds / (1 + (1 + odds) * np.maximum(self.design_weight(), 0))


def _with_bounds(
    odds: Callable[[Upkeep], Floats], upkeep: Upkeep, bounds: dict[str, list[Floats]]
) -> tuple[Floats, Floats, Floats]:
    """An availability and its bounds, from each input's lower and upper bound and the median that goes with each.

    The inputs are skewed, so their medians shift the log-odds, and the moves from there to their bounds add in squares.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        estimate: Floats = np.log(odds(upkeep))
        moves = np.array([[np.log(odds(replace(upkeep, **{name: at}))) for at in bounds[name]] for name in bounds])
        moves -= estimate

        def reach(sign: int) -> Floats:
            signed: list[Floats] = list(sign * moves.swapaxes(0, 1))
            lower, upper, lower_median, upper_median = signed
            shifts = np.where(lower > upper, lower_median, upper_median)
            beyond = np.maximum(np.maximum(lower, upper) - shifts, 0)
            return sign * np.maximum(shifts.sum(axis=0) + np.linalg.norm(beyond, axis=0), 0)

        return expit(-estimate), expit(-estimate - reach(1)), expit(-estimate - reach(-1))


def _mean_length(
    sums: list[Floats], tail: float, *, least_spread: Floats | float
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The mean, its bounds and their medians, from the gamma distribution with the lengths' spread (variance / mean²).

    Samples understate a long tail, so a spread above the exponential's 1 counts twice in the upper bound. Lengths that
    are all zero only show that the log keeps no time of day: they give no mean.
    """
    count, hours, squares = sums
    mean = np.where(hours > 0, divide(hours, count), np.nan)
    sampled = np.where(squares > 0, divide(divide(squares, mean**2) - count, count - 1, 1), 1)
    spread = np.maximum(sampled, least_spread)
    widened = np.maximum(spread, 2 * sampled - 1)

    def bound(spread: Floats, probability: float) -> Floats:
        shape = np.maximum(divide(count, spread), 1)
        return divide(mean * shape, gamma_quantile(shape, probability))

    return mean, bound(spread, 1 - tail), bound(widened, tail), bound(spread, 0.5), bound(widened, 0.5)


def _repair_spread(count: Floats, hours: Floats, logs: Floats) -> Floats:
    """The exponential's 1 or, if more, a lognormal's with the same mean and geometric mean.

    The geometric mean shows a long tail before the sample holds any of its longest repairs.
    """
    gap = np.log(divide(hours, count * (hours > 0))) - divide(logs, count)
    return np.fmax(np.expm1(np.minimum(divide(2 * gap * count, count - 1), 100)), 1)


def _shared(groups: Groups, rows: pl.DataFrame, name: str) -> Floats:
    """The value that all rows of each group have in a column."""
    values, shared = floats(rows, name), np.full(groups.count, np.nan)
    shared[groups.index] = values
    if not np.array_equal(shared[groups.index], values, equal_nan=True):
        raise ValueError(f"{name!r} differs within a group. Give each group one value, or add the column to `by`.")
    return shared
