"""Accident rates, risk factors and Markov models."""
