"""The states that assets were seen in."""

from datetime import datetime

from .base import Gathered, SourceTable, column, optional


class StateSpells(SourceTable, Gathered, key="source file line"):
    """One row per unbroken stay of an asset in one state, in a log of states."""

    asset: str = column("The asset's identifier.")
    state: str = column("The value of the log's `type` column.")
    type: str = column("What `types` says the state means, or `idle` if it does not list it.")
    started_at: datetime = column("When the asset entered the state, in UTC; it may be before the window.")
    ended_at: datetime = optional("When it left it, in UTC; null if no row says.")
    next_state: str = optional("The state that it changed to; null if no change was seen in the window.")
    file: str = column("The file that holds the stay's first row.")
    line: int = column("That row's line.")
