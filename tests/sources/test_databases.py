"""Queries as sources, against a real PostgreSQL server and SQLite. The same rows as CSV give the expected tables."""

import sys
import traceback

import polars as pl
import pytest
import sqlalchemy as sa
from polars.testing import assert_frame_equal
from servers import free_port

from bathtub import pipelines
from bathtub.ingest.databases import connection
from bathtub.ingest.databases.extracts import Extracts
from bathtub.pipelines.cli.checking import check_project
from bathtub.pipelines.cli.commands import add
from bathtub.schemas.errors import DataError, ProjectError
from bathtub.schemas.project import load_project
from bathtub.schemas.project.databases import Database

from postgres import PASSWORD, postgres_programs, postgres_server
from support import Results, Warehouse, write_project

# Each table's columns as PostgreSQL types them, and its rows.
TABLES = {
    "orders": (
        "asset text, started_at timestamptz, ended_at timestamp, cost numeric(9, 3), mode char(12)",
        [
            "007,2024-03-30 23:30:00+00:00,2024-03-31 04:00:00,1.250,seal",
            "7,2024-06-01 08:00:00+05:30,2024-06-01 12:00:00,1200,Kühler 泵",
            "007,2024-10-27 02:30:00+01:00,2024-10-27 05:00:00,,seal",
            "P-1,2024-12-01 00:00:00-08:00,,7.125,",
        ],
    ),
    "register": ("asset varchar(9), class text, installed_at date", ["007,pump,2024-02-01", "7,pump,", "P-1,fan,"]),
    "lives": ("time real, status boolean", ["10.5,true", "20,true", "35.25,false"]),
    "counts": ("population text, units int, hours float8, failures bigint", ["valve,12,87600.5,3"]),
    "accidents": ("occurred_at date, deaths smallint, loss numeric", ["2020-02-03,1,1000000", "2023-04-05,0,2.5"]),
    "factors": ("subsystem text, factor text, state int, accidents int", ["river,fog,0,4", "river,fog,1,9"]),
}
PROJECT = """
[settings]
timezone = "Europe/Berlin"
[failure_logs.plant]
{orders}
register = {{ {register} }}
[life_data.seals]
{lives}
[failure_counts.handbook]
hours_are = "total"
{counts}
[accident_reports.river]
{accidents}
[factor_counts.causes]
exposure_hours = 1000
{factors}
"""


def query(text):
    return f'database = {{ url_env = "PLANT_URL", query = """{text}""" }}'


def life_project(folder, text="select * from lives"):
    return write_project(folder, f"[life_data.seals]\n{query(text)}")


def execute(url, statement):
    with sa.create_engine(url, poolclass=sa.NullPool).begin() as opened:
        result = opened.exec_driver_sql(statement)
        return result.all() if result.returns_rows else None


def fill(url, is_typed):
    for name, (columns, lines) in TABLES.items():
        loose = columns.replace("timestamptz", "text").replace("timestamp", "text")
        rows = (", ".join(f"'{cell}'" if cell else "null" for cell in line.split(",")) for line in lines)
        execute(url, f"drop table if exists {name}")
        execute(url, f"create table {name} ({columns if is_typed else loose})")
        execute(url, f"insert into {name} values ({'), ('.join(rows)})")
    return url


@pytest.fixture(scope="module")
def server():
    if not postgres_programs():
        pytest.skip("PostgreSQL is not installed")
    with postgres_server() as url:
        yield url


@pytest.fixture
def postgres(server, monkeypatch):
    monkeypatch.setenv("PLANT_URL", server)
    return fill(server, is_typed=True)


@pytest.fixture
def sqlite(tmp_path, monkeypatch):
    monkeypatch.setenv("PLANT_URL", "sqlite:///plant.db")
    return fill(f"sqlite:///{tmp_path}/plant.db", is_typed=False)


@pytest.fixture(params=["postgres", "sqlite"])
def url(request):
    return request.getfixturevalue(request.param)


def extract(folder, text):
    database = Database(url_env="PLANT_URL", query=text)
    Extracts(folder / "extracts", folder).refresh(database, key="trial")
    return pl.read_parquet(folder / "extracts" / database.label)


def refusal(folder, text="select * from lives"):
    """All that a traceback could show of the error."""
    with pytest.raises(DataError) as raised:
        extract(folder, text)
    assert raised.value.__context__ is None
    return "".join(traceback.format_exception(raised.value))


def test_every_kind_of_source_gives_the_tables_of_its_csv(url, tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "_BATCH_CELLS", 1)
    files = {
        f"{name}.csv": "\n".join(
            [",".join(column.split()[0] for column in columns.replace(", 3", "").split(",")), *lines]
        )
        for name, (columns, lines) in TABLES.items()
    }
    paths = {
        name: f'path = "{name}.csv"\ndecimal = "."' if name == "orders" else f'path = "{name}.csv"' for name in TABLES
    }
    expected = Results(tmp_path / "files", PROJECT.format(**paths), files)
    actual = Results(tmp_path, PROJECT.format(**{name: query(f"select * from {name};") for name in TABLES}))
    for step in (step for step in actual.cache.steps if step.source):
        for table in (table.table_name() for table in step.tables if table.table_name() != "findings"):
            left, right = (
                each.of_groups(table, "sources").drop("file", "line", "sha256", strict=False)
                for each in (actual, expected)
            )
            assert_frame_equal(left, right, check_row_order=False)
    events = actual["failure_events"].sort("line")
    assert events["asset"].to_list() == ["007", "7", "007", "P-1"]
    assert events["started_at"].dt.strftime("%m-%d %H:%M").to_list() == [
        "03-30 23:30",
        "06-01 02:30",
        "10-27 01:30",
        "12-01 08:00",
    ]
    assert (events["ended_at"].dt.hour().to_list(), events["cost"][0]) == ([2, 10, 4, None], 1.25)


def test_the_same_rows_in_any_order_reuse_the_work(url, tmp_path):
    def is_reused():
        results = Results(tmp_path)
        return results.stage(results.cache.steps[0]).is_reused

    life_project(tmp_path)
    assert not is_reused()
    execute(url, "delete from lives where time = 10.5")
    execute(url, "insert into lives values (10.5, 'true')")
    assert is_reused()
    for change in ("insert into lives select * from lives", "update lives set status = 'false' where time = 20"):
        execute(url, change)
        assert not is_reused()


def test_a_query_changes_nothing(url, tmp_path):
    execute(url, "drop table if exists copied")
    for text in (
        "delete from lives",
        "/* select */ drop table lives",
        "with one as (select 1) delete from lives returning *",
        "with gone as (delete from lives returning *) select * from gone",
        "select 1; commit; delete from lives; commit",
        "select * into copied from lives",
    ):
        refusal(tmp_path, text)
    assert execute(url, "select count(*) from lives") == [(3,)]


def test_a_function_that_writes_is_refused(postgres, tmp_path):
    execute(postgres, "create sequence counter")
    assert "read-only" in refusal(tmp_path, "select nextval('counter')")


def test_a_query_is_sent_as_it_is_written(url, tmp_path):
    found = extract(tmp_path, "-- a remark\nselect ':name ?' as a, 1 as a from register where class like 'p%'")
    assert found.to_dict(as_series=False) == {"a (1)": [":name ?"] * 2, "a (2)": [1, 1]}
    assert extract(tmp_path, "select * from lives where time < 0").columns == ["time", "status"]


def test_an_infinite_end_is_no_end(postgres, tmp_path):
    text = "select 'A' as asset, now() as started_at, timestamptz 'infinity' as ended_at"
    results = Results(tmp_path, f'[failure_logs.plant]\nblank_end = "open"\n{query(text)}')
    assert results["failure_events"]["is_open"].to_list() == [True]


def test_values_keep_their_meaning(postgres, tmp_path):
    values = """12345678901234567890123::numeric as long, 9007199254740993::numeric as whole, 'NaN'::numeric as nan,
        interval '1 day 90 min' as stop, time '08:30' as clock, '{"a": [1]}'::json as more, 'P-1'::bytea as tag,
        'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::uuid as id, null as nothing"""
    found = extract(tmp_path, f"select {values}").with_columns(pl.col("stop").dt.total_minutes()).fill_nan(None)
    assert found.row(0) == (
        *("12345678901234567890123", 9007199254740993, None, 1530, "08:30:00", '{"a":[1]}', b"P-1"),
        *("a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11", None),
    )


@pytest.mark.parametrize("batch_cells", [1, 10])
def test_sqlite_may_mix_types_in_a_column(sqlite, tmp_path, monkeypatch, batch_cells):
    monkeypatch.setattr(connection, "_BATCH_CELLS", batch_cells)
    found = extract(tmp_path, "values (null, null), (7, 2), ('007', 2.5)")
    assert found.rows() == [(None, None), ("7", 2), ("007", 2.5)]


def test_a_connection_lost_midway_leaves_the_last_extract(postgres, tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "_BATCH_CELLS", 2)
    text = "select time, case when time = 99 then pg_terminate_backend(pg_backend_pid()) end as ends from lives"
    before = extract(tmp_path, text)
    execute(postgres, "insert into lives values (50, true), (60, true), (99, true)")
    assert "the query broke off after" in refusal(tmp_path, text)
    (kept,) = (tmp_path / "extracts").iterdir()
    assert_frame_equal(pl.read_parquet(kept), before)


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ("", "PLANT_URL is not set"),
        ("postgresql://reader:{secret}x@127.0.0.1:{port}/postgres", "password authentication failed"),
        ("postgres://reader:{secret}@127.0.0.1:{closed}/postgres", "cannot be reached"),
        ("postgresql://reader:{secret}@127.0.0.1:{port}/{secret}", '"***" does not exist'),
        ("postgresql://reader@127.0.0.1:{port}/{secret}?password={secret}", '"***" does not exist'),
        ("postgresql://reader:a@{secret}@127.0.0.1:{port}/postgres", "%40"),
        ("postgresql://reader:{secret}/postgres", "no valid URL"),
        ("host=127.0.0.1 password={secret}", "no valid URL"),
        ("unheard://reader:{secret}@127.0.0.1:{closed}/plant", "the driver for unheard"),
        ("mysql://reader:{secret}@127.0.0.1:{closed}/plant", 'pip install "bathtub[mysql]"'),
        ("sqlite:///missing.db", "no such file"),
    ],
)
def test_a_wrong_url_is_explained_without_its_password(server, tmp_path, monkeypatch, form, message):
    monkeypatch.setitem(sys.modules, "pymysql", None)
    monkeypatch.setenv("PLANT_URL", form.format(secret=PASSWORD, port=sa.make_url(server).port, closed=free_port()))
    shown = refusal(tmp_path)
    assert message in shown
    assert PASSWORD not in shown
    assert not (tmp_path / "missing.db").exists()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("", "path: this key is required"),
        (f"path = 'a.csv'\n{query('select 1')}", "Keep one"),
        ("database = 'postgresql://a:s3cret@b/c'", "life_data.seals.database"),
        ("database = { url = 'postgresql://a:s3cret@b/c', query = 'select 1' }", "Did you mean 'url_env'"),
        ("database = { url_env = 'postgresql://a:s3cret@b/c', query = 'select 1' }", "name of an environment variable"),
    ],
)
def test_wrong_keys(tmp_path, keys, message):
    with pytest.raises(ProjectError, match=message) as raised:
        load_project(write_project(tmp_path, f"[life_data.seals]\n{keys}"))
    assert "s3cret" not in f"{raised.value}{raised.value.__context__}"


def test_add_proposes_from_a_query_and_check_writes_nothing(url, tmp_path, capsys):
    add(project=tmp_path, query='select *\nfrom "orders"', url_env="PLANT_URL")
    assert "is read as a failure log: 4 rows of a database" in capsys.readouterr().out
    assert load_project(tmp_path).failure_logs["orders"].database.query == 'select *\nfrom "orders"'
    assert check_project(tmp_path).source_files["rows_kept"].to_list() == [4]
    assert not (tmp_path / ".bathtub").exists()
    with pytest.raises(ProjectError, match="both --query and --url-env"):
        add(project=tmp_path, query="select 1")


def test_a_run_asks_once_and_a_failed_one_leaves_the_results_and_no_password(postgres, tmp_path, monkeypatch):
    asked, fetch = [], connection.fetch
    monkeypatch.setattr(connection, "fetch", lambda *arguments: asked.append(1) or fetch(*arguments))
    counts = query("select * from counts") + '\nhours_are = "total"'
    warehouse = Warehouse(write_project(tmp_path, f"[failure_counts.a]\n{counts}\n[failure_counts.b]\n{counts}"))
    pipelines.run(tmp_path)
    assert len(asked) == 1
    assert warehouse.rows("select file, sha256 from file_history where role = 'data'") == warehouse.rows(
        "select distinct file, sha256 from source_files"
    )
    rates = warehouse["failure_rates"]

    monkeypatch.setenv("PLANT_URL", postgres.replace("/postgres", f"/{PASSWORD}"))
    with pytest.raises(DataError, match="database: the database of PLANT_URL cannot be reached"):
        pipelines.run(tmp_path)
    assert_frame_equal(warehouse["failure_rates"], rates)
    assert "cannot be reached" in warehouse.value("select error from runs where status = 'failed'")
    assert not [path for path in tmp_path.rglob("*") if path.is_file() and PASSWORD.encode() in path.read_bytes()]
