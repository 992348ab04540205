"""Repairable assets: outages, rates, availability, trends and forecasts."""
