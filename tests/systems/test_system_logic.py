"""Random small systems against the enumeration of all their states, in exact fractions."""

from fractions import Fraction
from itertools import product
from math import prod

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bathtub.analysis.systems import (
    AtLeast,
    Fixed,
    Network,
    Not,
    Parallel,
    Series,
    SystemModel,
    Xor,
    importance,
    minimal_cut_sets,
    working_shares,
)


@st.composite
def networks(draw, members):
    """Links that put each member on a path, and more at random, loops included."""
    links = [(draw(st.sampled_from(["in", *members[:place]])), name) for place, name in enumerate(members)]
    links += [(name, draw(st.sampled_from(["out", *members[place + 1 :]]))) for place, name in enumerate(members)]
    more = draw(st.lists(st.tuples(st.sampled_from(members), st.sampled_from(members)), max_size=3))
    return Network(links + [link for link in more if link[0] != link[1]])


@st.composite
def systems(draw, kinds=("series", "parallel", "at_least", "network"), chances=(0.5, 0.3, 0.1, 0.9, 0.02)):
    components = {f"c{n}": Fixed(draw(st.sampled_from(chances))) for n in range(draw(st.integers(2, 8)))}
    blocks, free = {}, list(components)
    for number in range(draw(st.integers(1, 6))):
        # Taking members from those still free gives modules; taking any gives shared components.
        pool = draw(st.sampled_from([free, [*components, *blocks]]))
        members = draw(st.lists(st.sampled_from(pool), min_size=min(2, len(pool)), max_size=4, unique=True))
        kind = draw(st.sampled_from(kinds))
        if kind == "network":
            block = draw(networks(members))
        elif kind == "at_least":
            block = AtLeast(draw(st.integers(1, len(members))), members)
        else:
            block = (
                Not(members[0])
                if kind == "not"
                else {"series": Series, "parallel": Parallel, "xor": Xor}[kind](members)
            )
        blocks[f"b{number}"] = block
        free = [*(name for name in free if name not in block.members), f"b{number}"]
    blocks["top"] = AtLeast(draw(st.integers(1, len(free))), free)
    return SystemModel(components, blocks)


def works(system, node, failed):
    if node in system.components:
        return node not in failed
    block = system.blocks[node]
    up = {member for member in block.members if works(system, member, failed)}
    if isinstance(block, Network):
        fed = {"in"}
        for _ in block.links:
            fed |= {end for start, end in block.links if start in fed and end in up | {"out"}}
        return "out" in fed
    if isinstance(block, Not | Xor):
        return not up if isinstance(block, Not) else (len(block.members) - len(up)) % 2 == 0
    return len(up) >= {Series: len(block.members), Parallel: 1}.get(type(block), block.needed)


def states(system):
    """Each set of failed components, and its probability."""
    chances = {name: Fraction(life.probability) for name, life in system.components.items()}
    sets = (
        frozenset(n for n, bit in zip(chances, bits, strict=True) if bit)
        for bits in product((0, 1), repeat=len(chances))
    )
    return {failed: prod(q if name in failed else 1 - q for name, q in chances.items()) for failed in sets}


def fatal_sets(system):
    return {failed for failed in states(system) if not works(system, system.top, failed)}


def minimal_sets(system):
    fatal = fatal_sets(system)
    return {failed for failed in fatal if not any(failed - {name} in fatal for name in failed)}


def close(expected, *, abs=0):
    return pytest.approx(float(expected), rel=1e-11, abs=abs)


ALL_KINDS = ("series", "parallel", "at_least", "network", "not", "xor")
EXTREME = (1e-15, 1e-9, 1e-4, 0.5, 0.0, 1.0)


@given(systems(ALL_KINDS) | systems(ALL_KINDS, EXTREME))
@settings(max_examples=150)
def test_every_node_keeps_its_relative_precision(system):
    chances, curves = states(system), system.curves(1.0)
    assert curves.keys() == {*system.components, *system.blocks}
    for node, (reliability, unreliability) in curves.items():
        fails = sum(chance for failed, chance in chances.items() if not works(system, node, failed))
        assert (reliability, unreliability) == (close(1 - fails), close(fails))


@given(systems() | systems(chances=(1e-3, 1e-6, 0.2)))
@settings(max_examples=150)
def test_the_five_importance_measures(system):
    chances, fatal, cuts = states(system), fatal_sets(system), minimal_sets(system)
    whole = sum(chances[failed] for failed in fatal)
    rows = importance(system, 1).rows_by_key("component", named=True, unique=True)
    assert rows.keys() == system.components.keys()
    for name, row in rows.items():
        if_failed = sum(chance for failed, chance in chances.items() if failed | {name} in fatal)
        if_perfect = sum(chance for failed, chance in chances.items() if failed - {name} in fatal)
        union = sum(chances[failed] for failed in fatal if any(name in cut and cut <= failed for cut in cuts))
        assert row["birnbaum"] == close(if_failed - if_perfect, abs=1e-14 * float(if_failed))
        assert row["criticality"] == close(1 - if_perfect / whole, abs=1e-14)
        assert row["fussell_vesely"] == close(union / whole)
        assert row["achievement_worth"] == close(if_failed / whole)
        assert row["reduction_worth"] == (close(whole / if_perfect) if if_perfect else np.inf)
        assert row["is_single_point"] == ({name} in cuts)


@given(systems(ALL_KINDS))
@settings(max_examples=60)
def test_birnbaum_values_of_non_coherent_systems_over_many_times(system):
    chances, fatal = states(system), fatal_sets(system)
    for name, values in system.sensitivity(np.arange(40)).birnbaum.items():
        gain = sum(p * ((failed | {name} in fatal) - (failed - {name} in fatal)) for failed, p in chances.items())
        assert values == pytest.approx([float(gain)] * 40, abs=1e-14)


@given(systems() | systems(chances=EXTREME), st.integers(1, 5))
@settings(max_examples=150)
def test_minimal_cut_sets_are_counted_and_ranked(system, listed):
    expected = {cut: prod(system.components[name].probability for name in cut) for cut in minimal_sets(system)}
    found = minimal_cut_sets(system, 1, listed=1000)
    assert found.total == len(found.most_probable) == len(expected)
    assert {frozenset(names): p for names, p in found.most_probable} == pytest.approx(expected, rel=1e-12, abs=0)
    best = [cut.probability for cut in minimal_cut_sets(system, 1, listed).most_probable]
    assert best == pytest.approx(sorted(expected.values(), reverse=True)[:listed], rel=1e-9, abs=0)


@given(systems())
@settings(max_examples=60)
def test_the_shares_of_working_members(system):
    members, expected = system.blocks["top"].members, {}
    for failed, chance in states(system).items():
        working = sum(works(system, member, failed) for member in members)
        expected[working] = expected.get(working, 0) + chance
    shares = working_shares(system, "top", 1).tolist()
    assert shares == [close(expected.get(working, 0)) for working in range(len(members) + 1)]
