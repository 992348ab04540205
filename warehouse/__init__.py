"""The DuckDB file: staging, publishing, history, migrations, views and macros."""

from .connection import connect

__all__ = ["connect"]
