"""The steps of a run, by topic: the project and tables in, tables and findings out. `engine` makes assets of them."""
