"""Fitted life distributions, and the tests of how well they fit."""

from typing import Any

from ..families import FAMILY_NAMES
from .base import PopulationTable, column, optional


def _bound(side: str, estimate: str) -> Any:
    return optional(f"{side} bound on {estimate}, at the project's two-sided confidence; null if the data set none.")


class MeasureTable(PopulationTable):
    measure: str = column("`failure` or `repair`.", isin=("failure", "repair"))


class Fits(MeasureTable, key="source level population mode measure family method"):
    """One row per population, measure, family and method: a fitted life distribution."""

    family: str = column(f"One of {', '.join(map('`{}`'.format, FAMILY_NAMES))}.")
    method: str = column(
        "`mle`, `rank_regression`, `fixed_shape`, or `counts` for the exponential at the rate in `failure_rates`."
    )
    status: str = column(
        "`ok`; `extrapolated` if the data do not bear out the mean, which is then null; or why there is no fit."
    )
    is_selected: bool = column("Whether systems, plans and macros use this fit.")
    reason: str = optional(
        "Why this fit is the selected one or was barred from the choice, and what it lacks or assumes."
    )
    time_unit: str = column("The unit of the times.")
    failures: int = column("Failures, or finished repairs, behind the fit.", ge=0)
    suspensions: int = optional("Lifetimes behind the fit that did not end in such a failure.", ge=0)
    rate: float = optional("The exponential's rate.")
    rate_lower: float = _bound("Lower", "the rate")
    rate_upper: float = _bound("Upper", "the rate")
    shape: float = optional("The Weibull shape β.")
    shape_lower: float = _bound("Lower", "the shape")
    shape_upper: float = _bound("Upper", "the shape")
    shape_unbiased: float = optional("The shape less its small-sample bias: as likely too low as too high.")
    ageing: str = optional("`wear_out` if the shape's bounds lie above 1, `early_failures` if below, else `none`.")
    scale: float = optional("The Weibull scale η.")
    scale_lower: float = _bound("Lower", "the scale")
    scale_upper: float = _bound("Upper", "the scale")
    fraction: float = optional("The share of units that can fail, in the limited-failure Weibull.")
    fraction_lower: float = _bound("Lower", "the fraction")
    fraction_upper: float = _bound("Upper", "the fraction")
    offset: float = optional("The age before which no unit fails, in the three-parameter Weibull.")
    offset_lower: float = _bound("Lower", "the offset")
    offset_upper: float = _bound("Upper", "the offset")
    mu: float = optional("The mean of the time (normal) or of its logarithm (lognormal).")
    mu_lower: float = _bound("Lower", "mu")
    mu_upper: float = _bound("Upper", "mu")
    sigma: float = optional("The standard deviation of the time (normal) or of its logarithm (lognormal).")
    sigma_lower: float = _bound("Lower", "sigma")
    sigma_upper: float = _bound("Upper", "sigma")
    location: float = optional("The family's location: −ln rate, ln η or mu.")
    spread: float = optional("The family's scale: 1, 1 / β or sigma.")
    location_se: float = optional("Standard error of the location, given any fraction or offset.")
    log_spread_se: float = optional("Standard error of ln spread; 0 for the exponential.")
    correlation: float = optional("Correlation of the estimates of the location and ln spread; 0 for the exponential.")
    location_slope: float = optional("How the best location changes with ln fraction.")
    log_spread_slope: float = optional("How the best ln spread changes with it.")
    rival_location: float = optional(
        "The location of the rival whose bounds widen this selected fit's: the Weibull, or a Weibull's lognormal."
    )
    rival_spread: float = optional("That rival's spread.")
    rival_location_se: float = optional("That rival's location_se.")
    rival_log_spread_se: float = optional("That rival's log_spread_se.")
    rival_correlation: float = optional("That rival's correlation.")
    horizon: float = optional("Of an `extrapolated` maximum-likelihood fit: the age beyond which no life is given.")
    log_likelihood: float = optional("The log-likelihood at its maximum.")
    aicc: float = optional("Akaike's criterion, corrected for small samples; lower is better.")
    r_squared: float = optional("R² of the family's probability plot.")
    mean: float = optional("The mean life.")
    mean_lower: float = _bound("Lower", "the mean")
    mean_upper: float = _bound("Upper", "the mean")
    median: float = optional("The median life.")
    median_lower: float = _bound("Lower", "the median")
    median_upper: float = _bound("Upper", "the median")
    b10: float = optional("The age by which 10% fail.")
    b10_lower: float = _bound("Lower", "B10")
    b10_upper: float = _bound("Upper", "B10")


class FitTests(MeasureTable, key="source level population mode measure test family"):
    """One row per population, measure, test and family, only where the test is valid for the sample."""

    test: str = column("`mann`, `bartlett`, `lilliefors` or `anderson_darling`.")
    family: str = column("The family that the test takes as its null hypothesis.")
    statistic: float = column("Mann's M, Bartlett's B, Lilliefors' D or Anderson and Darling's A².")
    p_value: float = column("The chance of so extreme a statistic if the family is right.", ge=0, le=1)
