"""System reliability and the maintenance decisions that follow from it."""
