"""Covariates, and how they go with failures."""

from .base import Gathered, SourceTable, Unpublished, column, lower, optional, upper


class CovariateValues(SourceTable, Gathered, Unpublished, key="source covariate asset file line"):
    """One row per covariate that is filled in for an asset of a register, or for a row of life data."""

    covariate: str = column("Its header.")
    asset: str = optional("The asset's identifier; null for life data.")
    file: str = optional("The file of the life data's row.")
    line: int = optional("That row's line.")
    number: float = optional("The value, if the covariate is a number.")
    category: str = optional("The value, if it is a category.")


class CovariateEffects(SourceTable, key="source covariate value"):
    """One row per number, and per value of a category but its commonest: how it multiplies the hazard or rate."""

    covariate: str = column("Its header.")
    value: str = optional("The category's value; null for a number.")
    reference: str = optional("The category's commonest value, against which the ratio stands.")
    measure: str = column("`hazard` for life data; for a log `rate`, or `rate_per_size` if its register has sizes.")
    units: int = column("The units with this value; for a number, all that the regression uses.", ge=0)
    failures: int = column("Their failures.", ge=0)
    blanks: int = column("The units for which the covariate is blank. The regression leaves them out.", ge=0)
    ratio: float = optional("Per unit of the number, or against the reference, with the other covariates equal.", ge=0)
    ratio_lower: float = lower("the ratio")
    ratio_upper: float = upper("the ratio")
    p_value: float = optional("The two-sided chance of a ratio this far from 1 if the covariate had no effect.")
    shape: float = optional("The Weibull shape that all units share; null for a log.")
    status: str = column(
        "`ok`, or why there is no ratio: `blank`, `constant`, `too_many_values`, `no_failures`, `collinear`, "
        "`separating`, `no_fit` or `out_of_range`."
    )
