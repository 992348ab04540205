import shutil

import duckdb
import pytest
from nights import SMALL_PROJECT, Night, contents, history, small_files

from bathtub.schemas.errors import BathtubError
from bathtub.warehouse import publishing

from support import Warehouse

OWN_OBJECTS = """
    CREATE SCHEMA team;
    CREATE TYPE urgency AS ENUM ('now', 'later');
    CREATE SEQUENCE team.tickets START 10;
    CREATE TABLE team.notes (id BIGINT PRIMARY KEY DEFAULT nextval('team.tickets'), asset VARCHAR, urgency urgency);
    CREATE TABLE team.replies (note BIGINT REFERENCES team.notes (id), reply VARCHAR CHECK (reply <> ''));
    CREATE TABLE team.fits AS SELECT 'mine' AS owner;
    CREATE TABLE "Odd ""name" AS SELECT 1 AS x;
    INSERT INTO team.notes (asset, urgency) VALUES ('P-1', 'now');
    INSERT INTO team.replies VALUES (10, 'done');
    CREATE INDEX by_reply ON team.replies (reply);
    CREATE INDEX by_asset ON outages (asset);
    CREATE VIEW stops AS SELECT count(*) AS stops FROM outages;
    CREATE MACRO per_year(rate, hours := 8760) AS rate * hours;
    CREATE MACRO of_asset(name) AS TABLE FROM outages WHERE asset = name;
    COMMENT ON TABLE team.replies IS 'Our replies';
    COMMENT ON COLUMN team.replies.reply IS 'What''s said';
    COMMENT ON VIEW stops IS 'All stops';
    COMMENT ON MACRO per_year IS 'Yearly';
    COMMENT ON INDEX by_asset IS 'For look-ups';
"""
CATALOGUE = """
    SELECT schema_name, sql, comment FROM duckdb_tables() WHERE schema_name = 'team' OR table_name LIKE 'Odd%'
    UNION ALL SELECT table_name, column_name, comment FROM duckdb_columns() WHERE schema_name = 'team'
    UNION ALL SELECT schema_name, sql, comment FROM duckdb_indexes()
    UNION ALL SELECT schema_name, sql, comment FROM duckdb_views() WHERE view_name = 'stops'
    UNION ALL SELECT schema_name, macro_definition, comment FROM duckdb_functions() WHERE function_name = 'per_year'
    ORDER BY ALL
"""


def edit(site, statements):
    with duckdb.connect(site.file) as connection:
        connection.execute(statements)


def test_users_objects_and_history_survive_runs_and_the_loss_of_the_state_folder(nights, site):
    edit(site, OWN_OBJECTS)
    site.file.chmod(0o640)
    catalogue, earlier = site.rows(CATALOGUE), history(site.folder)
    publishing.record_failure(site.folder, nights.new.run(), "It went wrong.")
    shutil.rmtree(site.folder / ".bathtub")
    nights.new.publish(site.folder)

    assert contents(site.folder) == nights.new.contents
    assert site.rows(CATALOGUE) == catalogue
    assert site.row("SELECT asset, urgency, reply FROM team.notes JOIN team.replies ON note = id") == (
        "P-1",
        "now",
        "done",
    )
    assert site.row("SELECT stops, per_year(2), (SELECT count(*) FROM of_asset('P-1')) FROM stops") == (30, 17520, 10)
    assert all(set(earlier[name]) <= set(rows) for name, rows in history(site.folder).items())
    assert site.rows("SELECT status FROM runs ORDER BY run_number") == [("succeeded",), ("failed",), ("succeeded",)]
    assert site.file.stat().st_mode & 0o777 == 0o640
    edit(site, "INSERT INTO team.notes (asset) VALUES ('P-2')")
    assert site.value("SELECT max(id) FROM team.notes") == 11


def test_users_objects_under_our_names_are_kept(nights, site):
    edit(
        site,
        """
        CREATE OR REPLACE MACRO hazard(x) AS x + 1;
        DROP VIEW fleet_overview; CREATE TABLE Fleet_Overview AS SELECT 'my table' AS x;
        DROP TABLE cycles; CREATE VIEW cycles AS SELECT 'my view' AS x;
        ALTER TABLE assets ADD COLUMN note VARCHAR DEFAULT 'my note';
        CREATE INDEX by_note ON assets (note);
        CREATE TABLE assets_saved_1 AS SELECT 1 AS x;
        CREATE UNIQUE INDEX few_rows ON outages ((line % 12));
        ALTER TABLE runs ADD COLUMN remark VARCHAR DEFAULT 'my remark';
        """,
    )
    nights.new.publish(site.folder)
    noted = site.rows("SELECT subject FROM findings WHERE code = 'user_object' ORDER BY 1")
    assert noted == [("assets",), ("cycles",), ("few_rows",), ("fleet_overview",), ("hazard",)]
    nights.new.publish(site.folder, is_full=True)

    assert contents(site.folder) | {"findings": []} == nights.new.contents | {"findings": []}
    assert site.value("SELECT hazard(1)") == 2
    assert site.value("FROM fleet_overview") == "my table"
    assert site.value("FROM cycles_saved_1") == "my view"
    assert site.value("SELECT DISTINCT note FROM assets_saved_2") == "my note"
    assert site.value("SELECT table_name FROM duckdb_indexes() WHERE index_name = 'by_note'") == "assets_saved_2"
    assert site.value("SELECT remark FROM runs WHERE run_number = 1") == "my remark"


def test_only_changed_tables_are_loaded_but_an_edited_one_is_not_taken_for_fresh(nights, site, monkeypatch):
    loaded, load_tables = [], publishing.load_tables

    def watched(connection, staged):
        loaded[:] = [table.table_name() for table in staged]
        load_tables(connection, staged)

    monkeypatch.setattr(publishing, "load_tables", watched)
    publishing.record_failure(site.folder, nights.old.run(), "It went wrong.")
    nights.old.publish(site.folder)
    assert loaded == ["findings"]
    assert contents(site.folder) == nights.old.contents

    nights.old.publish(site.folder, is_full=True)
    assert len(loaded) == len(nights.old.staged)

    edit(site, "UPDATE failure_rates SET rate = 0; DROP TABLE outages; DROP VIEW worst_assets")
    publishing.record_failure(site.folder, nights.old.run(), "It went wrong.")
    nights.old.publish(site.folder)
    assert contents(site.folder) == nights.old.contents
    assert site.value("SELECT count(*) FROM worst_assets") == 3


def test_a_file_that_is_no_database_is_left_alone(nights, site):
    site.file.write_text("a year of notes")
    with pytest.raises(BathtubError, match=r"cannot be opened.*restore a backup"):
        nights.new.publish(site.folder)
    assert site.file.read_text() == "a year of notes"


def test_a_linked_warehouse_and_an_awkward_folder_name(tmp_path):
    folder, target = tmp_path / "year=2025" / "it's [1] *", tmp_path / "elsewhere.duckdb"
    night = Night(folder, SMALL_PROJECT, small_files(6), only=["outages"])
    shutil.copytree(folder, folder.with_name("it's 1 too"))
    with duckdb.connect(target) as connection:
        connection.execute("CREATE TABLE runs AS SELECT 'morning' AS jog")
    (folder / "warehouse.duckdb").symlink_to(target)
    night.publish()
    assert (folder / "warehouse.duckdb").is_symlink()
    assert Warehouse(folder).row("SELECT count(*), (FROM runs_saved_1) FROM outages") == (6, "morning")
