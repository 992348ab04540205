"""The project file, `bathtub.toml`."""

from .loading import load_project
from .project import Project

__all__ = ["Project", "load_project"]
