"""`bathtub ui`: Dagster's web server and daemon for one project, kept in step with its project file."""

import json
import socket
import time
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from tempfile import TemporaryDirectory

from filelock import FileLock, Timeout

from ...schemas.errors import BathtubError, ProjectError
from ...schemas.paths import STATE_FOLDER
from ...schemas.project import Project, load_project
from .processes import Servers

HOST = "127.0.0.1"
_LOCATION = "bathtub"
_DEFINITIONS = """\
from pathlib import Path
from bathtub.pipelines.definitions import own_definitions
definitions = own_definitions(Path({folder}))
"""
_START_SECONDS = 300
_POLL_SECONDS = 2


def serve(folder: Path, port: int, say: Callable[[str], None]) -> None:
    """Serves until it is interrupted."""
    project = load_project(folder)
    with ExitStack() as stack:
        stack.enter_context(_only_server(project.folder))
        _claim(port)
        say("Starting Dagster.")
        scratch = Path(stack.enter_context(TemporaryDirectory(prefix="bathtub-")))
        servers = stack.enter_context(_servers(project.folder))
        _start(servers, project.folder, scratch, port)
        when = f'"{project.settings.schedule}" ({project.settings.timezone})'
        say(f"Serving http://{HOST}:{port}/asset-groups with runs at {when}. Ctrl-C stops it.")
        _follow(project, servers, port, say)


@contextmanager
def _only_server(folder: Path) -> Generator[None]:
    """Two daemons on one instance would both act on the schedule."""
    (folder / STATE_FOLDER).mkdir(exist_ok=True)
    lock = FileLock(folder / STATE_FOLDER / "ui.lock", blocking=False)
    try:
        held = lock.acquire()
    except Timeout:
        raise BathtubError(f"`bathtub ui` is running for {folder} already. Use that one, or stop it.") from None
    with held:
        yield


def _claim(port: int) -> int:
    """The port, if it can be listened on; for 0, any that can."""
    try:
        with socket.create_server((HOST, port)) as probe:
            return probe.getsockname()[1]
    except OSError as error:
        reason = "needs privileges" if isinstance(error, PermissionError) else "is in use"
        raise BathtubError(f"Port {port} {reason}. Choose another with --port.") from None


def _servers(folder: Path) -> Servers:
    from .instance import prepare_home

    home = prepare_home(folder)
    return Servers(home, {"DAGSTER_HOME": str(home), "no_grpc_proxy": f"{HOST},localhost"})


def _start(servers: Servers, folder: Path, scratch: Path, port: int) -> None:
    """One code server for both, since the daemon would start a new one of its own every minute."""
    while (code_port := _claim(0)) == port:
        pass
    quiet = ("--log-level", "warning")
    address = ("--host", HOST, "--port", code_port, "--location-name", _LOCATION)
    code = scratch / "definitions.py"
    code.write_text(_DEFINITIONS.format(folder=ascii(str(folder))))
    servers.start("dagster", "code-server", "start", *address, "--python-file", code, *quiet)
    _await(servers, code_port)
    workspace = scratch / "workspace.yaml"
    location = {"host": HOST, "port": code_port, "location_name": _LOCATION}
    workspace.write_text(json.dumps({"load_from": [{"grpc_server": location}]}))
    servers.start("dagster-daemon", "run", "--workspace", workspace, *quiet)
    servers.start("dagster-webserver", "--workspace", workspace, "--host", HOST, "--port", port)
    _await(servers, port)


def _await(servers: Servers, port: int) -> None:
    deadline = time.monotonic() + _START_SECONDS
    while time.monotonic() < deadline:
        servers.check()
        with suppress(OSError), socket.create_connection((HOST, port), timeout=1):
            return
        time.sleep(0.2)
    raise BathtubError(f"Dagster did not start within {_START_SECONDS} seconds. See {servers.log}.")


def _follow(shown: Project, servers: Servers, port: int, say: Callable[[str], None]) -> None:
    """Runs read the project file themselves. This keeps the lineage and the schedule up to date."""
    complaint = None
    while True:
        time.sleep(_POLL_SECONDS)
        servers.check()
        try:
            project = load_project(shown.folder)
        except ProjectError as error:
            if complaint != str(error):
                say(f"Warning: runs will fail until this is mended. {error}")
            complaint = str(error)
            continue
        if (complaint or project != shown) and _reload(port):
            say("Reloaded the project file.")
            shown, complaint = project, None


def _reload(port: int) -> bool:
    query = f'mutation {{ reloadRepositoryLocation(repositoryLocationName: "{_LOCATION}") {{ __typename }} }}'
    with suppress(OSError, HTTPException), closing(HTTPConnection(HOST, port, timeout=_START_SECONDS)) as server:
        server.request("POST", "/graphql", json.dumps({"query": query}), {"Content-Type": "application/json"})
        return server.getresponse().status == 200
    return False
