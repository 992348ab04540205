"""The `[notify]` table."""

from .base import Section


class Notify(Section):
    """Whom to tell of a failed run or a significant change."""
