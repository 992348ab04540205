"""The `[markov.*]` tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import prod
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    NonNegativeInt,
    ValidationError,
    ValidationInfo,
    computed_field,
    model_validator,
)

from ..chain_rules import (
    HIGHEST_THRESHOLD,
    RISK_LEVELS,
    check_chain,
    check_joint_size,
    check_range,
    check_states,
    common_step,
    joint_position,
    position_of,
)
from ..errors import suggest
from .base import NotNegative, Positive, Reference, Section, Text, Texts
from .failures import FAILURE_KINDS


class MarkovTransition(Section):
    from_: Text = Field(alias="from")
    """The state that it leaves."""
    to: Text
    """The state that it enters."""
    rate: NotNegative | None = None
    """The rate per hour, where no `source` gives it."""
    source: str | None = None
    """The source that gives the rate, with `severity`, `subsystem` or `population`."""
    severity: Literal["slight", "general", "serious", "all"] | None = None
    """Take the rate of the source's accidents of this severity."""
    subsystem: Text | None = None
    """Take the rate of this subsystem in `state`."""
    state: NonNegativeInt | None = None
    """The subsystem's state."""
    population: Text | None = None
    """Take the failure or repair rate of this class or asset, or of `all`."""
    measure: Literal["failure", "repair"] | None = None
    """Which of the population's rates; by default that of failure."""
    multiplier: Positive = 1
    """Multiplies the rate, as when either of two units can fail."""

    @model_validator(mode="after")
    def _refuse_unclear_rate(self) -> Self:
        choices = [self.severity, self.subsystem, self.population or self.measure]
        chosen = sum(choice is not None for choice in choices)
        if (self.rate is None) == (self.source is None):
            raise ValueError("a transition takes either a `rate` or a `source`. Give exactly one.")
        if self.source is None and chosen:
            raise ValueError("`severity`, `subsystem`, `population` and `measure` need a `source` in place of `rate`.")
        if self.source is not None and chosen != 1:
            raise ValueError("a `source` needs exactly one of `severity`, `subsystem` and `population`.")
        if (self.subsystem is None) != (self.state is None):
            raise ValueError("`subsystem` and `state` go together. Give both or neither.")
        return self

    def references(self) -> Iterator[Reference]:
        if self.source is None:
            return
        if self.severity:
            yield Reference("source", self.source, ("accident_reports",))
        elif self.subsystem:
            yield Reference("source", self.source, ("accident_reports", "factor_counts"))
        else:
            yield Reference("source", self.source, FAILURE_KINDS, self.population)


class MarkovModel(Section):
    """States and the rates between them, or independent models combined."""

    states: Texts = RISK_LEVELS
    """The states, from best to worst; for a combined model, its risk levels."""
    transitions: tuple[MarkovTransition, ...] = ()
    """The ways from one state to another. Rates of several between the same states add."""
    parts: Texts = ()
    """In place of `transitions`: the independent models to combine. All start in their first state."""
    source: str | None = None
    """In place of `states` and `transitions`: a log of states, or accident reports for their three-state model."""
    population: Text | None = None
    """The class of that log; by default `all`."""
    levels: dict[str, Text] = {}
    """Joint state, such as `"1,0,2"` or the states' names → its level; by default that of the worst part."""
    starts: Texts = ()
    """The states to start from; by default each, or only the first in a model of more than 30."""
    times: tuple[NotNegative, ...] = ()
    """Hours at which the probabilities are always evaluated, beside a grid for the curve."""
    thresholds: tuple[float, ...] = (0.001, 0.1, 0.5, 0.9)
    """The probabilities whose first crossings are wanted."""
    tolerable: float = 0.001
    """The highest tolerable probability of the worst state. The default is a placeholder, and raises no alarm."""
    worst: Text | None = None
    """The worst state; by default the last."""
    step_hours: Positive | None = None
    """Makes it a discrete chain, P = I + G × step; by default time is continuous."""

    @model_validator(mode="after")
    def _check_states(self) -> Self:
        if sum(map(bool, (self.transitions, self.parts, self.source))) != 1:
            raise ValueError("a model takes either `transitions` or `parts`, or a `source`. Give exactly one.")
        if self.source and "states" in self.model_fields_set:
            raise ValueError("a `source` gives the states. Remove `states`; `worst` names the worst of them.")
        if self.population and not self.source:
            raise ValueError("`population` needs a log of states as `source`. Add one, or remove it.")
        if self.levels and not self.parts:
            raise ValueError("`levels` is for a combined model. Add `parts`, or remove it.")
        if self.parts and self.starts:
            raise ValueError("the parts of a combined model all start in their first state. Remove `starts`.")
        check_states(self.states)
        check_range(filter(None, self.times), "times")
        check_range(self.thresholds, "thresholds", HIGHEST_THRESHOLD)
        check_range([self.tolerable], "tolerable", HIGHEST_THRESHOLD)
        links = [(link.from_, link.to, (link.rate or 0) * link.multiplier) for link in self.transitions]
        check_chain(self.states, links, self.step_hours)
        if self.source:
            return self  # its states are known only once it is read
        worst = () if self.worst is None else (self.worst,)
        for key, names in (("starts", self.starts), ("worst", worst), ("levels", self.levels.values())):
            for name in names:
                position_of(name, self.states, key)
        return self

    @computed_field
    @property
    def is_limit_set(self) -> bool:
        """A computed field, so that setting the limit to its default also changes the fingerprint."""
        return "tolerable" in self.model_fields_set

    def references(self) -> Iterator[Reference]:
        if self.source:
            yield Reference("source", self.source, ("failure_logs", "accident_reports"))
        for number, link in enumerate(self.transitions, 1):
            yield from (found._replace(key=f"transitions[{number}].{found.key}") for found in link.references())


def with_default_models(models: Mapping[str, MarkovModel], accident_sources: Iterable[str]) -> dict[str, MarkovModel]:
    """The models, with the three-state model of each accident source: under its name, and where it is a `source`."""
    ways = (("low", "medium", "slight"), ("low", "high", "general"), ("medium", "high", "serious"))

    def three_states(source: str, keys: Mapping[str, object]) -> MarkovModel:
        links = [{"from": start, "to": end, "source": source, "severity": severity} for start, end, severity in ways]
        return MarkovModel.model_validate({**keys, "transitions": links})

    found = dict(models)
    for source in accident_sources:
        for name in (name for name, model in models.items() if model.source == source):
            try:
                found[name] = three_states(
                    source, models[name].model_dump(exclude_unset=True, exclude={"source", "is_limit_set"})
                )
            except ValidationError as error:
                raise ValueError(f"markov.{name}: {error.errors()[0].get('ctx', {})['error']}") from None
        found.setdefault(source, three_states(source, {}))
    return found


def _check_parts(model: MarkovModel, models: Mapping[str, MarkovModel]) -> None:
    for name in model.parts:
        if name not in models:
            raise ValueError(f"parts: unknown model {name!r}. {suggest(name, models)}")
        if models[name].parts:
            raise ValueError(f"parts: {name!r} is itself combined. List its parts here.")
        if not models[name].source and models[name].worst not in (None, models[name].states[-1]):
            raise ValueError(
                f"parts: the worst state of {name!r} is not its last, but a part's risk levels follow the order of "
                f"its states. List markov.{name}.states from best to worst."
            )
    common_step([models[name].step_hours for name in model.parts], model.step_hours)
    if any(models[name].source for name in model.parts):
        return
    states: list[Sequence[str]] = [models[name].states for name in model.parts]
    check_joint_size(prod(map(len, states)))
    for joint_state in model.levels:
        joint_position(joint_state, states)


def _check_combinations(models: dict[str, MarkovModel], info: ValidationInfo) -> dict[str, MarkovModel]:
    if not {"accident_reports", "failure_logs"} <= info.data.keys():
        return models  # they have an error of their own, which is reported first
    known = with_default_models(models, info.data["accident_reports"])
    for name, model in models.items():
        if (log := info.data["failure_logs"].get(model.source)) and not log.is_of_states:
            raise ValueError(f"markov.{name}.source: {model.source!r} is no log of states. Give it `types.running`.")
        try:
            _check_parts(model, known)
        except ValueError as error:
            raise ValueError(f"markov.{name}.{error}") from None
    return models


MarkovModels = Annotated[dict[str, MarkovModel], AfterValidator(_check_combinations)]
