import json
import socket
import sys
import threading
from datetime import datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from bathtub import pipelines
from bathtub.assets.engine.session import Progress
from bathtub.pipelines.notifying import Notifier
from bathtub.schemas.errors import DataError, ProjectError
from bathtub.schemas.project import load_project
from bathtub.schemas.project.notifications import Notify
from bathtub.warehouse.runs import Run

from support import Warehouse, write_project

RUN = Run("a-run", datetime(2025, 3, 1, 2))
KEEP_INPUT = [sys.executable, "-c", "import sys; open('heard.jsonl', 'ab').write(sys.stdin.buffer.read())"]


@pytest.fixture
def hook(monkeypatch):
    """A webhook on this machine that keeps what is posted, and answers with the status that its path ends in."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            assert self.headers["Content-Type"] == "application/json"
            server.heard.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(int(self.path[-3:]))
            self.send_header("Location", "/200")
            self.end_headers()

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.heard, server.address = [], f"http://127.0.0.1:{server.server_port}/secret/"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def heard_by_command(folder):
    path = folder / "heard.jsonl"
    return [json.loads(line) for line in path.read_bytes().splitlines()] if path.exists() else []


def tell(folder, error="It broke.", **notify):
    Notifier(folder, Notify(**notify), Progress()).failure(RUN, error)


def test_changes_and_failures_are_told_and_quiet_runs_are_not(published, hook):
    with (published / "bathtub.toml").open("a") as file:
        file.write(f'[notify]\ncommand = {json.dumps(KEEP_INPUT)}\nwebhook = "{hook.address}204"\n')
    pipelines.run(published)
    assert hook.heard == []

    with (published / "bearings.csv").open("a") as file:
        file.write("".join(f"{hours},<b>ball</b> *1*\n" for hours in range(10, 70)))
    pipelines.run(published)
    (published / "bearings.csv").unlink()
    with pytest.raises(DataError):
        pipelines.run(published)
    (published / "bathtub.toml").write_text("[notify")
    with pytest.raises(ProjectError):
        pipelines.run(published)

    assert hook.heard == heard_by_command(published)
    change, missing, broken = hook.heard
    assert [message["event"] for message in hook.heard] == ["change", "failure", "failure"]
    significant = Warehouse(published).rows("select run_id, message from changes where is_significant")
    assert sorted((change["run_id"], each["message"]) for each in change["changes"]) == sorted(significant)
    assert "ball" in str(change["changes"])
    assert "ball" not in change["text"]
    assert "bearings.csv" in missing["error"]
    assert "not valid TOML" in broken["error"]


def test_recipients_that_were_removed_are_forgotten(tmp_path):
    (tmp_path / ".bathtub").mkdir()
    for toml in ('[notify]\ncommand = "mail -s Bathtub"', ""):
        project = load_project(write_project(tmp_path, toml))
        Notifier.of(project, Progress())
        assert Notifier.remembered(tmp_path, Progress()).notify == project.notify


def test_content_is_data(tmp_path):
    error = "$(touch made) `touch made`; \"'\n\x1b ü"
    tell(tmp_path, error, command=KEEP_INPUT)
    (message,) = heard_by_command(tmp_path)
    assert (message["error"], message["run_id"], message["started_at"]) == (error, "a-run", "2025-03-01T02:00:00Z")
    assert not (tmp_path / "made").exists()


def test_only_chosen_events_are_told(tmp_path):
    tell(tmp_path, command=KEEP_INPUT, on="change")
    assert heard_by_command(tmp_path) == []


@pytest.mark.parametrize(
    ("command", "warning"),
    [
        (["./missing"], "cannot be started"),
        ([sys.executable, "-c", "raise SystemExit(3)"], "ended with status 3"),
    ],
)
def test_a_failing_command_is_a_warning_and_spares_the_webhook(tmp_path, hook, caplog, command, warning):
    tell(tmp_path, command=command, webhook=f"{hook.address}200")
    assert warning in caplog.text
    assert len(hook.heard) == 1


@pytest.mark.parametrize("status", [302, 500])
def test_a_refusing_webhook_is_a_warning_that_hides_its_address(tmp_path, hook, caplog, status):
    tell(tmp_path, webhook=f"{hook.address}{status}")
    assert f"127.0.0.1 answered with status {status}" in caplog.text
    assert "secret" not in caplog.text


def test_recipients_that_hang_are_given_up(tmp_path, caplog, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.create_server(("127.0.0.1", 0)) as mute:
        webhook = f"http://127.0.0.1:{mute.getsockname()[1]}"
        tell(tmp_path, command=[sys.executable, "-c", "while 1: pass"], webhook=webhook, timeout_seconds=0.2)
    assert "was stopped after 0.2 seconds" in caplog.text
    assert "did not answer within 0.2 seconds" in caplog.text


@pytest.mark.parametrize(
    ("keys", "message"),
    [("on = 'change'", "nobody to tell"), ("webhook = 'hook'", "https://"), ("command = 'a'\non = 'x'", "'failure'")],
)
def test_wrong_keys(tmp_path, keys, message):
    with pytest.raises(ProjectError, match=message):
        load_project(write_project(tmp_path, f"[notify]\n{keys}"))


@pytest.mark.parametrize(
    "toml",
    [
        "[notify]\nwebhook = ['https://chat.example.org/s3cret']",
        "[notify]\nwebhook.url = 'chat.example.org/s3cret'",
        "[notify]\nwebhook = 'https://[s3cret]/'",
        "[notify]\non = 'https://chat.example.org/s3cret'",
        "[notify]\ncommand = { token = 's3cret' }",
        "[[systems.notify]]\nwebhook = 'chat.example.org/s3cret'",
    ],
)
def test_a_mistyped_key_does_not_echo_its_secret(tmp_path, toml):
    with pytest.raises(ProjectError, match="notify") as raised:
        load_project(write_project(tmp_path, toml))
    assert "s3cret" not in str(raised.value)


def test_teams_gets_the_text_as_a_card(tmp_path, hook):
    tell(tmp_path, webhook=f"{hook.address}202")
    (message,) = hook.heard
    (attachment,) = message["attachments"]
    assert (message["type"], attachment["contentType"]) == ("message", "application/vnd.microsoft.card.adaptive")
    assert [block["text"] for block in attachment["content"]["body"]] == [message["text"]]
