"""The DuckDB file: staging, publishing, history, migrations, views and macros."""
