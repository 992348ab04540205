"""Exact reliability and every Birnbaum value at 200 times, against RePyability. Building the model is timed too."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import product

import numpy as np
import surpyval
from harness import Ratio, timed
from repyability import NonRepairableRBD, PerfectReliability

from bathtub.analysis.systems import AtLeast, Network, Series, SystemModel, life
from bathtub.analysis.systems.blocks import Block

HOURS = np.linspace(1, 600, 200)
Links = Sequence[tuple[str, str]]


def compare(
    work: str, parts: list[str], blocks: Mapping[str, Block], links: Links, votes: dict[Hashable, int]
) -> Ratio:
    """`links` and `votes` are the same system as RePyability takes it. Every part has a Weibull life of its own."""
    random = np.random.default_rng(0)
    weibulls = {name: (random.uniform(2000, 4000), random.uniform(1, 2.5)) for name in parts}
    our_lives = {name: life("weibull", scale=scale, shape=shape) for name, (scale, shape) in weibulls.items()}
    their_lives = {name: surpyval.Weibull.from_params(parameters) for name, parameters in weibulls.items()}

    def ours() -> list[np.ndarray]:
        reliability, birnbaum = SystemModel(our_lives, blocks).sensitivity(HOURS)
        return [reliability, *(birnbaum[name] for name in parts)]

    def theirs() -> list[np.ndarray]:
        system = NonRepairableRBD(links, their_lives | dict.fromkeys(votes, PerfectReliability), k=votes)
        birnbaum = system.birnbaum_importance(HOURS)
        return [system.sf(HOURS), *(birnbaum[name] for name in parts)]

    (seconds, answer), (their_seconds, their_answer) = timed(ours, 9), timed(theirs, 9)
    difference = np.abs(np.array(answer) - np.array(their_answer)).max()
    return Ratio(work, seconds, "RePyability", their_seconds, f"answers differ by at most {difference:.0e}")


def voting_blocks() -> Ratio:
    members = {f"block {block}": [f"{block}-{unit}" for unit in range(10)] for block in range(100)}
    blocks = {name: AtLeast(7, units) for name, units in members.items()} | {"top": Series(list(members))}
    feeds = dict(zip(members, ["in", *members], strict=False))
    links = [link for name, units in members.items() for unit in units for link in ((feeds[name], unit), (unit, name))]
    parts = [unit for units in members.values() for unit in units]
    work = "100 blocks of 7 out of 10: R and all Birnbaum values at 200 times"
    return compare(work, parts, blocks, [*links, ("block 99", "out")], dict.fromkeys(members, 7))


def ladder() -> Ratio:
    """Two rails of 33 parts, with a rung that leads either way between each pair and the next."""
    links = [link for rail in "ab" for link in (("in", f"{rail}0"), (f"{rail}32", "out"))]
    for step, rail in product(range(32), "ab"):
        here, rung, there = f"{rail}{step}", f"rung{step}", f"{rail}{step + 1}"
        links += [(here, there), (here, rung), (rung, there)]
    network = Network(links)
    return compare("A ladder network of 98 parts: the same", list(network.members), {"top": network}, links, {})


def measure() -> Iterator[Ratio]:
    yield voting_blocks()
    yield ladder()
