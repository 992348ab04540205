"""Exact system reliability, and the maintenance decisions that follow from it.

>>> pump = life("weibull", shape=2, scale=1000)
>>> station = SystemModel(
...     {"P-1": pump, "P-2": pump, "valve": life("exponential", rate=1e-4)},
...     {"pumps": Parallel(["P-1", "P-2"]), "station": Series(["pumps", "valve"])},
... )
>>> float(station.reliability(500).round(4))
0.9047
"""

from .availability import SteadyState, steady_state
from .blocks import AtLeast, Network, Not, Parallel, Series, Standby, Xor
from .cut_sets import CutSet, MinimalCutSets, minimal_cut_sets
from .diagram import TooLargeError
from .fault_trees import from_fault_tree
from .importance import importance
from .lives import Fixed, life
from .maintenance import Serviced, service_interval, serviced
from .model import Sensitivity, SystemModel
from .proof_tests import ProofTest, average_pfd, on_demand, sil_of
from .replacement import Replacement, best_replacement
from .shares import working_shares
from .spares import Stock, stock_for
from .uncertainty import Bounds, Draws, counted_rate, fitted_life

__all__ = [
    "AtLeast",
    "Bounds",
    "CutSet",
    "Draws",
    "Fixed",
    "MinimalCutSets",
    "Network",
    "Not",
    "Parallel",
    "ProofTest",
    "Replacement",
    "Sensitivity",
    "Series",
    "Serviced",
    "Standby",
    "SteadyState",
    "Stock",
    "SystemModel",
    "TooLargeError",
    "Xor",
    "average_pfd",
    "best_replacement",
    "counted_rate",
    "fitted_life",
    "from_fault_tree",
    "importance",
    "life",
    "minimal_cut_sets",
    "on_demand",
    "service_interval",
    "serviced",
    "sil_of",
    "steady_state",
    "stock_for",
    "working_shares",
]
