"""The texts are made up, and what they mean is model-labelled."""

import polars as pl
import pytest

from bathtub.analysis.text.lexicon import actions_and_problems

MEANINGS = [
    ("C/O LH slew motor", "replace", None),
    ("R & R #2 cyl intake gasket, leak check good", "replace", None),
    ("Changeout ~ boom cylinder", "replace", None),
    ("inspected brgs and replaced worn one", "replace", "worn"),
    ("Rear window seal needs replacing", "replace", None),
    ("INSTALLED NEW MAGNETO. OPS CHECK GOOD", "replace", None),
    ("new belt", "replace", None),
    ("new belt squealing", None, "noise"),
    ("Stop-drilled crack in aft baffle", "repair", "crack"),
    ("re-weld cracked bracket", "repair", "crack"),
    ("Retorqued loose rocker cover screws", "adjust", "loose"),
    ("belt slipping - re-tensioned", "adjust", "slipping"),
    ("Top up hyd oil", "service", None),
    ("grease pins", "service", None),
    ("cleaned fouled plugs", "service", "blocked"),
    ("Investigate overheating", "inspect", "overheating"),
    ("A/C u/s", None, "not_working"),
    ("A/C o-ring weeping", None, "leak"),
    ("U.S. pump LEAKING", None, "leak"),
    ("horn INOP", None, "not_working"),
    ("bucket won\u2019t open", None, "not_working"),
    ("fan not turning", None, "not_working"),
    ("engine will not start", None, "no_start"),
    ("No oil pressure", None, "low_pressure"),
    ("No. 2 pump leaking", None, "leak"),
    ("fault: hose burst", None, "burst"),
    ("lube fault", None, "fault"),
    ("driver c/o vibration", None, "vibration"),
    # Denied, or only looked for.
    ("inspected, no leaks or cracks found", "inspect", None),
    ("checked seal, no signs of oil leakage", "inspect", None),
    ("seal worn but not replaced", None, "worn"),
    ("adjusted; replacement not required", "adjust", None),
    ("does not leak", None, None),
    ("Check mounts for cracks and wear", "inspect", None),
    ("no leaks. bearing noisy", None, "noise"),
    ("engine will not shut down", None, "not_working"),
    # Names of things.
    ("cracked weld on high pressure fuel line", None, "crack"),
    ("tank drain bung leaking", None, "leak"),
    ("radiator blocked, drain and flush", "service", "blocked"),
    ("check valve stuck", None, "seized"),
    ("service brake binding", None, "seized"),
    ("grease line broken", None, "broken"),
    ("fit wear plate and split pin", "replace", None),
    ("hose fitting", None, None),
    ("", None, None),
    (None, None, None),
    ("漏油", None, None),
]


def read(text, **more):
    return actions_and_problems(pl.Series([text], dtype=pl.String), **more).row(0)


def test_texts_mean_what_a_fitter_would_read():
    found = actions_and_problems(pl.Series([text for text, *_ in MEANINGS])).rows()
    assert [(text, *row) for (text, *_), row in zip(MEANINGS, found, strict=True)] == MEANINGS


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("Ölleckage, Dichtung AUSGETAUSCHT", ("replace", "Öl leck")),
        ("keine Leckage", (None, None)),
        ("泵漏油已更换", ("replace", "Öl leck")),
        ("repair the pump", ("service", None)),
        ("hot well leaks", (None, "leak")),
        ("crack unit tripped", (None, "tripped")),
    ],
)
def test_users_extend_and_overrule_it_in_their_own_language(text, meaning):
    actions = {"replace": ["*tausch*", "更换"], "service": ["repair"]}
    problems = {"Öl leck": ["*leck*", "漏油"]}
    assert read(text, actions=actions, problems=problems, negations=["keine"], ignore=["crack unit"]) == meaning
