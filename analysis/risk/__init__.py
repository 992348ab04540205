"""Accident risk and Markov models. Times are in hours, and rates per hour.

>>> river = MarkovChain(
...     ["low", "medium", "high"],
...     [
...         Transition("low", "medium", Count(50, 148_920)),
...         Transition("low", "high", Count(49, 148_920)),
...         Transition("medium", "high", Count(164, 148_920)),
...     ],
... )
>>> limit = MarkovSolution(river).crossings([0.001]).filter(start="low", state="high")
>>> round(limit["hours"].item(), 5)
3.03707
"""

from .bounds import ratio_bounds
from .markov.models import CombinedModel, Count, MarkovChain, Transition
from .markov.solution import MarkovSolution

__all__ = ["CombinedModel", "Count", "MarkovChain", "MarkovSolution", "Transition", "ratio_bounds"]
