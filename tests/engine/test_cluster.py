"""A Dask cluster on loopback, started with Dask's own commands, gives the tables of a local run."""

import json
import signal
import socket
import subprocess
import sys
import threading
import time
from datetime import datetime
from pathlib import Path

import pytest
from distributed import Client

from bathtub.assets.engine import cluster as spreading
from bathtub.pipelines.cli.scaffolding import write_example
from bathtub.schemas.errors import BathtubError

from support import Results, Warehouse, assert_same_tables, bathtub, with_settings, write_project

DASK = str(Path(sys.executable).with_name("dask"))
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        note = folder / "scheduler.json"
        self.start("scheduler", "--port", "0", "--scheduler-file", note)
        wait_until(lambda: note.exists() and note.read_text().endswith("}"))
        self.address = json.loads(note.read_text())["address"]
        self.client = Client(self.address, set_as_default=False)

    def start(self, *arguments):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.processes.append(subprocess.Popen([DASK, *arguments, *LOOPBACK], cwd=self.folder, **quiet))
        return self.processes[-1]

    def hire(self, *names):
        workers = {
            name: self.start("worker", self.address, "--no-nanny", "--nthreads=1", "--name", name) for name in names
        }
        self.client.wait_for_workers(len(names), timeout=120)
        return workers

    def tasks_done(self):
        return sorted(self.client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


@pytest.fixture
def cluster(tmp_path):
    started = Cluster(tmp_path)
    yield started
    started.client.close()
    for process in started.processes:
        process.kill()
        process.wait()


@pytest.fixture
def example(tmp_path):
    write_example(tmp_path / "example")
    return with_settings(tmp_path / "example", "shard_rows = 200")


def test_two_workers_give_the_tables_of_a_local_run(cluster, example, demo):
    cluster.hire("one", "two")
    done = bathtub("run", example, "--cluster", cluster.address)
    assert done.returncode == 0, done.stderr
    assert min(cluster.tasks_done()) > 0
    assert_same_tables(Warehouse(example), demo)


def test_a_worker_killed_in_the_middle_of_a_shard_costs_nothing(cluster, example, demo):
    workers = cluster.hire("one", "two")

    def both_busy(dask_scheduler):
        busy = [worker.name for worker in dask_scheduler.workers.values() if worker.processing]
        return busy if len(busy) == 2 else None

    def kill_one():
        workers[wait_until(lambda: cluster.client.run_on_scheduler(both_busy))[0]].kill()

    killer = threading.Thread(target=kill_one)
    killer.start()
    assert_same_tables(Results(with_settings(example, f'cluster = "{cluster.address}"')), demo)
    killer.join()
    assert sorted(str(worker.poll()) for worker in workers.values()) == [str(-signal.SIGKILL), "None"]


def test_the_workers_read_the_files_of_a_glob(cluster, tmp_path):
    cluster.hire("one")
    toml = '[settings]\n[failure_logs.plant]\npath = "*.csv"'
    files = {"a.csv": "asset,started_at\nA,01/02/2024\n", "b.csv": "started_at;asset\n13/02/2024;B\n"}
    afar = Results(with_settings(write_project(tmp_path, toml, files), f'cluster = "{cluster.address}"'))
    assert afar["failure_events"]["started_at"].to_list() == [datetime(2024, 2, 1), datetime(2024, 2, 13)]
    assert cluster.tasks_done() == [2]


def test_a_cluster_with_no_worker_is_an_error(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(spreading, "_SECONDS_WITHOUT_WORKERS", 1)
    with pytest.raises(BathtubError, match="has no worker"):
        Results(
            tmp_path,
            f'[settings]\ncluster = "{cluster.address}"\n[life_data.rig]\npath = "rig.csv"',
            {"rig.csv": "time\n10\n"},
        )["fits"]


def test_an_unreachable_cluster_leaves_the_results_alone(tmp_path):
    write_project(tmp_path, '[life_data.rig]\npath = "rig.csv"', {"rig.csv": "time\n10\n20\n"})
    assert bathtub("run", tmp_path).returncode == 0
    (tmp_path / "rig.csv").write_text("time\n10\n20\n30\n")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        done = bathtub("run", tmp_path, "--cluster", address)
    assert done.returncode == 1
    assert f"The cluster at {address} cannot be reached" in done.stderr
    assert "Traceback" not in done.stderr
    assert Warehouse(tmp_path).value("select count(*) from lifetimes") == 2
