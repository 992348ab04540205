"""A bad system is one clear error in the project file, and a what-if inherits what it does not replace."""

import pytest

from bathtub.schemas.errors import ProjectError
from bathtub.schemas.project import load_project

from support import write_project

COMPONENTS = """
[systems.s.components]
A = { family = "exponential", rate = 1e-3, mttr = 8, description = "Old" }
B = { family = "weibull", shape = 2, scale = 900 }
C = { family = "exponential", rate = 1e-4 }
"""
BLOCKS = '[systems.s.blocks]\npair = { parallel = ["A", "B"] }\ntop = { series = ["pair", "C"] }\n'


def error_of(folder, toml):
    with pytest.raises(ProjectError) as raised:
        load_project(write_project(folder, 'include = "more.toml"', {"more.toml": toml}))
    assert str(raised.value).startswith("more.toml: systems.")
    return str(raised.value)


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ("", "there is no block"),
        ('top.series = ["A", "b"]', "the block 'top' names an unknown 'b'. Did you mean 'B'?"),
        ('x.series = ["A", "y"]\ny.parallel = ["x", "B"]', "form a cycle, x → y → x"),
        ('top.series = ["top"]', "form a cycle, top → top"),
        ('x.series = ["A"]\ny.series = ["B"]', "no block uses 'x', 'y'"),
        ('top = { at_least = 3, of = ["A", "B"] }', "blocks.top: at_least is 3, but there are 2 members"),
        ('top = { at_least = 0, of = ["A", "B"] }', "blocks.top.at_least: it must be greater than 0"),
        ("top.at_least = 1", "go together"),
        ('top = { series = ["A"], parallel = ["B"] }', "exactly one of"),
        ('top.paralel = ["A", "B"]', "Did you mean 'parallel'?"),
        ("top.series = []", "is empty"),
        ('top.parallel = ["A", "A"]', "'A' is listed twice"),
        ('A.series = ["B"]', "both a component and a block"),
        ('top = { series = ["A", "B"], common_cause = 0.1 }', "for a redundant block"),
        ('top = { parallel = ["A", "B"], switch = 0.9 }', "for a `standby` block"),
        ('top.network = [["in", "A"], ["B", "out"]]', "no path leads"),
        ('top.network = [["in", "A"], ["A", "out"], ["A", "B"]]', "passes 'B'"),
        ('top.network = [["in", "out"]]', "in → out is impossible"),
        ('x.standby = ["A", "B"]\ntop.parallel = ["x", "A"]', "'A' waits in the standby block 'x'"),
        ('x.series = ["A", "C"]\ny.series = ["B", "C"]\ntop.standby = ["x", "y"]', "'C' waits in the standby"),
        ('x.parallel = ["A", "B"]\ntop = { parallel = ["x", "C"], common_cause = 0.1 }', "and 'x' is not"),
        ('top.standby = ["A", "B"]\n[systems.s.maintenance]\ncomponents = ["A"]', "List 'top' instead"),
        ('top.series = ["A", "B"]\n[systems.s.maintenance]\ncomponents = ["C"]', "'C' is in no block"),
    ],
)
def test_bad_blocks(tmp_path, blocks, message):
    assert message in error_of(tmp_path, f"{COMPONENTS}[systems.s.blocks]\n{blocks}")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('family = "exponential", rate = -1', "components.A.rate: it must be greater than or equal to 0"),
        ('family = "exponential", rate = nan', "components.A.rate: it must be a finite number"),
        ('family = "weibull", shape = 2', "needs `scale`"),
        ('family = "exponential", rate = 1, shape = 2', "`shape` does not go with this family"),
        ('family = "normal", mu = -5, sigma = 2', "above 0"),
        ('family = "lognormal", mu = 1700, sigma = 2', "logarithm of the median"),
        ("rate = 1", "either a `source` or a `family`"),
        ('source = "plnt"', "components.A.source: unknown source 'plnt'"),
        ('family = "exponential", rate = 1, pm_cost = 1', "go together"),
    ],
)
def test_bad_components(tmp_path, keys, message):
    assert message in error_of(tmp_path, f'[systems.s]\ncomponents.A = {{ {keys} }}\nblocks.top.series = ["A"]')


@pytest.mark.parametrize(
    ("what_if", "message"),
    [
        ('like = "t"', "systems.w.like: unknown system 't'"),
        ('like = "w"', "w → w is a cycle"),
        ('like = "s"\ncomponents.a = { family = "exponential", rate = 1 }', "no block uses 'a'. Did you mean 'A'?"),
        ('like = "s"\ncomponents = 3', "systems.w.components"),
        ('like = "s"\nblocks.top = 3', "systems.w.blocks.top"),
        ('like = "s"\ntarget = 90', "systems.w.target: it must be less than 1"),
    ],
)
def test_bad_what_ifs(tmp_path, what_if, message):
    assert message in error_of(tmp_path, f"[systems.w]\n{what_if}\n{COMPONENTS}{BLOCKS}")


def test_a_fault_in_a_base_is_reported_there(tmp_path):
    assert "systems.s: there is no block" in error_of(tmp_path, f'[systems.w]\nlike = "s"\n{COMPONENTS}')


def what_if(folder, keys):
    return load_project(write_project(folder, f'[systems.w]\nlike = "s"\n{keys}\n{COMPONENTS}{BLOCKS}')).systems


def test_a_what_if_replaces_only_the_keys_that_it_gives(tmp_path):
    keys = 'components.A = { family = "weibull", shape = 3, scale = 50 }\ncomponents.B.scale = 5'
    systems = what_if(tmp_path, f'{keys}\n[systems.x]\nlike = "w"\ntarget = 0.5')
    a, b, _ = systems["x"].components.values()
    assert (a.rate, a.shape, a.mttr, a.description, b.shape, b.scale) == (None, 3, 8, None, 2, 5)
    assert (systems["s"].components["B"].scale, systems["w"].target, systems["x"].target) == (900, 0.9, 0.5)


def test_a_what_if_may_give_a_part_an_assumed_life(tmp_path):
    toml = """
        failure_logs.plant = { path = "log.csv", columns.part = "part" }
        systems.s.components.A = { source = "plant", population = "pump", part = "seal", mttr = 8 }
        systems.w = { like = "s", components.A = { family = "exponential", rate = 1e-5 } }
    """
    given = load_project(write_project(tmp_path, toml)).systems["w"].components["A"]
    assert given.model_dump(exclude_none=True) == {"family": "exponential", "rate": 1e-5, "mttr": 8}


def test_a_what_if_drops_what_its_blocks_no_longer_use(tmp_path):
    system = what_if(tmp_path, 'blocks.top.series = ["A", "C"]')["w"]
    assert (list(system.blocks), list(system.components)) == (["top"], ["A", "C"])


def test_a_what_if_may_add_a_new_top(tmp_path):
    system = what_if(
        tmp_path, 'components.D = { family = "exponential", rate = 1 }\nblocks.both.parallel = ["top", "D"]'
    )["w"]
    assert (list(system.blocks), list(system.components)) == (["pair", "top", "both"], ["A", "B", "C", "D"])
