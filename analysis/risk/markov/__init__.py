"""Markov models: how they are described, solved and tabulated."""
