"""A PostgreSQL server of the tests' own, on loopback."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from servers import free_port

PASSWORD = "s3cret-Zq9"


def postgres_programs():
    """The folder of the server's programs, which Debian keeps off the PATH, or None."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


@contextmanager
def postgres_server():
    """Gives its SQLAlchemy URL. Its clock is neither UTC nor that of any test's data."""
    owner = "postgres" if os.geteuid() == 0 else None  # The server refuses to run as root.
    with tempfile.TemporaryDirectory(prefix="bathtub-postgres-") as folder:

        def call(program, *arguments):
            command = [postgres_programs() / program, "--pgdata", "data", *arguments]
            subprocess.run(command, cwd=folder, user=owner, stdout=subprocess.DEVNULL, check=True)

        Path(folder, "password").write_text(PASSWORD)
        for path in (folder, Path(folder, "password")) if owner else ():
            shutil.chown(path, owner)
        call("initdb", "--username=reader", "--pwfile=password", "--auth=scram-sha-256", "-EUTF8", "--no-locale", "-N")
        port = free_port()
        options = f"-h 127.0.0.1 -p {port} -k '' -F -c timezone=America/St_Johns"
        call("pg_ctl", "start", "--log=log", f"--options={options}")
        try:
            yield f"postgresql://reader:{PASSWORD}@127.0.0.1:{port}/postgres"
        finally:
            call("pg_ctl", "stop", "--mode=immediate")
