"""The `database` key, with which any table of data comes from a query in place of files."""

import hashlib
import re
from typing import Annotated

from pydantic import AfterValidator, Field

from .base import Section


def _variable_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII):
        # What was given may be the URL itself, so it is not quoted.
        raise ValueError("it must be the name of an environment variable, such as CMMS_URL. Put the URL in that.")
    return name


class Database(Section):
    url_env: Annotated[str, AfterValidator(_variable_name)]
    """The environment variable that holds the database's SQLAlchemy URL."""
    query: Annotated[str, Field(pattern=r"\S")]
    """One `SELECT`, in the database's own SQL. Its columns' names are the headers."""

    @property
    def label(self) -> str:
        """What stands for the query's rows wherever a file's name would."""
        return f"{self.url_env} query {hashlib.sha256(self.query.encode()).hexdigest()[:8]}"
