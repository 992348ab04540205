"""Sentences that both the first screen and a section need."""

import math
from functools import partial
from typing import Literal

from ..analysis.frames import SIDES
from ..schemas.units import HOURS_PER_DAY
from .cautions import explained
from .numbers import bounds, calendar_span, counted, day, estimate, last_day, number, percent, span, whole
from .reading import Row
from .text import listing, shorten


def failure_record(rates: Row, *, is_mixed: bool = False) -> str:
    """From a row of `failure_rates`. `is_mixed` says that the units are of several classes."""
    time = partial(span, unit=rates["time_unit"])
    if not rates["exposure"]:
        return f"{counted(rates['failures'], 'failure')}, but no running time to set against them."
    units = f" on {counted(rates['units'], 'unit')}" if rates["units"] not in (None, 0, 1, rates["failures"]) else ""
    record = f"{counted(rates['failures'], 'failure')}{units} in {time(rates['exposure'])} of running"
    if not rates["failures"]:
        return f"{record}, so the MTBF is {bounds(rates, 'mttf', time)}.{_with_prior(rates)}"
    pooled = " over all classes" if is_mixed else ""
    return f"{record}, an MTBF of {estimate(rates, 'mttf', time)}{pooled}.{_with_prior(rates)}{_by_meter(rates)}"


def _by_meter(rates: Row) -> str:
    if not rates["rate_per_usage"]:
        return ""
    return f" By the meter, the MTBF is {_inverse(rates, 'rate_per_usage', rates['meter_unit'])}."


def _with_prior(rates: Row) -> str:
    if not rates.get("posterior_rate"):
        return ""
    mtbf = _inverse(rates, "posterior_rate", rates["time_unit"], rates.get("unit_hours", 1))
    return f" With its prior, it is {mtbf}."


def _inverse(rates: Row, column: str, unit: str, length: float = 1) -> str:
    """A rate and its bounds as an MTBF, in a `unit` that is `length` of the rate's own."""
    sides = {"": "", "_lower": "_upper", "_upper": "_lower"}
    own = {side: rates[column + other] * length for side, other in sides.items()}
    times = {f"mttf{side}": 1 / rate if rate else None for side, rate in own.items()}
    return estimate(times, "mttf", partial(span, unit=unit))


def standing(system: Row) -> Literal["under", "unsure", "meets"]:
    """Where a row of `systems` stands against its target. With no failure seen, it has only bounds."""
    value, lower, upper = (system[f"reliability{side}"] for side in SIDES)
    best, least = upper if value is None else value, value if lower is None else lower
    if best is not None and best < system["target"]:
        return "under"
    return "meets" if least is not None and least >= system["target"] else "unsure"


def chance_of_success(system: Row) -> str:
    """From a row of `systems`; it follows the system's name."""
    if system["status"] == "no_probability" and system["cut_sets"] is not None:
        alone = counted(system["single_points"], "single point")
        return f"has {counted(system['cut_sets'], 'minimal cut set')} and {alone} of failure, but no probability."
    if system["reliability"] is None and not bounds(system, "reliability"):
        return f"has no result: {explained(system['status'])}."
    verdict = {"under": "is under", "unsure": "may be under", "meets": "meets"}[standing(system)]
    chance = estimate(system, "reliability", partial(percent, apart_from=system["target"]))
    is_rare = system["unreliability"] is not None and system["unreliability"] < 1e-4
    rare = f" That of a failure is {estimate(system, 'unreliability')}."
    mission = f"running {span(system['mission_hours'])} from new without a failure"
    state = f"working at {span(system['mission_hours'])}"
    success = {"timeless": "working", "repaired": state, "non_coherent": state}.get(system["status"], mission)
    return f"{verdict} its {percent(system['target'])} target: its chance of {success} is {chance}.{rare * is_rare}"


def failure_on_demand(system: Row) -> str:
    """From a row of `systems` with proof tests; it follows the system's name."""
    pfd, upper, target = system["pfd_average"], system["pfd_average_upper"], system["pfd_target"]
    if target is None:
        return f"has no average PFD: {explained(system['status'])}."
    best, worst = system["pfd_average_lower"] if pfd is None else pfd, pfd if upper is None else upper
    verdict = f", and {'is' if best > target else 'may be'} over its limit of {number(target)}" * (worst > target)
    band = f"in the band of SIL {system['sil']}" if system["sil"] else "in no SIL band"
    band = "with no failure on record" if pfd is None else band
    caveat = " The band is only the PFD's part of a SIL claim." * bool(system["sil"])
    return f"has an average PFD of {estimate(system, 'pfd_average')}, {band}{verdict}.{caveat}"


def longest_test_interval(system: Row) -> str:
    """From a row of `systems` with proof tests; it follows the system's name."""
    if system["test_hours"] is None:
        return ""
    tested, limit = f"is proof-tested every {span(system['test_hours'])}", number(system["pfd_target"])
    if system["rarest_test_hours"] != system["test_hours"]:
        tested += f" to {span(system['rarest_test_hours'])}"
        limit += ", with all intervals changed in proportion, for a shortest one of"
    longest, safe = system["longest_test_hours"], system["longest_test_hours_lower"]
    if longest is None and safe is None:
        return f"{tested}; no interval is shown to keep its average PFD under {limit}."
    if longest is None:
        return f"{tested}; up to {span(safe)}, the upper bound of its average PFD stays under {limit}."
    worst = f"only up to {span(safe)}" if safe else "at no interval"
    bound = f", and its upper bound {worst}" * (system["longest_test_hours_upper"] is not None)
    return f"{tested}; its average PFD stays under {limit} up to {span(longest)}{bound}."


def time_to_target(system: Row) -> str:
    """From a row of `systems`; it follows the system's name, and has no full stop."""
    if system["hours_to_target"] is None:
        return ""
    if system["hours_to_target"] == 0:
        return "is under its target from the start"
    return f"falls to its target after {estimate(system, 'hours_to_target', span)}"


def service(plan: Row) -> str:
    """From a row of `maintenance_plans`."""
    if plan["every_hours"] is None:
        return f"its plan has no interval, as {explained(plan['status'])}."
    parts = listing(plan["components"].split(", "), most=5) if plan["components"] else "its critical parts"
    return f"its plan renews {parts} every {calendar_span(plan['every_hours'])}."


def time_to_limit(model: Row) -> str:
    """From a row of `markov_models`; it follows the model's name."""
    limit = f"the {percent(model['tolerable'])} limit on the chance of “{shorten(model['worst_state'], 30)}”"
    if model["hours_to_limit"] is not None:
        return f"passes {limit} after {estimate(model, 'hours_to_limit', span)}."
    if model["status"] in ("never", "beyond_horizon"):
        stays = f"stays under {limit}" + (" for as long as was computed" if model["status"] != "never" else "")
        earliest = model["hours_to_limit_lower"]
        return f"{stays}." if earliest is None else f"{stays}, but within the bounds may pass it at {span(earliest)}."
    known = bounds(model, "hours_to_limit", span)
    reason = explained(model["status"])
    return f"passes {limit} after {known}, if ever: {reason}." if known else f"has no time to {limit}: {reason}."


def expected_failures(forecast: Row) -> str:
    """From a row of `forecasts`, such as `12.4 (7 to 19) failures`."""
    between = bounds(forecast, "expected_failures")
    expected = forecast["expected_failures"]
    shown = "under 0.01" if 0 < expected < 0.01 else number(expected, 2 if expected < 100 else 3)
    return f"{shown}{f' ({between})' if between else ''} failures"


def expected_loss(forecast: Row, measure: str) -> str:
    """The `cost` or `downtime` in a row of `forecasts`, with its bounds, all to the estimate's three digits."""
    decimals = 2 - math.floor(math.log10(abs(forecast[f"expected_{measure}"])))
    shown = number if measure == "cost" else span
    return estimate(forecast, f"expected_{measure}", lambda value: shown(round(value, decimals)))


def expected_losses(forecast: Row) -> str:
    """From a row of `forecasts`: a sentence on what the failures will cost, or nothing if the log does not say."""
    losses = [
        f"{verb} {expected_loss(forecast, name)}{unit}"
        for name, verb, unit in (("cost", "cost", ""), ("downtime", "cause", " of downtime"))
        if forecast.get(f"expected_{name}") and forecast["expected_failures_upper"] != 0
    ]
    return f"They would {' and '.join(losses)}." if losses else ""


def forecast_period(forecast: Row) -> str:
    """From a row of `forecasts` with its window's `observed_until`."""
    return f"the {whole(forecast['hours'] / HOURS_PER_DAY)} days from {day(forecast['observed_until'])}"


def log_end(window: Row) -> str:
    """From a row of `windows`. A log of bare dates ends at a midnight, and its last row is of the day after that."""
    last = window["last_event_at"]
    return day(last) if last and last >= window["observed_until"] else last_day(window["observed_until"])


def forecast_doubt(forecast: Row) -> str:
    """From a row of `forecasts` with its backtest's `is_within_bounds`."""
    if forecast["is_extrapolated"]:
        return "this looks further ahead than the log looks back"
    return "a trial forecast on the log's own past missed" if forecast["is_within_bounds"] is False else ""


def kind_of(population: Row) -> str:
    return f"{population['level'].capitalize()} in {shorten(population['source'])}"
