"""Forks a process for each request on standard input, and answers with its exit code. Forking saves the imports.

A request names a `folder`, and may ask for death: at the first execution of a `line` of a `file`, at the
`write`th staged part, or in the middle of the write that passes `bytes`. With `staged` it only publishes.
"""

import gc
import json
import os
import pickle
import resource
import signal
import sys
from importlib import import_module
from pathlib import Path

from bathtub.assets.engine import nodes
from bathtub.pipelines import run, running  # noqa: F401
from bathtub.report.page import Report
from bathtub.schemas.tables import all_tables
from bathtub.warehouse.publishing import publish, record_start


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def die_at(file, line):
    def in_file(frame, event, _):
        if frame.f_lineno == line and event == "line":
            die()
        return in_file

    sys.settrace(lambda frame, *_: in_file if frame.f_code.co_filename.endswith(file) else None)


def die_at_write(number):
    written = []

    def count(event, arguments):
        if event == "os.rename" and str(arguments[1]).endswith(".parquet"):
            written.append(arguments)
            if len(written) == number:
                die()

    sys.addaudithook(count)


def serve(request):
    folder = Path(request["folder"])
    if "line" in request:
        die_at(request["file"], request["line"])
    if "write" in request:
        die_at_write(request["write"])
    if "bytes" in request:
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (request["bytes"],) * 2)
    if "staged" in request:
        staged, record = pickle.loads(Path(request["staged"]).read_bytes())
        record_start(folder, record)
        publish(folder, staged, record)
    else:
        run(folder)


nodes.write_report = lambda folder: Report(None, {}, [])  # It comes after the last of the deaths, and is slow.
import_module("pandera.strategies.base_strategies")
for table in all_tables().values():
    table.polars_schema()
    table.column_descriptions()
gc.freeze()  # Else each child's collector visits, and so copies, all that the imports made.
for text in sys.stdin:
    if not (child := os.fork()):
        try:
            serve(json.loads(text))
            os._exit(0)
        except BaseException as error:
            print(repr(error), file=sys.stderr, flush=True)
            os._exit(1)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
