"""The sources of accident data: `[accident_reports.*]` and `[factor_counts.*]`."""

from .files import TableFile, WindowedFile


class AccidentReports(WindowedFile):
    """Reports of accidents, row by row or tallied."""


class FactorCounts(TableFile):
    """Accidents tallied by factor and state."""
