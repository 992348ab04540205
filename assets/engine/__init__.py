"""What turns the assets' functions into Dagster assets: their graph, staging and metadata."""
