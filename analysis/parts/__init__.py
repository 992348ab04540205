"""The parts of repairable assets: their lives, the best age to replace them, and the demand for new ones."""
