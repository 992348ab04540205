import csv
import io
import json
import os
import subprocess

import pytest

from bathtub.pipelines.cli.commands import sql
from bathtub.schemas.errors import BathtubError, ProjectError

from support import BATHTUB, bathtub

VALUES = """SELECT 7 AS n, 1 / 3 AS third, 'a,"b"' AS text, NULL AS nothing, 'inf'::DOUBLE AS far,
    TIMESTAMP '2024-01-02 03:04:05' AS moment, [1, 2] AS list, true AS yes;"""


@pytest.fixture
def ask(site, capsys):
    def run(query, form="table"):
        sql(query, site.folder, form)
        return capsys.readouterr().out

    return run


def test_the_command_imports_nothing_heavy(site):
    query = "SELECT count(*) AS n, reliability('plant', 'pump', 0) AS r FROM outages"
    done = bathtub("sql", query, "--format", "json", cwd=site.folder, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert json.loads(done.stdout) == [{"n": 12, "r": 1}]
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "duckdb" in imported
    assert not imported & {"dagster", "scipy", "polars", "pandera", "numpy", "pandas"}


def test_json_and_csv_keep_every_digit(ask):
    assert json.loads(ask(VALUES, "json")) == [
        {
            "n": 7,
            "third": 1 / 3,
            "text": 'a,"b"',
            "nothing": None,
            "far": "Infinity",
            "moment": "2024-01-02 03:04:05",
            "list": [1, 2],
            "yes": True,
        }
    ]
    assert list(csv.reader(io.StringIO(ask(VALUES, "csv")))) == [
        ["n", "third", "text", "nothing", "far", "moment", "list", "yes"],
        ["7", repr(1 / 3), 'a,"b"', "", "inf", "2024-01-02 03:04:05", "[1, 2]", "true"],
    ]
    assert (ask("SELECT 1 AS n LIMIT 0", "json"), ask("SELECT 1 AS n LIMIT 0", "csv")) == ("[]\n", "n\n")


def test_a_table_is_aligned_and_spells_out_control_codes(ask):
    query = "FROM (VALUES ('泵', 0.99999995::DOUBLE), (chr(27) || '[2J', 12345678.9), (NULL, 1 / 3)) AS t(name, x)"
    assert ask(query).splitlines() == [
        "name              x",
        "-------  ----------",
        "泵       0.99999995",
        "\\x1b[2J    12345679",
        "NULL       0.333333",
    ]


def test_a_long_table_says_that_it_is_cut(site, capsys):
    sql("FROM range(5000)", site.folder)
    printed = capsys.readouterr()
    assert (len(printed.out.splitlines()), "first 1,000 rows" in printed.err) == (1002, True)


def test_a_closed_pipe_is_no_error(site):
    command = [BATHTUB, "sql", "FROM range(1000000)", "--format", "csv", "--project", site.folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""


def test_no_statement_changes_a_file(site, ask, monkeypatch):
    monkeypatch.chdir(site.folder)
    files = {path: path.read_bytes() for path in site.folder.rglob("*") if path.is_file()}
    for statement in (
        "DELETE FROM outages",
        "DROP TABLE runs",
        "CREATE TABLE mine AS SELECT 1",
        "SELECT 1; UPDATE fits SET shape = 1",
        "EXPLAIN ANALYZE DELETE FROM outages",
        "ATTACH 'other.duckdb'",
        "EXPORT DATABASE 'dump'",
        f"COPY runs TO '{site.file}' (FORMAT csv, USE_TMP_FILE false)",
        f"EXPLAIN ANALYZE COPY runs TO '{site.file}' (FORMAT csv, USE_TMP_FILE false)",
        f"COPY (PIVOT runs ON status) TO '{site.file}.wal' (FORMAT csv)",
    ):
        with pytest.raises(ProjectError, match=r"only reads|read-only"):
            ask(statement)
    assert {path: path.read_bytes() for path in site.folder.rglob("*") if path.is_file()} == files


@pytest.mark.parametrize(
    "query", ["SELEC 1", "FROM outage", "SELECT 'x'::INT", "", "SELECT 1; SELECT 2", "SELECT ?", "SELECT '\udcff'"]
)
def test_a_wrong_query_is_the_command_lines_fault(ask, query):
    with pytest.raises(ProjectError):
        ask(query, "json")


def test_a_missing_warehouse_is_explained_and_not_created(site, ask, tmp_path):
    site.file.unlink()
    with pytest.raises(BathtubError, match="`bathtub run` builds it"):
        ask("SELECT 1")
    assert not site.file.exists()
    with pytest.raises(ProjectError, match="Name a project's folder"):
        sql("SELECT 1", tmp_path)


@pytest.mark.parametrize("ending", ["; -- c", " -- c;", ";;", " /* ; */ ; /* ü */ ;\n", ";\n-- a\n-- b"])
def test_a_query_may_end_in_semicolons_and_comments(ask, ending):
    assert json.loads(ask(f"SELECT 'é名; --' AS text{ending}", "json")) == [{"text": "é名; --"}]


def test_redirected_csv_is_utf8_whatever_the_code_page(site):
    command = [BATHTUB, "sql", "SELECT 'Kühler 泵' AS asset", "--format", "csv"]
    printed = subprocess.check_output(command, cwd=site.folder, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert printed.decode() == "asset\nKühler 泵\n"
