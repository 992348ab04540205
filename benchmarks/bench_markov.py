"""A sparse Markov chain of 2,000 states, from one start, at 200 times, against SciPy's `expm` and `expm_multiply`."""

from collections.abc import Iterator

import numpy as np
from harness import Ratio, timed
from scipy.linalg import expm
from scipy.sparse import csr_array
from scipy.sparse.linalg import expm_multiply

from bathtub.analysis.risk import MarkovChain, MarkovSolution, Transition

PUMPS, VALVES = 40, 50
TIMES = np.linspace(0, 8760, 201)[1:]
SAMPLED = [19, 99, 179]


def plant(repair_rate: float) -> MarkovChain:
    """A state counts the failed pumps and valves. One crew repairs the pumps, and another the valves."""
    counts = [(pumps, valves) for pumps in range(PUMPS) for valves in range(VALVES)]
    transitions = [
        Transition(f"{pumps},{valves}", f"{pumps + more_pumps},{valves + more_valves}", rate)
        for pumps, valves in counts
        for more_pumps, more_valves, rate in (
            (1, 0, (PUMPS - 1 - pumps) * 1e-3),
            (0, 1, (VALVES - 1 - valves) * 5e-4),
            (-1, 0, repair_rate * (pumps > 0)),
            (0, -1, repair_rate * (valves > 0)),
        )
        if rate
    ]
    return MarkovChain([f"{pumps},{valves}" for pumps, valves in counts], transitions)


def compare(work: str, chain: MarkovChain) -> Iterator[Ratio]:
    places = {state: place for place, state in enumerate(chain.states)}
    generator = np.zeros((len(places), len(places)))
    for link in chain.transitions:
        generator[places[link.from_state], [places[link.from_state], places[link.to_state]]] += -link.rate, link.rate
    seconds, found = timed(lambda: MarkovSolution(chain).probabilities(TIMES), repeats=2)
    sample_seconds, expected = timed(lambda: [expm(generator * hours)[0] for hours in TIMES[SAMPLED]], repeats=1)
    probabilities = found["probability"].to_numpy().reshape(len(places), -1).T
    error = np.abs(probabilities[SAMPLED] - expected).max()
    against = f"`scipy.linalg.expm`, timed at {len(SAMPLED)} of the times and scaled"
    yield Ratio(work, seconds, against, sample_seconds * len(TIMES) / len(SAMPLED), f"They agree to {error:.0e}")

    sparse, start = csr_array(generator.T), np.eye(len(places))[0]
    stepped_seconds, stepped = timed(lambda: expm_multiply(sparse, start, TIMES[0], TIMES[-1], len(TIMES)), repeats=1)
    error = np.abs(probabilities - stepped).max()
    yield Ratio("The same", seconds, "`expm_multiply`", stepped_seconds, f"They agree to {error:.0e}")


def measure() -> Iterator[Ratio]:
    yield from compare("A Markov chain of 2,000 states at 200 times, repairs of 20 hours", plant(0.05))
    yield from compare("The same, stiff: repairs of 6 minutes", plant(10))
