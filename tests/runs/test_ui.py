import signal
from contextlib import suppress

import psutil
from servers import PATIENCE, ask, eventually, free_port

from support import Warehouse, bathtub


def finished_runs(address):
    query = (
        "{ runsOrError(filter: {statuses: [SUCCESS, FAILURE]}) { ... on Runs { results { id status tags { key } } } } }"
    )
    return ask(address, query)["runsOrError"]["results"]


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def listening(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            yield from (each.laddr.ip for each in process.net_connections() if each.status == psutil.CONN_LISTEN)


def test_the_ui_shows_the_lineage_and_its_schedule_publishes(published, start, page):
    port = free_port()
    address = f"http://127.0.0.1:{port}"
    # As from a script's background job, which inherits an ignored SIGINT.
    ignoring = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_IGN)}
    ui = start("ui", published, "--port", port, until=f"Serving {address}", **ignoring)
    assert "running" in bathtub("ui", published, "--port", free_port()).stderr

    (published / "seals.csv").write_text("time\n10\n20\n")
    with (published / "bathtub.toml").open("a") as file:
        file.write('[life_data.seals]\npath = "seals.csv"\n[settings]\nschedule = "* * * * *"\n')
    assert "Reloaded" in ui.stderr.readline()

    elsewhere = []
    page.route(lambda url: not url.startswith(address), lambda route: (elsewhere.append(route.request), route.abort()))
    page.set_default_timeout(PATIENCE * 1000)
    page.goto(f"{address}/assets/warehouse?view=lineage&lineageScope=upstream&lineageDepth=20")
    for name in ("bearings", "seals", "site"):
        page.get_by_text(name, exact=True).first.wait_for(state="attached")
    page.goto(f"{address}/assets/sources/bearings")
    page.get_by_role("cell", name="<b>ball</b> *1*", exact=True).first.wait_for()
    page.close()
    assert not elsewhere

    run = eventually(lambda: [run for run in finished_runs(address) if {"key": "dagster/schedule_name"} in run["tags"]])
    assert run[-1]["status"] == "SUCCESS"
    assert Warehouse(published).value("select status from runs where run_id = ?", run[-1]["id"]) == "succeeded"
    assert (
        Warehouse(published).value("select exposure from failure_rates where source = 'seals' and level = 'all'") == 30
    )
    assert ask(address, "{ instance { info } }")["instance"]["info"].count("telemetry:\n  enabled: false") == 1

    family = psutil.Process(ui.pid).children(recursive=True)
    assert {ip.removeprefix("::ffff:") for ip in listening(family)} == {"127.0.0.1"}
    ui.send_signal(signal.SIGINT)
    assert (ui.wait(), ui.stderr.read()) == (0, "")
    eventually(lambda: not any(map(is_running, family)))


def test_no_server_outlives_the_command(project, start):
    for stop, status in ((signal.SIGTERM, 0), (signal.SIGKILL, -signal.SIGKILL)):
        ui = start("ui", project, "--port", free_port(), until="Starting")
        family = eventually(lambda ui=ui: len(found := psutil.Process(ui.pid).children(recursive=True)) > 1 and found)
        ui.send_signal(stop)
        assert ui.wait() == status
        eventually(lambda family=family: not any(map(is_running, family)))
