"""The mathematics, as a library: frames and arrays in and out, with no files, Dagster or DuckDB."""
