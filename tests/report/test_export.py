import csv
import shutil
import zipfile

import duckdb
import fastexcel
import polars as pl
import pytest

from bathtub.report.export import workbook
from bathtub.report.export.tables import export_tables
from bathtub.schemas.errors import BathtubError, ProjectError

from support import bathtub

FORMULAS = ["=1+1", "+1", "-1+1", "@SUM(A1)", " =1", "\t=1", "\r=1"]


@pytest.fixture
def own(awkward, tmp_path):
    """A warehouse with objects of the user's own."""
    folder = shutil.copytree(awkward.folder, tmp_path / "own")
    with duckdb.connect(folder / "warehouse.duckdb") as connection:
        connection.execute('CREATE TABLE "../notes: [a]" AS SELECT unnest(?) AS "=text", -1.5 AS loss', [FORMULAS])
        connection.execute("""
            CREATE TABLE kinds AS SELECT 'inf'::DOUBLE AS worth, DATE '1850-01-01' AS old, DATE '2020-02-03' AS new,
              [1, 2] AS list, 'https://example.org' AS address, repeat('x', 40000) AS essay, '007' AS tag;
            CREATE TABLE gone (a INT); CREATE VIEW broken AS FROM gone; DROP TABLE gone""")
    return folder


@pytest.mark.parametrize("target", ["results.xlsx", "csv", "parquet"])
def test_every_table_is_exported_with_its_values(demo, tmp_path, target):
    path = tmp_path / target
    done = bathtub("export", demo.folder, "--to", path, *(["--format", "parquet"] if target == "parquet" else []))
    assert done.returncode == 0, done.stderr

    def read(name):
        if target == "results.xlsx":
            return pl.read_excel(path, sheet_name=name)
        return (pl.read_csv if target == "csv" else pl.read_parquet)(path / f"{name}.{target}")

    tables = demo.rows("SELECT table_name FROM information_schema.tables WHERE table_schema = 'main'")
    found = fastexcel.read_excel(path).sheet_names[1:] if path.is_file() else [each.stem for each in path.iterdir()]
    assert sorted(found) == sorted(name for (name,) in tables)
    assert f"Wrote {len(tables)} tables" in done.stdout
    expected = dict(demo.rows("SELECT system, reliability FROM systems"))
    assert dict(read("systems").select("system", "reliability").iter_rows()) == pytest.approx(expected, rel=1e-15)
    assert len(read("outages")) == demo.value("SELECT count(*) FROM outages")


def test_a_workbook_holds_no_formula_and_no_link(own, tmp_path):
    path = tmp_path / "own.xlsx"
    _, remarks = export_tables(own, path, "xlsx", ["../notes: [a]", "kinds", "broken", "assets"])
    with zipfile.ZipFile(path) as archive:
        sheets = "".join(archive.read(name).decode() for name in archive.namelist() if "worksheets/" in name)
    assert "<f>" not in sheets
    assert "<hyperlink" not in sheets
    assert pl.read_excel(path, sheet_id=2)["=text"].to_list()[:4] == FORMULAS[:4]
    kinds = pl.read_excel(path, sheet_name="kinds").row(0, named=True)
    assert (kinds["worth"], kinds["old"], kinds["list"], kinds["tag"]) == ("inf", "1850-01-01", "[1, 2]", "007")
    assert str(kinds["new"]).startswith("2020-02-03")
    assert [remark.split(",")[0] for remark in remarks] == ["broken was left out", "In kinds"]


def test_csv_defuses_formulas_but_not_numbers_and_stays_in_its_folder(own, tmp_path):
    export_tables(own, tmp_path / "out", "csv", ["../notes: [a]"])
    (path,) = (tmp_path / "out").iterdir()
    with path.open(newline="", encoding="utf-8-sig") as file:
        assert list(csv.reader(file)) == [["'=text", "loss"], *([f"'{text}", "-1.5"] for text in FORMULAS)]


def test_parquet_keeps_text_as_it_is(own, tmp_path):
    export_tables(own, tmp_path / "out", "parquet", ["../notes: [a]"])
    assert pl.read_parquet(next((tmp_path / "out").iterdir()))["=text"].to_list() == FORMULAS


def test_a_table_too_long_for_a_sheet_is_left_out_not_cut(awkward, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 20)
    written, remarks = export_tables(awkward.folder, tmp_path / "a.xlsx", "xlsx", ["outages", "systems"])
    assert written == 1
    assert remarks[0].startswith("outages was left out")
    assert fastexcel.read_excel(tmp_path / "a.xlsx").sheet_names == ["Contents", "systems"]


def test_a_source_is_never_overwritten(own):
    before = (own / "accidents.csv").read_bytes()
    with pytest.raises(ProjectError, match="one of the project's sources"):
        export_tables(own, own, "csv")
    assert (own / "accidents.csv").read_bytes() == before


def test_a_place_that_cannot_be_written_is_named(awkward, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(BathtubError, match=r"a\.xlsx cannot be written"):
        export_tables(awkward.folder, tmp_path / "file" / "a.xlsx", "xlsx", ["systems"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--to", "out", "--table", "sytems"], "Did you mean 'systems'?"),
        (["--to", "out.csv"], "Name a folder"),
        (["--to", "out.xlsx", "--format", "csv"], "does not suit"),
    ],
)
def test_a_wrong_command_line_gets_its_remedy(awkward, tmp_path, arguments, message):
    done = bathtub("export", awkward.folder, *arguments, cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert message in done.stderr


@pytest.mark.parametrize("form", ["xlsx", "csv", "parquet"])
def test_intervals_and_infinite_dates_keep_their_values(own, tmp_path, form):
    with duckdb.connect(own / "warehouse.duckdb") as connection:
        connection.execute("""CREATE VIEW odd AS SELECT INTERVAL 3 DAY AS wait, 'infinity'::DATE AS due,
            'infinity'::TIMESTAMP AS until, DATE '20000-01-01' AS far, [INTERVAL 1 DAY] AS waits, sum(7) AS total""")
    export_tables(own, tmp_path / ("odd.xlsx" if form == "xlsx" else ""), form, ["odd"])
    path = tmp_path / f"odd.{form}"
    if form == "parquet":
        row = duckdb.read_parquet(str(path)).project("COLUMNS(*)::VARCHAR").fetchall()[0]
    else:
        row = (pl.read_csv(path) if form == "csv" else pl.read_excel(path, sheet_name="odd")).row(0)
    assert (*row[:5], float(row[5])) == ("3 days", "infinity", "infinity", "20000-01-01", "[1 day]", 7)
