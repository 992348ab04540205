import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pytest
from nights import contents

from bathtub.schemas.errors import BathtubError
from bathtub.warehouse import publishing
from bathtub.warehouse.atomic_swap import drafting


def test_a_reader_blocks_no_run_and_keeps_what_it_saw(nights, site, client):
    reader = client(read_only=True)
    with duckdb.connect(site.file, read_only=True) as in_this_process:
        nights.new.publish(site.folder)
        assert in_this_process.sql("SELECT count(*) FROM outages").fetchall() == [(12,)]
        assert contents(site.folder) == nights.new.contents
    assert reader.ask("SELECT count(*) FROM outages") == "[(12,)]"


def test_a_writer_is_named_and_the_next_run_records_the_failure(nights, site, client, monkeypatch):
    monkeypatch.setattr(publishing, "PATIENCE_SECONDS", 0.3)
    writer, run = client(read_only=False), nights.new.run()
    writer.ask("CREATE TABLE notes AS SELECT 'mine' AS note")
    with pytest.raises(BathtubError, match=rf"open for writing in .*PID {writer.pid}\).*work is kept") as refusal:
        publishing.publish(site.folder, nights.new.staged, run)
    assert refusal.value.exit_status == 1
    publishing.record_failure(site.folder, run, str(refusal.value))

    monkeypatch.setattr(publishing, "PATIENCE_SECONDS", 60)
    threading.Timer(0.5, writer.stdin.close).start()
    nights.new.publish(site.folder, night=1)
    assert contents(site.folder) == nights.new.contents
    assert site.value("FROM notes") == "mine"
    assert site.rows("SELECT status, error FROM runs ORDER BY run_number") == [
        ("succeeded", None),
        ("failed", str(refusal.value)),
        ("succeeded", None),
    ]


def test_a_writer_in_the_same_process_is_noticed(nights, site, monkeypatch):
    monkeypatch.setattr(publishing, "PATIENCE_SECONDS", 0)
    with duckdb.connect(site.file), pytest.raises(BathtubError, match="open for writing in this process"):
        nights.new.publish(site.folder)


def test_no_writer_gets_in_between_the_copy_and_the_swap(site, client):
    with drafting(site.folder, patience=0), pytest.raises((AssertionError, BrokenPipeError)):
        client(read_only=False)


def test_a_backup_restored_during_a_run_is_not_overwritten(nights, site):
    backup = shutil.copyfile(nights.new.project.folder / "warehouse.duckdb", site.folder / "backup")
    with pytest.raises(BathtubError, match="something else wrote"), drafting(site.folder, patience=0):
        backup.replace(site.file)
    assert contents(site.folder) == nights.new.contents


def test_two_publications_at_once_take_turns(nights, site):
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda night: night.publish(site.folder), (nights.new, nights.new)))
    assert contents(site.folder) == nights.new.contents
    assert site.rows("SELECT run_number FROM runs ORDER BY 1") == [(1,), (2,), (3,)]


def test_the_commits_of_a_crashed_writer_are_recovered_under_a_reader(nights, site, client):
    writer = client(read_only=False)
    writer.ask("CREATE TABLE notes AS SELECT 'committed' AS note")
    writer.crash()
    assert (site.folder / "warehouse.duckdb.wal").exists()
    reader = client(read_only=True)
    nights.new.publish(site.folder)
    assert not list(site.folder.glob("*.wal*"))
    assert contents(site.folder) == nights.new.contents
    assert site.value("FROM notes") == "committed"
    assert reader.ask("FROM notes") == "[('committed',)]"


@pytest.mark.parametrize("is_replaced", [True, False], ids=["warehouse replaced", "warehouse deleted"])
def test_the_wal_of_another_file_is_set_aside(nights, site, client, is_replaced):
    writer = client(read_only=False)
    writer.ask("DELETE FROM outages")
    writer.crash()
    log = (site.folder / "warehouse.duckdb.wal").read_bytes()
    site.file.unlink()
    if is_replaced:
        shutil.copyfile(nights.new.project.folder / "warehouse.duckdb", site.file)
    nights.new.publish(site.folder)
    [kept] = site.folder.glob("*.wal*")
    assert kept.read_bytes() == log
    assert kept.name in site.value("SELECT message FROM findings WHERE code = 'stray_wal'")
    assert site.value("SELECT count(*) FROM outages") == 30
