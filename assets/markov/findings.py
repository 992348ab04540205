"""What the reader of a Markov model's results must be told."""

from collections.abc import Iterator, Sequence
from typing import Literal

from ...schemas.errors import some_of
from ...schemas.findings import Finding
from .transitions import Basis


def of_rates(model: str, bases: Sequence[Basis]) -> Iterator[Finding]:
    if sources := list(dict.fromkeys(basis.source for basis in bases if basis.is_fleet_wide)):
        yield Finding(
            "fleet_wide_rate",
            model,
            f"Its rates are counts over calendar time in {some_of(sources)}, so its times hold for the whole fleet, "
            "not for one ship, plant or voyage. For those of one unit, use accident reports with an `exposure` table.",
        )
    for basis in bases:
        if basis.rate is None:
            message = f"{basis.source!r} has no hours to count the {basis.name} in, so the model has no results."
            yield Finding("no_exposure", model, f"{message} Check the source, or give a `rate`.")
        elif not basis.rate.events:
            yield Finding(
                basis.status,
                model,
                f"{basis.source!r} has no {basis.name}, so that rate is known only by its upper bound. Results that "
                "rest on it alone have a status in place of a number, and the rest take it as zero: use their bounds.",
            )
        elif basis.ageing:
            yield Finding(
                "rate_not_constant",
                model,
                f"The {basis.name} in {basis.source!r} show {basis.ageing.replace('_', ' ')}, but a Markov model takes "
                "their mean rate as constant. Its long run may hold; for its early times, use a system.",
            )


def of_size(model: str, *, has_bounds: bool, sensitivities: Literal["all", "worst", "none"]) -> Iterator[Finding]:
    lacking = [] if has_bounds else ["bounds"]
    if sensitivities != "all":
        lacking.append("sensitivities" if sensitivities == "none" else "sensitivities other than the worst state's")
    if lacking:
        message = f"The model is too large for {' and '.join(lacking)}. List fewer `starts`, or pool like states."
        yield Finding("large_model", model, message, "info" if has_bounds else "warning")
