"""Life distributions: fits, bounds and tests, for all populations at once."""
