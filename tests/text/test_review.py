"""`bathtub review`, and the labels file as spreadsheets save it."""

import codecs
import csv
import io

import polars as pl
import pytest
import xlsxwriter
from work_orders import log_of, orders, printed_by, project, rows_of

from bathtub.pipelines.cli.reviewing import review_labels
from bathtub.schemas.errors import DataError, ProjectError

from support import Results, Warehouse, write_project

TOML = project('labels = "labels.csv"')


def review(folder, most=50, source=None):
    return " ".join(review_labels(folder, source, most))


def listed(folder):
    return list(csv.DictReader(io.StringIO((folder / "labels.csv").read_text(encoding="utf-8-sig"))))


def save(folder, rows):
    pl.DataFrame(rows).write_csv(folder / "labels.csv")


def labels_of(folder):
    return Results(folder)["event_labels"].sort("line")


def test_over_several_nights_only_the_intended_labels_change(tmp_path):
    rows = orders(400)
    write_project(tmp_path, TOML, {"log.csv": log_of(rows)})
    first = labels_of(tmp_path)
    review(tmp_path, 5)
    asked = listed(tmp_path)
    guessed = first.filter(part_origin="learned")
    assert {row["text"] for row in asked} == set(guessed.sort("margin")["text"].unique(maintain_order=True)[:5])
    for row in asked:
        same = guessed.filter(text=row["text"])
        assert (row["part"], row["guess"]) == ("", same["part"][0])
        assert int(row["rows"]) == sum(text == row["text"] for _, _, _, text, _ in rows)

    # New rows and unconfirmed guesses change nothing.
    rows += orders(200, seed=1, start=400)
    (tmp_path / "log.csv").write_bytes(log_of(rows))
    second = labels_of(tmp_path)
    assert second.head(400).equals(first)

    asked[0]["part"], asked[1]["part"] = "coupling", asked[1]["guess"]
    save(tmp_path, asked)
    third = labels_of(tmp_path)
    reviewed = third.filter(part_origin="review").select("text", "part").unique()
    assert dict(reviewed.rows()) == {row["text"]: row["part"] for row in asked[:2]}
    # Only the texts that tell nothing of their part are open to being learned again.
    assert third.filter(third["part"] != second["part"])["text"].str.contains("unit").all()

    rows += orders(200, seed=2, start=600)
    (tmp_path / "log.csv").write_bytes(log_of(rows))
    corrected = (tmp_path / "labels.csv").read_bytes()
    review(tmp_path, 5)
    assert (tmp_path / "labels.csv").read_bytes().startswith(corrected)
    assert len({row["text"] for row in listed(tmp_path)}) == 10
    assert labels_of(tmp_path).head(600).equals(third)


@pytest.mark.parametrize(
    ("mark", "encoding", "separator", "top"),
    [
        (codecs.BOM_UTF8, "utf-8", ",", ""),
        (b"", "cp1252", ";", "sep=;\r\n"),
        (codecs.BOM_UTF16_LE, "utf-16-le", "\t", ""),
        (codecs.BOM_UTF16_BE, "utf-16-be", "\t", ""),
    ],
)
def test_rows_are_added_in_the_form_that_the_file_was_saved_in(tmp_path, mark, encoding, separator, top):
    saved = top + 'Part|Note|Text|Guess|Rows\r\nKühler|mine|"Kühler, undicht"||1'.replace("|", separator)
    files = {"log.csv": log_of(rows_of("Kühler, undicht", "Tür; klemmt")), "labels.csv": mark + saved.encode(encoding)}
    assert "added 1 text" in review(write_project(tmp_path, TOML, files))
    after = (tmp_path / "labels.csv").read_bytes()
    assert after.startswith(files["labels.csv"])
    last = after.decode(encoding).splitlines()[-1]
    assert next(csv.reader([last], delimiter=separator)) == ["", "", "Tür; klemmt", "", "1"]
    assert labels_of(tmp_path)["part"].to_list() == ["Kühler", None]
    assert "no text is left" in review(tmp_path)


def test_a_file_gains_the_columns_and_the_encoding_that_it_lacks(tmp_path):
    files = {
        "log.csv": log_of(rows_of("Kühler undicht", "轴承")),
        "labels.csv": "text,part\nKühler undicht,a\n".encode("cp1252"),
    }
    review(write_project(tmp_path, TOML, files))
    assert [(row["text"], row["part"], row["rows"]) for row in listed(tmp_path)] == [
        ("Kühler undicht", "a", None),
        ("轴承", "", "1"),
    ]
    assert labels_of(tmp_path)["part"].to_list() == ["a", None]


def test_text_stays_text_and_matches_with_or_without_its_guard(tmp_path):
    texts = ["=1+2 seal", "-belt", "@pump", "+ve lead", "0012", "3/4", "Mar 5", "TRUE"]
    others = ['two\nlines, "quoted"', "a;=1", "Total"]
    review(write_project(tmp_path, TOML, {"log.csv": log_of(rows_of(*texts, *others))}))
    assert b'"a;=1"' in (tmp_path / "labels.csv").read_bytes()
    asked = listed(tmp_path)
    assert {row["text"] for row in asked} == {*(f"'{text}" for text in texts), 'two lines, "quoted"', "a;=1", "Total"}
    for guard in ("", "'"):
        save(tmp_path, [{"text": row["text"].removeprefix(guard), "part": "x"} for row in asked])
        assert set(labels_of(tmp_path)["part_origin"]) == {"review"}


def test_a_header_that_was_sorted_in_among_the_rows_loses_none(tmp_path):
    """The first line is a title."""
    labels = "other;March;;\r\ngland leak;seal;;1\r\ntext;part;guess;rows\r\nworn out;belt;;1\r\n"
    files = {"log.csv": log_of(rows_of("gland leak", "worn out", "other")), "labels.csv": labels.encode()}
    assert "added 1 text" in review(write_project(tmp_path, TOML, files))
    assert labels_of(tmp_path)["part"].to_list() == ["seal", "belt", None]


def test_what_a_spreadsheet_or_a_slip_does_to_a_label_is_undone_or_told(tmp_path):
    rows = rows_of(("leak", "0012"), ("leak", "0034"), "Leak", "drip", "noise", "течь")
    review(write_project(tmp_path, TOML, {"log.csv": log_of(rows)}))
    assert (listed(tmp_path)[0]["text"], listed(tmp_path)[0]["rows"]) == ("Leak", "3")
    (tmp_path / "labels.csv").write_text("text,part\nLeak,12\ndrip,34\nnoise,01-Feb\n????,12\n")
    results = Results(tmp_path)
    assert results["event_labels"].sort("line")["part"].to_list() == ["0012", "0012", "0012", "0034", "01-Feb", None]
    found = {row["code"]: row for row in results.of_groups("findings", "data").iter_rows(named=True)}
    assert found["new_parts"]["message"].endswith("'01-Feb' (line 4).")
    assert "of 1 of the log's rows, on its line 2" in found["overruled_codes"]["message"]
    assert found["unmatched_labels"]["severity"] == "warning"


def test_a_workbook_is_read_but_never_rewritten(tmp_path):
    write_project(tmp_path, project('labels = "labels.xlsx"'), {"log.csv": log_of(rows_of("gland leak", "other"))})
    with xlsxwriter.Workbook(tmp_path / "labels.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        for place, row in enumerate([("text", "part"), ("gland leak", "belt"), ("gland leak", "seal"), ("gone", "a")]):
            sheet.write_row(place, 0, row)
    results = Results(tmp_path)
    assert results["event_labels"].sort("line")["part"].to_list() == ["seal", None]
    assert {"conflicting_labels", "unmatched_labels"} <= set(results.of_groups("findings", "data")["code"])
    with pytest.raises(DataError, match="Save it as CSV"):
        review(tmp_path)


@pytest.mark.parametrize(
    ("toml", "source", "message"),
    [
        (project(), None, 'Add labels = "labels.csv" under'),
        (project(columns='part = "code"'), None, "no free text"),
        (TOML, "plnat", "Did you mean 'plant'"),
        (TOML.replace("log.csv", "l*.csv"), None, "would take in labels.csv"),
    ],
)
def test_review_says_what_it_lacks(tmp_path, toml, source, message):
    with pytest.raises(ProjectError, match=message):
        review(write_project(tmp_path, toml, {"log.csv": log_of(orders(5))}), source=source)
    assert not (tmp_path / "labels.csv").exists()


def test_the_commands_review_and_learn_again(tmp_path):
    write_project(tmp_path, TOML, {"log.csv": log_of(orders(60))})
    assert "added 3 texts" in printed_by("review", tmp_path, "--rows", 3, "--source", "plant")
    assert not (tmp_path / "learned").exists()
    labels_of(tmp_path)
    (tmp_path / "log.csv").write_bytes(log_of(orders(400)))
    steady = labels_of(tmp_path)
    assert "Cross-validated accuracy" in " ".join(printed_by("run", tmp_path, "--relearn").split())
    fresh = labels_of(write_project(tmp_path / "fresh", TOML, {"log.csv": log_of(orders(400))}))
    published = Warehouse(tmp_path)["event_labels"].sort("line")
    assert published["part"].to_list() == fresh["part"].to_list() != steady["part"].to_list()
    assert "Orders by problem" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_text_too_long_for_a_cell_is_cut_and_still_matches(tmp_path):
    review(write_project(tmp_path, TOML, {"log.csv": log_of(rows_of("-" + "long story " * 4000))}))
    (asked,) = listed(tmp_path)
    assert len(asked["text"]) < 32_767
    save(tmp_path, [asked | {"part": "seal"}])
    assert labels_of(tmp_path)["part"].to_list() == ["seal"]
