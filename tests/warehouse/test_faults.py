import hashlib
import json
import pickle
import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from nights import SMALL_PROJECT, contents, small_files

import bathtub.warehouse
from bathtub.schemas.errors import BathtubError
from bathtub.warehouse import publishing

from support import write_project

# Each is the start of a line, which is about to run when the process is killed.
BEFORE_THE_SWAP = [
    ("../schemas/paths.py", "draft.replace(target)"),
    ("atomic_swap.py", "scratch = held"),
    ("atomic_swap.py", "scratch.mkdir()"),
    ("atomic_swap.py", "began_as = "),
    ("files.py", "while os.copy_file_range("),
    ("files.py", "_copy_permissions(os.fstat"),
    ("atomic_swap.py", "migrate(connection)"),
    ("publishing.py", "objects = Objects("),
    ("tables.py", 'connection.execute("CHECKPOINT")'),
    ("publishing.py", "load_tables(draft"),
    ("tables.py", "connection.execute(_definition(table))"),
    ("tables.py", 'connection.execute(f"INSERT INTO {name} FROM'),
    ("publishing.py", "create_views_and_macros(draft"),
    ("publishing.py", "objects.record()"),
    ("publishing.py", "changes = remember("),
    ("publishing.py", "insert_rows(connection"),
    ("atomic_swap.py", 'connection.execute("CHECKPOINT")'),
    ("atomic_swap.py", "_verify(file,"),
    ("atomic_swap.py", "_write_stamp(stamp,"),
    ("files.py", "new.replace(old)"),
]
AFTER_THE_SWAP = [("files.py", "os.fsync(folder)"), ("publishing.py", "journal.forget(unrecorded)")]
IN_RECOVERY = [
    ("locks.py", "replace_durably(scratch"),
    ("locks.py", 'with attach(path, "READ_WRITE")'),
    ("locks.py", 'writer.execute("CHECKPOINT")'),
]
STAGED_PARTS = [1, 8, 20]


def at(file, start):
    path = (Path(bathtub.warehouse.__file__).parent / file).resolve()
    lines = path.read_text().splitlines()
    number = next(number for number, line in enumerate(lines, 1) if line.strip().startswith(start))
    return {"file": f"{path.parent.name}/{path.name}", "line": number}


def on_disk(site):
    """The bytes of the warehouse and of any `.wal`. While they are the same, so is every row of every table."""
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in site.folder.glob("warehouse.duckdb*")}


@pytest.fixture(scope="module")
def doom():
    """Starts a run that is to die as told, and gives its exit code."""
    command = [sys.executable, Path(__file__).with_name("doomed_runs.py")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:

        def start(folder, **request):
            print(json.dumps({"folder": folder, **request}, default=str), file=server.stdin, flush=True)
            return int(server.stdout.readline())

        yield start


@pytest.fixture
def doom_publishing(doom, site):
    def start(night, **request):
        staged = site.folder.with_name("staged.pickle")
        staged.write_bytes(pickle.dumps((night.staged, night.run())))
        return doom(site.folder, staged=staged, **request)

    return start


def test_a_run_killed_while_it_computes_or_publishes_leaves_the_warehouse_whole(nights, site, doom):
    write_project(site.folder, SMALL_PROJECT, small_files(30))
    earlier = on_disk(site)
    # Each run is also the next run of the one before, and takes up its staged work.
    deaths = [*({"write": part} for part in STAGED_PARTS), at("files.py", "new.replace(old)")]
    for death in deaths:
        assert doom(site.folder, **death) == -signal.SIGKILL, death
        assert on_disk(site) == earlier, death
    assert doom(site.folder) == 0
    assert contents(site.folder) == nights.new.contents
    killed = [("failed", False)] * len(deaths)
    runs = site.rows("SELECT status, finished_at IS NOT NULL FROM runs ORDER BY run_number")
    assert runs == [("succeeded", True), *killed, ("succeeded", True)]


def test_a_kill_at_any_step_of_publishing_leaves_the_old_or_the_new_warehouse(nights, site, doom_publishing):
    earlier, size = on_disk(site), site.file.stat().st_size
    # The limits on a file's size kill the process inside the copy, and inside DuckDB's own writing.
    for death in [*(at(*line) for line in BEFORE_THE_SWAP), {"bytes": size // 2}, {"bytes": size}]:
        assert doom_publishing(nights.new, **death) in (-signal.SIGKILL, -signal.SIGXFSZ), death
        assert on_disk(site) == earlier, death
    for night, line in zip((nights.new, nights.old), AFTER_THE_SWAP, strict=True):
        assert doom_publishing(night, **at(*line)) == -signal.SIGKILL, line
        assert contents(site.folder) == night.contents, line
    nights.new.publish(site.folder)
    assert contents(site.folder) == nights.new.contents
    assert site.row("SELECT count(*) FILTER (status = 'succeeded'), count(*) - count(DISTINCT run_id) FROM runs") == (
        4,
        0,
    )
    assert not list(site.folder.glob(".bathtub/draft*"))


def test_a_kill_while_a_wal_is_recovered_loses_no_commit(nights, site, client, doom_publishing):
    writer = client(read_only=False)
    writer.ask("CREATE TABLE notes AS SELECT 'committed' AS note")
    writer.crash()
    for line in IN_RECOVERY:
        assert doom_publishing(nights.new, **at(*line)) == -signal.SIGKILL, line
        assert (contents(site.folder), site.value("FROM notes")) == (nights.old.contents, "committed"), line
    nights.new.publish(site.folder)
    assert (contents(site.folder), site.value("FROM notes")) == (nights.new.contents, "committed")


def test_a_full_disk_costs_only_the_run(nights, site):
    before, limits = site.file.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    for room in (len(before) // 2, len(before)):  # Too little for the copy, and then for DuckDB.
        run = nights.new.run()
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            with pytest.raises(BathtubError, match=r"Nothing was published.*Make room") as failure:
                publishing.publish(site.folder, nights.new.staged, run)
            assert site.file.read_bytes() == before
            publishing.record_failure(site.folder, run, str(failure.value))
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert contents(site.folder) == nights.old.contents
        assert not list(site.folder.glob(".bathtub/draft*"))
    nights.new.publish(site.folder)
    assert contents(site.folder) == nights.new.contents
    assert site.value("SELECT count(*) FROM runs WHERE error LIKE '%Make room%'") == 2


def test_a_damaged_staged_file_is_not_published(nights, site, tmp_path):
    table = next(table for table in nights.new.staged if table.table_name() == "outages")
    part = shutil.copy(nights.new.staged[table][0], tmp_path)
    with Path(part).open("r+b") as file:
        file.truncate(100)
    with pytest.raises(BathtubError, match=r"Nothing was published.*--full"):
        publishing.publish(site.folder, nights.new.staged | {table: [Path(part)]}, nights.new.run())
    assert contents(site.folder) == nights.old.contents
