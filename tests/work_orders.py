"""Made-up work orders with free text, whose true parts are known."""

import csv
import io
from datetime import datetime, timedelta

import numpy as np
import typer
from typer.testing import CliRunner

from bathtub.pipelines.cli.commands import COMMANDS

NAMES = {
    "seal": ["mech seal", "gland", "mechanical seal", "packing"],
    "bearing": ["bearing", "DE brg", "NDE bearing", "thrust brg"],
    "belt": ["v belt", "drive belt", "belts", "fan belt"],
    "impeller": ["impeller", "impellor", "wet end", "vanes"],
}
FORMS = ["replace {}", "C/O {}", "{} failed", "{} u/s, renewed", "R&R worn {}", "{} noisy", "{} damaged - see text"]
PLACES = ["", " north", " south", " night shift", " again", " urgent", " line 2", " per fitter"]


def orders(count, seed=0, coded=0.3, start=0):
    """Rows of asset, start, code, text and true part. One text in eight says nothing of its part."""
    random = np.random.default_rng(seed)
    rows = []
    for number in range(start, start + count):
        part = random.choice(list(NAMES))
        name = random.choice(NAMES[part]) if random.random() > 1 / 8 else "unit"
        text = random.choice(FORMS).format(name) + random.choice(PLACES)
        when = datetime(2022, 1, 1) + timedelta(hours=31 * number)
        rows.append((f"P-{number % 7}", when, part if random.random() < coded else "", text, part))
    return rows


def log_of(rows):
    text = io.StringIO()
    csv.writer(text).writerows([("asset", "started_at", "code", "text"), *(row[:4] for row in rows)])
    return text.getvalue().encode()


def rows_of(*texts):
    """Rows for texts, each of which may be a pair of a text and its code."""
    pairs = (text if isinstance(text, tuple) else (text, "") for text in texts)
    return [("P-1", datetime(2030, 1, 1) + timedelta(days=day), code, text) for day, (text, code) in enumerate(pairs)]


def project(*keys, columns='part = "code", text = "text"'):
    return "\n".join(["[failure_logs.plant]", 'path = "log.csv"', f"columns = {{ {columns} }}", *keys, ""])


def printed_by(*arguments):
    """Runs a command in this process, which spares it the imports."""
    app = typer.Typer()
    for command in COMMANDS:
        app.command()(command)
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout
