"""Draws of the parameters of rows of `fits`, which carry their uncertainty into systems and forecasts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from scipy import special

from ..arrays import Floats, Integers, Numbers, quietly
from ..frames import SIDES
from ..poisson import tail_of
from .families import Family, ShiftedWeibull, ThreeParameters, family_of
from .fitting import RIVAL
from .selection import rival_family

_LEAST_STRETCH = 0.1


def rival_of(fit: Mapping[str, Any]) -> dict[str, Any]:
    """The other fit that the data do not rule out, as a row of its own. Its location is null if there is none."""
    own = {"family": rival_family(fit["family"]), "method": "mle", "failures": fit["failures"]}
    return own | {column: fit.get(f"rival_{column}") for column in RIVAL}


def has_known_spread(fit: Mapping[str, Any]) -> bool:
    return fit["family"] == "exponential" or fit.get("method") == "fixed_shape"


@quietly
def draw_fit(fit: Mapping[str, Any], shares: Floats, confidence: float) -> tuple[Family, Floats, Floats]:
    """The family, locations and spreads at three rows of independent uniform `shares`.

    `fit` is one row, or columns of rows of one family and method. `confidence` is that of its bounds.
    """
    family = family_of(fit)
    if has_known_spread(fit):
        # The count is a gamma whose mean is the count seen, or without a failure Jeffreys' half of one.
        failures, at_one = as_count(fit, confidence)
        drawn = special.gammaincinv(np.where(failures > 0, failures, 0.5), shares[0])
        return family, at_one - fit["spread"] * np.log(drawn), fit["spread"] * np.ones_like(drawn)
    location, spread = _with_spread(family, fit, shares)
    if not isinstance(family, ThreeParameters):
        return family, location, spread
    # Each side is a half of a normal, which passes through that bound.
    name = family.parameters[-1]
    root = np.asarray(special.ndtri(shares[2]) / special.ndtri(tail_of(confidence)), dtype=float)
    middle, lower, upper = (family.to_line(fit[name + side]) for side in SIDES)
    third = family.from_line(middle + np.abs(root) * (np.where(root > 0, lower, upper) - middle))
    away = family.to_line(third) - middle
    if isinstance(family, ShiftedWeibull):
        return ShiftedWeibull(third), *_shifted(fit, location, spread, away)
    return type(family)(third), location + fit["location_slope"] * away, spread * np.exp(fit["log_spread_slope"] * away)


def _shifted(fit: Mapping[str, Any], location: Floats, spread: Floats, away: Floats) -> tuple[Floats, Floats]:
    """For an offset so much later: those that keep the reliability and the hazard at the age that the data fix best."""
    z = -fit["correlation"] * fit["location_se"] / (fit["spread"] * fit["log_spread_se"])
    since = np.exp(location + spread * z)
    stretch = np.maximum(1 - away / since, _LEAST_STRETCH)
    return np.log(since * stretch) - spread / stretch * z, spread / stretch


@quietly
def as_count(fit: Mapping[str, Any], confidence: float) -> tuple[Floats, Floats]:
    """Of a fit whose spread is known: its failures, and the location that a single failure would have given."""
    location, spread, error, least = (
        np.asarray(fit.get(column), dtype=float) for column in ("location", "spread", "location_se", "scale_lower")
    )
    has_failed = np.greater(fit["failures"], 0)
    # Failures that are only known to lie in intervals tell less than their number.
    failures = np.where(has_failed, np.fmin(fit["failures"], np.round((spread / error) ** 2, 6)), 0)
    bounded = np.log(least) + spread * np.log(-np.log(tail_of(confidence)))
    return failures, np.where(has_failed, location + spread * np.log(failures), bounded)


def _with_spread(family: Family, fit: Mapping[str, Any], shares: Floats) -> tuple[Floats, Floats]:
    """The spread from a gamma pivot with one failure's information less, then the location given the spread.

    For a complete normal sample these are the exact χ² and Student pivots, and they follow the fit's standard
    errors and correlation in any other.
    """
    power = family.standard.pivot_power
    error, correlation = (np.asarray(fit[column], dtype=float) for column in ("log_spread_se", "correlation"))
    information = (power * error) ** -2
    kept = 1 - 1 / np.maximum(fit["failures"], 2)
    pivots = np.asarray(special.gammaincinv(information * kept, shares[0]), dtype=float)
    stretch = (information / pivots) ** (1 / power)
    noise = np.asarray(special.ndtri(shares[1]), dtype=float) * np.sqrt(1 - correlation**2)
    shift = correlation * (stretch - 1) / error + stretch * noise
    return fit["location"] + fit["location_se"] * shift, fit["spread"] * stretch


@quietly
def failure_chances(
    fits: pl.DataFrame, fit_rows: Integers, age: Floats, span: Numbers, draws: int = 0, confidence: float = 0.9
) -> Floats:
    """The chance that each unit fails within `span` of its `age`, by its row of `fits`: 1 − R(age + span) / R(age).

    The first column is by the estimate, and `draws` more by seeded draws, which the units of one fit share. Half of
    them come from the fit's rival, if it has one.

    >>> from bathtub.analysis.life import fit_lives
    >>> fit = fit_lives({"time": [2500, 3600, 4000, 4800, 5500]}, shape=3)
    >>> failure_chances(fit, np.array([0, 0]), np.array([0, 4000]), 1000)[:, 0].round(4).tolist()
    [0.0123, 0.5306]
    """
    ages = np.asarray(age, dtype=float)[:, None]
    ends, chances = ages + np.reshape(span, (-1, 1)), np.full((len(ages), 1 + draws), np.nan)
    # A Latin hypercube in each half of the draws.
    halves = np.array_split(np.arange(draws), 2)
    random = np.random.default_rng(0)
    shares = np.array([np.concatenate([(random.permutation(len(h)) + 0.5) / len(h) for h in halves]) for _ in range(3)])

    def fill(rows: pl.DataFrame, columns: Integers, family: Family, location: Floats, spread: Floats) -> None:
        places = np.full(len(fits), -1)
        places[rows["_row"].to_numpy()] = np.arange(len(rows))
        units = np.flatnonzero(places[fit_rows] >= 0)
        own = places[fit_rows[units]]
        if isinstance(family, ThreeParameters):
            family = type(family)(np.asarray(family.third)[own])
        now, then = (family.log_reliability(time[units], location[own], spread[own]) for time in (ages, ends))
        chances[np.ix_(units, columns)] = np.where(np.isneginf(now), 1.0, np.abs(np.expm1(then - now)))

    for (family, method), rows in fits.with_row_index("_row").group_by("family", "method"):
        numbers = rows.select(pl.selectors.numeric().cast(pl.Float64))
        fit: dict[str, Any] = {"family": family, "method": method} | {c.name: c.to_numpy()[:, None] for c in numbers}
        location = np.where(fit["failures"] > 0, fit["location"], np.inf)
        fill(rows, np.array([0]), family_of(fit), location, fit["spread"])
        if not draws:
            continue
        fill(rows, 1 + np.arange(draws), *draw_fit(fit, shares, confidence))
        if (has_rival := rows["rival_location"].is_not_null().to_numpy()).any():
            rival = {name: it if isinstance(it, str) else it[has_rival] for name, it in rival_of(fit).items()}
            fill(rows.filter(has_rival), 1 + halves[1], *draw_fit(rival, shares[:, halves[1]], confidence))
    return chances
