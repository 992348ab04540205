"""A project's systems, from their keys and their components' fits to the warehouse's tables."""

from .tables import TABLES, study_systems

__all__ = ["TABLES", "study_systems"]
