"""Repairable assets: rates, availability, trends, forecasts and bad actors, for all populations at once.

Each function takes a Polars frame or a `History`, and returns a frame with a row for each group of `by`.
"""

from .availabilities import availability
from .bad_actors import bad_actors
from .cycles import cycle_availability
from .forecasts import backtest, forecast
from .history import History
from .laplace import trends, with_q_values
from .mcf import mean_cumulative_failures
from .rates import failure_modes, failure_rates

__all__ = [
    "History",
    "availability",
    "backtest",
    "bad_actors",
    "cycle_availability",
    "failure_modes",
    "failure_rates",
    "forecast",
    "mean_cumulative_failures",
    "trends",
    "with_q_values",
]
