import lzma
from pathlib import Path

import duckdb
import pytest
from nights import contents

from bathtub.schemas.errors import BathtubError
from bathtub.warehouse import formats
from bathtub.warehouse.connection import connect
from bathtub.warehouse.explaining import trace
from bathtub.warehouse.publishing import record_failure

STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize("version", range(1, len(formats.MIGRATIONS) + 1))
def test_a_stored_warehouse_of_each_format_is_carried_forward(nights, site, version):
    site.file.write_bytes(lzma.decompress((STORED / f"format-{version}.duckdb.xz").read_bytes()))
    assert site.value("FROM _bathtub.format") == version
    rates = "SELECT run_number, events FROM result_history WHERE subject = 'plant/pump' AND metric = 'rate' ORDER BY 1"
    nights.new.publish(site.folder)
    assert contents(site.folder) == nights.new.contents
    assert site.rows(rates) == [(1, 8), (3, 12), (4, 30)]
    assert site.value("SELECT error FROM runs WHERE status = 'failed'") == "A made-up failure."
    assert site.value("FROM notes") == "mine"
    assert site.value("FROM _bathtub.format") == len(formats.MIGRATIONS)


@pytest.mark.parametrize("version", range(1, len(formats.MIGRATIONS) + 1))
def test_a_stored_warehouse_is_explained_before_any_run(site, version):
    site.file.write_bytes(lzma.decompress((STORED / f"format-{version}.duckdb.xz").read_bytes()))
    steps = {step.title: step.answer.relation.fetchall() for step in trace(site.folder, "plant", "pump")}
    assert (steps["Rate"][0][3], steps["Prior"]) == (12, [])


def test_a_later_release_migrates_the_file_which_this_one_then_refuses(nights, site, monkeypatch):
    with duckdb.connect(site.file) as connection:
        connection.execute("ALTER TABLE runs DROP COLUMN is_full")
    with monkeypatch.context() as later:
        later.setattr(formats, "MIGRATIONS", [*formats.MIGRATIONS, "UPDATE runs SET version = 'was ' || run_number"])
        nights.new.publish(site.folder)
    assert site.row("SELECT version, is_full FROM runs WHERE run_number = 1") == ("was 1", None)

    migrated = site.file.read_bytes()
    with pytest.raises(BathtubError, match="Upgrade Bathtub"):
        nights.new.publish(site.folder)
    with pytest.raises(BathtubError, match="Upgrade Bathtub"):
        connect(site.folder)
    record_failure(site.folder, nights.new.run(), "Refused.")
    assert site.file.read_bytes() == migrated


def test_the_file_keeps_the_storage_version_that_duckdb_1_4_reads(demo):
    assert demo.value("SELECT tags.storage_version FROM duckdb_databases() WHERE NOT internal") == "v1.4.0+"
