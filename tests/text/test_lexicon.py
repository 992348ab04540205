"""The texts are made up, and what they mean is model-labelled."""

import polars as pl

from bathtub.analysis.text.lexicon import actions_and_problems, words_for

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
    ("#4 CYL LOW COMPRESSION (20/80)", None, "low_pressure"),
    ("No. 2 pump leaking", None, "leak"),
    ("fault: hose burst", None, "burst"),
    ("lube fault", None, "fault"),
    ("driver c/o vibration", None, "vibration"),
    ("R/R VACUUM PUMP, OPS CK GOOD", "replace", None),
    ("seal leaking, new seal", "replace", "leak"),
    ("coolant leak - check and repair", "repair", "leak"),
    ("cleared blockage in chute", "service", "blocked"),
    ("APPLIED RTV TO CRACKED BAFFLE", "repair", "crack"),
    ("door doesn't close", None, "not_working"),
    ("seal blown, sorted and tested ok", None, "burst"),
    ("O/HAUL gearbox, o/heating", "repair", "overheating"),
    ("R&R'd starter", "replace", None),
    ("lubricant changed", "replace", None),
    ("grease fan brgs", "service", None),
    ("pump no longer working", None, "not_working"),
    ("high amps on motor", None, "out_of_limits"),
    # Past, advised, awaited or impossible.
    ("bearing replaced 3 months ago is noisy again", None, "noise"),
    ("check belt, replace if worn", "inspect", None),
    ("inspect bearing, recommend replacement", "inspect", None),
    ("recommend replacement", "replace", None),
    ("unable to repair", None, None),
    ("ordered new pump", None, None),
    ("inspected gearbox, awaiting repair", "inspect", None),
    ("pump worn, replacement deferred", None, "worn"),
    ("parts ordered replaced seal", "replace", None),
    # Other languages, which borrow "test" and "service".
    ("Lager getauscht, Test ok", "replace", None),
    ("Sichtprüfung, keine Ölleckage", "inspect", None),
    ("Wärmetauscher läuft heiß", None, "overheating"),
    ("deur sluit niet, riem vervangen", "replace", "not_working"),
    ("Contrôle, pas d'usure", "inspect", None),
    ("pompe hors service", None, "not_working"),
    ("Revisión periódica, sin fugas", "inspect", None),
    ("VAZAMENTO NO TROCADOR", None, "leak"),
    ("Verificar tensão da corrente", "inspect", None),
    ("Sostituito cuscinetto rumoroso", "replace", "noise"),
    ("PAS leak", None, "leak"),
    # Denied, or only looked for.
    ("inspected, no leaks or cracks found", "inspect", None),
    ("checked seal, no signs of oil leakage", "inspect", None),
    ("seal worn but not replaced", None, "worn"),
    ("adjusted; replacement not required", "adjust", None),
    ("No leaks, cracks or damage found", None, None),
    ("Inspected pump for leaks, cracks, and wear", "inspect", None),
    ("checked for leaks, cracked hose found", "inspect", "crack"),
    ("did not find any leaks", None, None),
    ("didn't replace seal, just tightened gland", "adjust", None),
    ("does not leak", None, None),
    ("no abnormal noise or vibration", None, None),
    ("no new cracks", None, None),
    ("overload test on crane", "inspect", None),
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
    ("grinding mill oil leak", None, "leak"),
    ("", None, None),
    (None, None, None),
    ("漏油", None, None),
]


def test_texts_mean_what_a_fitter_would_read():
    found = actions_and_problems(pl.Series([text for text, *_ in MEANINGS])).rows()
    assert [(text, *row) for (text, *_), row in zip(MEANINGS, found, strict=True)] == MEANINGS


def test_every_word_for_a_problem_or_an_action_can_be_found_in_a_text():
    words = pl.Series(words_for("action", "problem", "vague"))
    written = words.str.replace_all("_n_", "&").str.replace_all("_", "/")
    found = actions_and_problems(written)
    assert written.filter(found["action"].is_null() & found["problem"].is_null()).to_list() == []


def test_users_extend_and_overrule_it_in_their_own_language():
    expected = {
        "Oljeläckage, tätning UTBYTT": ("replace", "Öl leck"),
        "inget oljeläckage": (None, None),
        "泵漏油已更换": ("replace", "Öl leck"),
        "repair the pump": ("service", None),
        "hot well leaks": (None, "leak"),
        "crack unit tripped": (None, "tripped"),
    }
    actions = {"replace": ["*byt*", "更换"], "service": ["repair"]}
    problems = {"Öl leck": ["*läck*", "漏油"]}
    found = actions_and_problems(pl.Series(list(expected)), actions, problems, ["inget"], ["crack unit"])
    assert found.rows() == list(expected.values())
