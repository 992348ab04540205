"""Forecasts of counts, from their own past or from the ages of the units. Arrays have time on their first axis."""
