"""`bathtub ui`, and the Dagster instance that a project has for itself."""
