"""The `[systems.*]` tables."""

from typing import Annotated

from pydantic import Field

from .base import Section


class System(Section):
    """Components and the blocks that join them."""


Systems = Annotated[dict[str, System], Field()]
