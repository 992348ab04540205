"""What turns the assets' functions into Dagster assets: their cache, shards, IO manager and metadata."""
