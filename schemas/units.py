"""Units of time. Everything that converts is stored in hours."""

HOURS_PER_DAY = 24.0
HOURS_PER_YEAR = 8760.0
SECONDS_PER_DAY = 86_400
MICROSECONDS_PER_HOUR = 3.6e9

_HOURS_IN = {
    spelling: hours
    for hours, spellings in {
        1 / 3600: "s sec secs second seconds",
        1 / 60: "min mins minute minutes",
        1.0: "h hr hrs hour hours",
        HOURS_PER_DAY: "d day days",
        7 * HOURS_PER_DAY: "wk week weeks",
        HOURS_PER_YEAR / 12: "month months",
        HOURS_PER_YEAR: "y yr yrs year years",
    }.items()
    for spelling in spellings.split()
}


def hours_in(unit: str) -> float | None:
    """The length of a unit of time in hours; None for any other unit, such as cycles or km."""
    return _HOURS_IN.get(unit.strip().casefold())
