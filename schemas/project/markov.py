"""The `[markov.*]` tables."""

from typing import Annotated

from pydantic import Field

from .base import Section


class MarkovModel(Section):
    """States and the rates between them."""


MarkovModels = Annotated[dict[str, MarkovModel], Field()]
