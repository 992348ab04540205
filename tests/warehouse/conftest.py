import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest
from nights import SMALL_PROJECT, Night, contents, small_files

from support import Warehouse


@pytest.fixture(scope="session")
def nights(tmp_path_factory):
    """Two states of the small project, each staged and published in a folder of its own."""
    old, new = (Night(tmp_path_factory.mktemp("night"), SMALL_PROJECT, small_files(rows)) for rows in (12, 30))
    for night in (old, new):
        night.publish()
        night.contents = contents(night.project.folder)
    assert old.contents["fits"] != new.contents["fits"]
    return SimpleNamespace(old=old, new=new)


@pytest.fixture
def site(nights, tmp_path):
    """A project folder whose warehouse holds the old state."""
    folder = shutil.copytree(nights.old.project.folder, tmp_path / "site", ignore=shutil.ignore_patterns("staging"))
    site = Warehouse(folder)
    site.file = folder / "warehouse.duckdb"
    return site


_CLIENT = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
for line in sys.stdin:
    print(connection.execute(line).fetchall(), flush=True)
connection.close()
"""


class Client(subprocess.Popen):
    """Somebody's DuckDB session in another process."""

    def __init__(self, file, read_only):
        command = [sys.executable, "-c", _CLIENT, file, str(read_only)]
        super().__init__(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        assert self.ask("SELECT 1") == "[(1,)]"

    def ask(self, query):
        print(query, file=self.stdin, flush=True)
        return self.stdout.readline().strip()

    def crash(self):
        self.kill()
        self.wait()


@pytest.fixture
def client(site):
    clients = []

    def start(*, read_only):
        clients.append(Client(site.file, read_only))
        return clients[-1]

    yield start
    for started in clients:
        with started:
            started.kill()
