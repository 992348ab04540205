"""What all parts of the project file share."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, NamedTuple, cast
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from ..errors import suggest


def _known_timezone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"unknown time zone {name!r}. {suggest(name, available_timezones())}") from None
    return name


def _as_text(value: object) -> object:
    """Identifiers are text, but TOML users write `18` for "18"."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, int | float) else value


def as_list(value: object) -> object:
    return cast("object", value) if isinstance(value, list | tuple) else [value]


Timezone = Annotated[str, AfterValidator(_known_timezone)]
Text = Annotated[str, BeforeValidator(_as_text)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(as_list)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Probability = Annotated[float, Field(ge=0, le=1)]


class Reference(NamedTuple):
    """A key of the project file that names a source of one of `kinds`, and perhaps one of its populations."""

    key: str
    source: str
    kinds: tuple[str, ...]
    population: str | None = None


class Section(BaseModel):
    """A table of the project file. Each attribute's docstring documents its key."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, hide_input_in_errors=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in cast("Mapping[str, object]", given) if isinstance(given, Mapping) else ():
            if key not in known:
                raise ValueError(f"unknown key {key!r}. {suggest(key, known)}")
        return cast("Any", given)

    def paths(self) -> Iterator[str]:
        """The files or globs that this section reads. A change to one reruns the assets that take the section."""
        return iter(())

    def references(self) -> Iterator[Reference]:
        """The sources and populations that this section names, with keys relative to it."""
        return iter(())

    def follows_clock(self) -> bool:
        """Whether the result depends on when it is computed."""
        return False
