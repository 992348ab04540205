"""Queries as sources. A query's rows are saved as a Parquet file, which is then read like any other."""
