"""Bathtub: a reliability and risk warehouse, from work orders and accident reports to DuckDB."""

__version__ = "0.1.0"
