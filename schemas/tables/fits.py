"""Fitted life distributions."""

from .base import PopulationTable, column, optional


class Fits(PopulationTable):
    """One row per population, measure, family and method: a fitted life distribution."""

    measure: str = column("`failure` or `repair`.", isin=("failure", "repair"))
    family: str = column("`exponential`, `weibull`, `lognormal` or `normal`.")
    method: str = column("`mle`, `rank_regression`, or `counts` for the exponential at the rate in `failure_rates`.")
    status: str = column("`ok`, or why there is no fit.")
    is_selected: bool = column("Whether systems, plans and macros use this fit.")
    time_unit: str = column("The unit of the times.")
    failures: int = column("Failures, or finished repairs, behind the fit.", ge=0)
    rate: float = optional("The exponential's rate.")
    shape: float = optional("The Weibull shape β.")
    shape_lower: float = optional("Lower bound on the shape.")
    shape_upper: float = optional("Upper bound on the shape.")
    scale: float = optional("The Weibull scale η.")
    mu: float = optional("The mean of the time (normal) or of its logarithm (lognormal).")
    sigma: float = optional("The standard deviation of the time (normal) or of its logarithm (lognormal).")
    location: float = optional("The family's location: −ln rate, ln η or mu.")
    spread: float = optional("The family's scale: 1, 1 / β or sigma.")
    location_se: float = optional("Standard error of the location.")
    log_spread_se: float = optional("Standard error of ln spread.")
    correlation: float = optional("Correlation of the estimates of the location and ln spread.")
    log_likelihood: float = optional("The log-likelihood at the estimate.")
    aicc: float = optional("Akaike's criterion, corrected for small samples; lower is better.")
    r_squared: float = optional("R² of the family's probability plot.")
    mean: float = optional("The mean life.")
    median: float = optional("The median life.")
    b10: float = optional("The age by which 10% fail.")
