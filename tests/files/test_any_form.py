"""Seeded property tests. The expected rows are those that the log was written from."""

import csv
import gzip
import io
import json
import random
import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from file_support import data, ods, read, xlsx
from polars.testing import assert_frame_equal

from bathtub.schemas.errors import BathtubError, DataError

from support import Results

ZONE = ZoneInfo("Europe/Berlin")
ROLES = ("asset", "started_at", "ended_at", "mode", "cost")
HEADERS = {
    "asset": "Equipment",
    "started_at": "Malfunction start",
    "ended_at": "End",
    "mode": "Damage",
    "cost": "Total cost",
}
DATES = ["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%y", "%m/%d/%y", "%d %b %Y", "%B %d, %Y"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p", "%H:%M:%S%z", "24:00:00"]


def simulated_log(draw):
    """Some logs have only days up to 12, or only whole costs above 999, so that they can be ambiguous."""
    last_day, is_whole = draw.choice([11, 27, 27]), draw.random() < 0.25
    rows = []
    for month in range(1, 13):
        start = datetime(
            2023, month, draw.randint(1, last_day), draw.choice([0, 7, 12, 18]), draw.choice([0, 0, 35]), tzinfo=ZONE
        )
        end = (start + timedelta(hours=draw.choice([4, 24]))).astimezone(UTC) if month % 5 else None
        cost = draw.randint(1_000, 90_000) if is_whole else round(draw.uniform(-50, 9_000), 2)
        mode = ["Überhitzung", "seal leak", 'pipe 6", cracked'][month % 3]
        rows.append(
            (["007", "P-2", "K;3"][month % 4 % 3], start.astimezone(UTC), end, mode, cost if month % 7 else None)
        )
    return rows


def time_cells(draw, is_typed):
    """A way to write a time, as one cell or two."""
    day, clock, kind = draw.choice(DATES), draw.choice(CLOCKS), draw.choice(["one", "one", "two", "serial", "own"])

    def cells(moment):
        local = moment.astimezone(ZONE)
        if kind == "serial":
            return [str((local.replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(days=1))]
        if kind == "own":
            return [local.replace(tzinfo=None) if is_typed else local.isoformat()]
        if clock == "24:00:00" and (local.hour, local.minute) == (0, 0):
            parts = [(local - timedelta(days=1)).strftime(day), clock]
        else:
            parts = [local.strftime(day), local.strftime(clock.replace("24:00:00", "%H:%M:%S"))]
        return parts if kind == "two" else [" ".join(parts)]

    return cells, 2 if kind == "two" else 1, "mdy" if day.startswith("%m") else "dmy"


def number_cell(draw, is_typed):
    decimal, dress = draw.choice(".,"), draw.choice(["{}", "{}", "${}", "{} €", "EUR {}"])
    thousands, is_stored = draw.choice(["", " ", "'", *[",."[decimal == ","]] * 3]), is_typed and draw.random() < 0.5
    marks = str.maketrans({",": thousands, ".": decimal})
    return (lambda number: number if is_stored else dress.format(f"{number:,}".translate(marks))), decimal


def export(draw, rows):
    """Files that hold `rows`, the keys that map them, and the keys that would settle their form."""
    form = draw.choice(["csv", "csv", "csv", "csv", "xlsx", "ods", "parquet", "jsonl"])
    times, parts, order = time_cells(draw, form in ("xlsx", "ods"))
    number, decimal = number_cell(draw, form != "csv")
    columns = {
        role: [header, f"{header} time"][: parts if role.endswith("_at") else 1] for role, header in HEADERS.items()
    }
    blank = draw.choice([None, "NULL", "n/a", "-"]) if form != "parquet" else None
    table = [
        [
            asset,
            *times(start),
            *(times(end) if end else [blank] * parts),
            draw.choice([mode.upper(), f" {mode} ", mode.replace(" ", "  ")]) if index < 3 else mode,
            blank if cost is None else number(cost),
            draw.choice(["", "see report"] if form == "ods" else ["", "two\nlines"]),
        ]
        for index, (asset, start, end, mode, cost) in enumerate(rows)
    ]
    headers = [*(header for listed in columns.values() for header in listed), "Text"]
    cut = draw.choice([len(table), 5])
    files = {
        f"log{index}": write(draw, form, headers, part) for index, part in enumerate([table[:cut], table[cut:]]) if part
    }
    return files, {"columns": columns}, {"date_order": order, "decimal": decimal}


def write(draw, form, headers, table):
    order = draw.sample(range(len(headers)), len(headers))
    respell = draw.choice([str, str.upper, " {} ".format, lambda header: header.replace(" ", "\n")])
    headers, table = [respell(headers[index]) for index in order], [[row[index] for index in order] for row in table]
    if form == "parquet":
        pl.DataFrame(table, headers, orient="row", strict=False).write_parquet(buffer := io.BytesIO())
        return buffer.getvalue()
    if form == "jsonl":
        return "\n".join(json.dumps(dict(zip(headers, row, strict=True))) for row in table).encode()
    if draw.random() < 0.3:
        headers, table = [*headers, "Text"], [[*row, "again"] for row in table]
    for clutter in ([], headers, ["Total", *[None] * (len(headers) - 2), "17"]):
        if draw.random() < 0.4:
            table.insert(draw.randint(0, len(table)), clutter)
    rows = [
        *draw.choice([[], [["Work orders"], []], [["Plant", "North"], ["Exported", "2024-01-02"]]]),
        headers,
        *table,
    ]
    if form != "csv":
        return xlsx(Notes=[["Simulated"]], Log=rows) if form == "xlsx" else ods(rows)
    separator, end = draw.choice(",;\t|"), draw.choice(["\n", "\r\n", "\r"])
    text = io.StringIO()
    csv.writer(
        text, delimiter=separator, lineterminator="\n", quoting=draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    ).writerows(rows)
    text = (draw.choice(["", "", f"sep={separator}\n"]) + text.getvalue()).replace("\n", end)
    content = text.encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
    return gzip.compress(content) if draw.random() < 0.2 else content


def naive(rows):
    return [tuple(cell.replace(tzinfo=None) if isinstance(cell, datetime) else cell for cell in row) for row in rows]


def project(keys):
    columns = "\n".join(f"columns.{role} = {json.dumps(headers)}" for role, headers in keys.pop("columns").items())
    others = "\n".join(f'{key} = "{value}"' for key, value in keys.items())
    return (
        f'[settings]\nmax_rejected = 1\n[failure_logs.plant]\npath = "log*"\ntimezone = "{ZONE}"\n{columns}\n{others}\n'
    )


@pytest.mark.parametrize("seed", range(120))
def test_any_form_gives_the_same_rows_or_names_the_key_that_does(tmp_path, seed):
    draw = random.Random(seed)
    rows = simulated_log(draw)
    files, keys, answers = export(draw, rows)
    while True:
        try:
            cells = read(tmp_path, files, timezone=ZONE.key, **keys)
        except DataError as error:
            message = str(error)
        else:
            # Between commas, 1.234 is taken at face value, with a finding.
            message = next((found.message for found in cells.findings if "set decimal =" in found.message), None)
            if message is None:
                break
        (key,) = (
            key
            for key in answers
            if re.search(f"(no other value tells which. Set|If that is wrong, set) {key} =", message)
        )
        keys[key] = answers.pop(key)
    assert data(cells, *ROLES, "problem") == [(*row, None) for row in naive(rows)]


def test_any_form_gives_the_same_tables(tmp_path):
    draw = random.Random(1)
    rows, tables = simulated_log(draw), []
    for attempt in range(6):
        files, keys, answers = export(draw, rows)
        results = Results(tmp_path / str(attempt), project(keys | answers), files)
        tables.append(
            [
                results["failure_events"].drop("file", "line"),
                results["outages"].select("asset", "started_at", "ended_at"),
                results["failure_rates"],
            ]
        )
    assert tables[0][0].height == len(rows)
    for other in tables[1:]:
        for frame, expected in zip(other, tables[0], strict=True):
            assert_frame_equal(frame, expected, check_row_order=False)


def damaged(draw, content):
    content = bytearray(content)
    for _ in range(draw.choice([1, 1, 3, 10])):
        place, length = draw.randint(0, len(content)), draw.choice([1, 1, 4, 40])
        junk = draw.choice([b"", b'"', b",", b";", b"\n", b"\r", b"\0" * length, b"9" * length, draw.randbytes(length)])
        content[place : place + draw.choice([0, length, length, len(content) * (draw.random() < 0.2)])] = junk
    return bytes(content)


@pytest.mark.parametrize("seed", range(60))
def test_a_damaged_file_gives_accounted_rows_or_a_clear_error(tmp_path, seed):
    draw = random.Random(seed)
    files, keys, answers = export(draw, simulated_log(draw))
    files["log0"] = damaged(draw, files["log0"])
    try:
        results = Results(tmp_path, project(keys | answers), files)
        account, events, rejected = (results[name] for name in ("source_files", "failure_events", "rejected_rows"))
    except BathtubError as error:
        message = str(error)
    else:
        message = None
        fates = pl.sum_horizontal("rows_kept", "rows_duplicate", "rows_filtered", "rows_rejected")
        assert account.select(fates).to_series().to_list() == account["rows_read"].to_list()
        assert (account["rows_kept"].sum(), account["rows_rejected"].sum()) == (events.height, rejected.height)
        assert not rejected["raw"].has_nulls()
    assert message is None or (message.startswith("failure_logs.plant") and "log" in message.partition(":")[2])


@pytest.mark.parametrize("seed", range(60))
def test_damage_to_some_lines_leaves_every_line_a_row_and_the_others_unharmed(tmp_path, seed):
    draw = random.Random(seed)
    lines = [b"P-%d,2024-01-%02d 10:00:00,seal leak,%d.5" % (day, day, day) for day in range(1, 29)]
    harmed = {index: damaged(draw, lines[index]) for index in draw.sample(range(len(lines)), 3)}
    # Two quotes on different lines would make one cell of them, as the standard has it.
    harmed = {index: line.translate(None, b'\r\n"'[: 2 + (index != min(harmed))]) for index, line in harmed.items()}
    text = b"asset,started_at,mode,cost\n" + b"".join(
        harmed.get(index, line) + b"\n" for index, line in enumerate(lines)
    )
    frame = read(tmp_path, text, encoding="latin-1", decimal=".", date_order="dmy").frame
    assert frame["line"].to_list() == list(range(2, len(lines) + 2))
    assert [
        row for index, row in enumerate(frame.select("asset", "started_at", "cost").rows()) if index not in harmed
    ] == [(f"P-{day}", datetime(2024, 1, day, 10), day + 0.5) for day in range(1, 29) if day - 1 not in harmed]
