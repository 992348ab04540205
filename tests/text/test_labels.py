"""Parts from codes, learning and keywords. The orders are simulated, so the truth is known."""

import shutil
import tomllib

import numpy as np
import polars as pl
import pytest
from work_orders import log_of, orders, project, rows_of

from bathtub.analysis.text.classifier import Validation
from bathtub.analysis.text.mentions import is_only_mentioned
from bathtub.schemas.errors import DataError, ProjectError

from support import Results, write_project

KEYWORDS = 'keywords = { engine = ["engine"], bucket = ["bucket", "tooth"], cylinder = ["cyl", "ram"] }'


def labels_of(results, *columns):
    labels = results["event_labels"].sort("line")
    return labels.select(columns).rows() if columns else labels


def codes(results):
    return set(results.of_groups("findings", "data")["code"])


def test_parts_are_learned_and_the_reported_accuracy_is_the_true_one(tmp_path):
    rows = orders(1500)
    results = Results(tmp_path, project(), {"log.csv": log_of(rows)})
    labels = labels_of(results).with_columns(truth=pl.Series([row[4] for row in rows]))
    guessed = labels.filter(part_origin="learned").with_columns(is_right=pl.col("part") == pl.col("truth"))
    assert guessed.height == sum(not row[2] for row in rows)
    telling = guessed.remove(pl.col("text").str.contains("unit"))
    assert telling["is_right"].all()
    assert telling["is_sure"].mean() > 0.95
    assert guessed.filter("is_sure")["is_right"].mean() > 0.9
    summary = results["label_summaries"].row(0, named=True)
    # Seven texts in eight tell their part, and a guess at the others is right one time in four.
    assert summary["accuracy"] == pytest.approx(7 / 8 + 1 / 32, abs=0.04)
    assert summary["coded"] + summary["learned"] == summary["events"] == 1500
    assert "learned_labels" in codes(results)


def test_a_review_comes_before_a_code_before_learning_before_keywords(tmp_path):
    extra = rows_of(("Gland blown", "seal"), ("wet end noisy", "belt"), "C/O packing", "Coupling failed", "See notes")
    files = {
        "log.csv": log_of(orders(300) + extra),
        "labels.csv": "text,part\nGLAND  blown!,BEARING\nsee notes,No part\nC/O packing,\n",
    }
    keys = ('keywords = { Belt = ["packing ring"], coupling = ["coupling"] }', 'labels = "labels.csv"')
    results = Results(tmp_path, project(*keys), files)
    assert "unconfirmed_labels" in codes(results)
    assert labels_of(results, "part", "part_origin", "is_sure")[-5:] == [
        ("bearing", "review", True),
        ("belt", "column", True),
        ("seal", "learned", True),
        ("coupling", "keyword", True),
        (None, "review", False),
    ]


def test_keywords_alone_and_what_makes_a_part_new(tmp_path):
    expected = {
        "Replace engine": ("engine", True, True),
        "replace engine oil filter": ("engine", True, False),
        "replace bolts on the engine": ("engine", True, False),
        "replace engine and hoses": ("engine", True, True),
        "replace turbo R.H. engine": ("engine", True, False),
        "Replace engine bay door handles": ("engine", True, False),
        "engine overheating, thermostat replaced": ("engine", True, False),
        "repair engine oil hose": ("engine", True, False),
        "engine replaced, bearing had seized": ("engine", True, True),
        "engine oil leak - changed out": ("engine", True, True),
        "remplacé l'engine": ("engine", True, True),
        "checked engine, replaced ram": ("cylinder", False, True),
        "ram replaced, engine checked": ("cylinder", False, True),
        "engine checked, ram replaced": ("cylinder", False, True),
        "engine seized": ("engine", True, True),
        "inspect engines": ("engine", True, False),
        "adjust ram": ("cylinder", True, False),
        "repair bucket tooth": ("bucket", True, True),
        "bucket cyl leaking": ("cylinder", False, True),
        "cyl on bucket leaking": ("cylinder", False, True),
        "frame cracked": (None, False, True),
    }
    results = Results(tmp_path, project(KEYWORDS, columns='text = "text"'), {"log.csv": log_of(rows_of(*expected))})
    assert labels_of(results, "part", "is_sure", "is_renewal") == list(expected.values())


def test_a_policy_that_rests_on_unsure_labels_says_so(tmp_path):
    rows = [(*row[:3], "bucket cyl leaking" if row[4] == "seal" else "engine seized") for row in orders(200, coded=0)]
    costs = "part,planned_cost,failure_cost\nengine,1,5\ncylinder,1,5\n"
    toml = project(KEYWORDS, 'parts = { path = "parts.csv" }', columns='text = "text"')
    results = Results(tmp_path, toml, {"log.csv": log_of(rows), "parts.csv": costs})
    assert results["part_policies"]["policy"].count() == 2
    assert results.of_groups("findings", "parts").filter(code="unsure_labels")["subject"].to_list() == [
        "plant/cylinder"
    ]


def mentions_among(texts, keywords):
    orders = pl.DataFrame({"text": texts}).with_columns(part=pl.lit("X-1"), is_trusted=False)
    return is_only_mentioned(orders, keywords).to_list()


def test_a_service_renews_its_part_only_where_it_replaces_more_than_a_piece(tmp_path):
    expected = {
        ("PM", "engine", "change oil and filter"): False,
        ("PM", "Engines", "replace engine fan belts"): False,
        ("PM", "engine", "replace engine and hoses"): True,
        ("PM", "bearing", "change bearing oil"): False,
        ("PM", "bearing", "replace brg and grease"): True,
        ("PM", "mech seal", "replace seal pump end"): True,
        ("PM", "air filter", "replace filters"): True,
        ("PM", "C-17", "replace bearing"): True,
        ("CM", "engine", "replace engine fan belts"): True,
        ("CHG", "engine", "replace engine fan belts"): True,
        # Their part is learned.
        ("CM", "", "replace engine fan belts"): True,
        ("CHG", "", "replace engine fan belts"): False,
        ("PM", "", "replace engine air cleaner"): False,
        ("PM", "", "replace engine"): True,
    }
    log = "".join(f"A,{2000 + year}-01-01,{','.join(row)}\n" for year, row in enumerate(expected))
    toml = project('types = { failure = ["CM"], preventive = ["PM"], renewal = ["CHG"] }')
    labels = labels_of(Results(tmp_path, toml, {"log.csv": "asset,started_at,type,code,text\n" + log}))
    assert set(labels["part"].tail(4)) == {"engine"}
    assert dict(zip(expected, labels["is_renewal"], strict=True)) == expected


def test_what_is_learned_from_reviews_alone_is_replaced_where_the_text_says_so(tmp_path):
    reviews = [f"{word} {n} gone,{part}\n" for n in range(12) for word, part in [("brg", "bearing"), ("seal", "seal")]]
    files = {
        "log.csv": log_of(rows_of("seal gone, replaced", "brg gone, replaced", "replace seal cover")),
        "labels.csv": "text,part\n" + "".join(reviews),
    }
    results = Results(tmp_path, project('labels = "labels.csv"', columns='text = "text"'), files)
    assert labels_of(results, "part", "is_renewal") == [("seal", True), ("bearing", True), ("seal", False)]


def test_a_small_part_is_not_taken_for_the_place_where_it_sits():
    texts = ["replace seal pump end", "replace motor pump 3", "replace motor fan", "replace seal cover"]
    assert mentions_among(texts, ["seal", "motor"]) == [False, False, True, True]


def test_other_languages_name_the_piece_before_its_part():
    expected = {
        "Troca do filtro da bomba": True,
        "Filtro de óleo da bomba trocado": True,
        "Remplacement du joint de la pompe": True,
        "Ölfilter an Pumpe getauscht": True,
        "Sostituita guarnizione pompa": True,
        "Troca da bomba de óleo": False,
        "Cambio de filtro y bomba": False,
        "Troca da bomba e do filtro": False,
        "Vazamento na junta da bomba, bomba trocada": False,
        "Vazamento de óleo na bomba, trocada": False,
        "Troca do rolamento da bomba": False,
    }
    found = mentions_among(list(expected), ["bomba", "pompe", "pumpe", "pompa", "rolamento"])
    assert dict(zip(expected, found, strict=True)) == expected


def test_a_renewal_of_no_part_counts_whatever_its_text_and_unknown_words_are_reported(tmp_path):
    log = "asset,started_at,type,code,text\nA,2024-01-01,CHG,,major service\nA,2024-02-01,CM,,major service\n"
    log += "".join(f"A,2024-03-0{day},CM,,замена\n" for day in (1, 2, 3))
    results = Results(tmp_path, project('types = { failure = ["CM"], renewal = ["CHG"] }'), {"log.csv": log})
    assert labels_of(results, "is_renewal")[:2] == [(True,), (False,)]
    assert "unread_texts" in codes(results)


def test_the_accuracy_is_that_of_texts_like_those_to_be_guessed():
    """Held out, the 20 narrowest margins of 200 were wrong. Of the wanted texts 60% have such a margin."""
    margins = np.linspace(0, 1, 200, dtype=np.float32)
    right = (np.arange(200) >= 20).astype(np.float32)
    alike = Validation.of(margins, right, margins)
    unlike = Validation.of(margins, right, np.repeat(np.float32([0.05, 0.9]), [6000, 4000]))
    assert (alike.accuracy, unlike.accuracy) == pytest.approx((0.9, 0.4), abs=0.01)
    assert (alike.is_typical, unlike.is_typical) == (True, False)
    assert alike.sure_margin < unlike.sure_margin == pytest.approx(0.5)


def test_text_alone_gives_problems_and_keywords_to_paste(tmp_path):
    log = """
        asset,started_at,duration,cost,type,short,long
        A,2024-01-01,2,10,CM,Hose,leaking
        A,2024-02-01,3,20,CM,,hoses leak
        A,2024-03-01,5,,CM,Kühler cracked,
        A,2024-04-01,7,40,CM,replace Kühler,-
        A,2024-05-01,9,80,PM,hose leak,
    """
    toml = project('types = { failure = ["CM"], preventive = ["PM"] }', columns='text = ["short", "long"]')
    results = Results(tmp_path, toml, {"log.csv": log})
    assert results["failure_problems"].drop("source").with_columns(pl.col("downtime").round(9)).sort(
        "problem"
    ).rows() == [
        (None, 1, 7, 40),
        ("crack", 1, 5, None),
        ("leak", 2, 5, 30),
    ]
    offer = results.of_groups("findings", "data").filter(code="suggested_keywords")["message"].item()
    pasted = offer[offer.index("keywords = ") :]
    assert tomllib.loads(pasted) == {"keywords": {"hose": ["hose"], "kuhler": ["kuhler"]}}
    assert labels_of(Results(tmp_path, toml + pasted), "part") == [
        (part,) for part in ["hose", "hose", "kuhler", "kuhler", "hose"]
    ]


def offered(results):
    offer = results.of_groups("findings", "data").filter(code="suggested_keywords")["message"].item()
    return list(tomllib.loads(offer[offer.index("keywords = ") :])["keywords"])


def test_keywords_are_offered_for_what_fails_and_one_parts_words_do_not_crowd_out_another(tmp_path):
    wordy = "seal " + " ".join(f"{letter}ward" for letter in "abcdefghijklmnop")
    kinds = [("PM", "quarterly route")] * 60 + [("CM", "seal")] * 5 + [("CM", wordy)] * 10 + [("CM", "gearbox")] * 4
    log = "".join(f"A,{1900 + year}-01-01,{kind},{text}\n" for year, (kind, text) in enumerate(kinds))
    toml = project('types = { failure = ["CM"], preventive = ["PM"] }', columns='text = "text"')
    results = Results(tmp_path, toml, {"log.csv": "asset,started_at,type,text\n" + log})
    assert offered(results)[:2] == ["seal", "gearbox"]
    assert "route" not in results["keyword_candidates"]["word"]
    assert "suggested_keywords" not in codes(Results(tmp_path, toml + 'keywords = { a = "seal", b = "gearbox" }'))


@pytest.mark.parametrize(
    ("keywords", "label", "is_warned"),
    [("", "", True), ("", "no part", False), (', "no part" = "guard"', "", False)],
)
def test_failures_that_are_about_no_part_do_not_lack_one(tmp_path, keywords, label, is_warned):
    files = {
        "log.csv": log_of(rows_of(*["Seal leak", "Guard loose"] * 5)),
        "labels.csv": f"text,part\nguard loose,{label}",
    }
    toml = project(f'keywords = {{ seal = "seal"{keywords} }}', 'labels = "labels.csv"', columns='text = "text"')
    results = Results(tmp_path, toml, files)
    assert ("unnamed_parts" in results.of_groups("findings", "parts")["code"]) == is_warned
    assert ("suggested_keywords" in codes(results)) == is_warned
    assert results["part_fits"]["part"].to_list() == ["seal"]


@pytest.mark.parametrize(
    ("rows", "finding"),
    [
        (rows_of("", "", ("", "seal")), None),
        ([], None),
        (rows_of("?!", "seal leak", ("seal gone", "seal"), ("belt gone", "belt")), "too_few_labels"),
        (rows_of("belt worn", *((f"seal {number} leaks", "seal") for number in range(30))), "too_few_labels"),
    ],
)
def test_too_little_to_learn_from_leaves_the_part_blank(tmp_path, rows, finding):
    results = Results(tmp_path, project("from = 2020-01-01", "until = 2031-01-01"), {"log.csv": log_of(rows)})
    assert labels_of(results, "part") == [(row[2] or None,) for row in rows]
    assert codes(results) & {"too_few_labels", "learned_labels"} == ({finding} if finding else set())
    assert not (tmp_path / "learned").exists()


def test_other_scripts_and_long_texts_are_learned_too(tmp_path):
    coded = [
        (f"{text}{number}", part)
        for number in range(8)
        for text, part in [("轴承损坏", "轴承"), ("Течь сальника ", "seal")]
    ]
    rows = rows_of(*coded, "更换轴承", "замена сальников", "сальника " * 5000, "x" * 30_000, "ไม่มี")
    parts = labels_of(Results(tmp_path, project(), {"log.csv": log_of(rows)}), "part")
    assert parts[-5:] == [("轴承",), ("seal",), ("seal",), (None,), (None,)]


def test_a_few_texts_that_are_coded_again_and_again_are_sure(tmp_path):
    rows = rows_of(*[("leak", "seal"), ("noise", "bearing")] * 6, "Leak", "noise.")
    labels = labels_of(Results(tmp_path, project(), {"log.csv": log_of(rows)}), "part", "is_sure")
    assert labels[-2:] == [("seal", True), ("bearing", True)]


def test_no_accuracy_is_reported_where_no_part_was_guessed(tmp_path):
    rows = rows_of(*[("leak", "seal"), ("noise", "bearing")] * 6, "500 h")
    assert not codes(Results(tmp_path, project(), {"log.csv": log_of(rows)})) & {"learned_labels", "too_few_labels"}


def test_guesses_stay_while_rows_come_and_a_full_run_agrees(tmp_path):
    folder, rows, before = tmp_path / "plant", [], None
    for night in range(3):
        rows += orders(120, seed=night, start=len(rows))
        labels = labels_of(Results(folder, project(), {"log.csv": log_of(rows)}))
        assert before is None or labels.head(before.height).equals(before)
        before = labels
    labels_of(Results(folder, project(), {"log.csv": log_of(rows_of("an export that went wrong"))}))
    assert labels_of(Results(folder, project(), {"log.csv": log_of(rows)})).equals(before)
    again = Results(folder)
    assert labels_of(again).equals(before)
    assert all(staged.is_reused for staged in again.staged.values())
    copy = shutil.copytree(folder, tmp_path / "copy", ignore=shutil.ignore_patterns(".bathtub"))
    assert labels_of(Results(copy)).equals(before)
    assert "outdated_labels" in codes(again)

    # Without its memory the project learns again, also where the old labels are still staged.
    shutil.rmtree(folder / "learned")
    anew = Results(tmp_path / "anew", project(), {"log.csv": log_of(rows[::-1])})
    relearned = labels_of(Results(folder), "part", "is_sure")
    assert relearned == labels_of(anew, "part", "is_sure")[::-1] != before.select("part", "is_sure").rows()


def test_a_damaged_memory_is_an_error_that_says_what_to_do(tmp_path):
    write_project(tmp_path, project(), {"log.csv": log_of(orders(20)), "learned/event_labels.parquet": b"PAR1"})
    with pytest.raises(DataError, match="--relearn"):
        labels_of(Results(tmp_path))


@pytest.mark.parametrize(
    ("key", "columns", "message"),
    [
        (KEYWORDS, 'part = "code"', "needs free text"),
        ('keywords = { a = ["Hose"], b = ["hose"] }', 'text = "text"', "under 'a' and 'b'"),
        ('keywords = { a = ["--"] }', 'text = "text"', "holds no word"),
        ('lexicon.actions.replaec = ["neu"]', 'text = "text"', "Did you mean 'replace'"),
    ],
)
def test_wrong_keys_are_refused(tmp_path, key, columns, message):
    with pytest.raises(ProjectError, match=message):
        Results(tmp_path, project(key, columns=columns))


def test_blank_types_of_accidents_are_learned_from_their_narratives_and_kept(tmp_path):
    stories = {"fire": "Smoke and flames in the {}", "fall": "A worker slipped and fell by the {}"}
    rows = [
        (kind if place in ("galley", "hold") else "", f"{story.format(place)} on day {day}", kind)
        for day in range(4)
        for place in ("galley", "hold", "store", "cabin", "mess")
        for kind, story in stories.items()
    ]

    def accidents_of(rows):
        lines = "".join(f"2024-01-01,{number},{kind},{story}\n" for number, (kind, story, _) in enumerate(rows))
        toml = '[accident_reports."a/b"]\npath = "a.csv"\ncolumns.text = "story"\nuntil = 2024-12-31'
        return Results(tmp_path, toml, {"a.csv": "occurred_at,id,type,story\n" + lines})

    results = accidents_of([*rows, ("", "", None)])
    expected = [(truth, "column" if kind else "learned") for kind, _, truth in rows]
    assert results["accidents"].select("type", "type_origin").rows() == [*expected, (None, None)]
    tallies = results["accident_breakdowns"].filter(severity="all").select("value", "accidents")
    assert dict(tallies.rows()) == {"fire": 20, "fall": 20, None: 1}
    contrary = [("flood", story, None) for kind, story, _ in rows if not kind] * 2
    assert accidents_of(rows + contrary)["accidents"]["type"].head(40).to_list() == [truth for *_, truth in rows]
