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
import xlsxwriter
from file_support import ods, read
from polars.testing import assert_frame_equal

from bathtub.ingest.files.unread_cells import unread_cells
from bathtub.schemas.errors import BathtubError, DataError

from support import Results

ZONE = ZoneInfo("Europe/Berlin")
ROLES = ("asset", "started_at", "ended_at", "mode", "cost", "duration")
HEADERS = {
    "asset": "Equipment",
    "started_at": "Malfunction start",
    "ended_at": "End",
    "mode": "Damage",
    "cost": "Total cost",
    "duration": "Downtime",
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
        asset, hours = ["007", "P-2", "K;3"][month // 3 % 3], draw.choice([0.5, 2, 36, 1445])
        rows.append((asset, start.astimezone(UTC), end, mode, cost if month % 7 else None, hours))
    return rows


def time_cells(draw, is_typed):
    """A way to write a time, as one cell or two."""
    day, clock, kind = (
        draw.choice(DATES),
        draw.choice(CLOCKS),
        draw.choice(["one", "one", "two", "serial", "own", "parts"]),
    )
    month = draw.choice(["%m", "%b", "%m.0"])

    def cells(moment):
        local = moment.astimezone(ZONE)
        if kind == "serial":
            return [str((local.replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(days=1))]
        if kind == "parts":
            return [local.strftime(part) for part in ("%Y", month, "%d", clock.replace("24:00:00", "%H:%M:%S"))]
        if kind == "own":
            return [local.replace(tzinfo=None) if is_typed else local.isoformat()]
        if clock == "24:00:00" and (local.hour, local.minute) == (0, 0):
            parts = [(local - timedelta(days=1)).strftime(day), clock]
        else:
            parts = [local.strftime(day), local.strftime(clock.replace("24:00:00", "%H:%M:%S"))]
        return parts if kind == "two" else [" ".join(parts)]

    return cells, {"two": 2, "parts": 4}.get(kind, 1), "mdy" if day.startswith("%m") else "dmy"


def number_cell(draw, is_typed):
    decimal, dress = draw.choice(".,"), draw.choice(["{}", "{}", "${}", "{} €", "EUR {}"])
    thousands, is_stored = draw.choice(["", " ", "'", *[",."[decimal == ","]] * 3]), is_typed and draw.random() < 0.5
    marks = str.maketrans({",": thousands, ".": decimal})
    return (lambda number: number if is_stored else dress.format(f"{number:,}".translate(marks))), decimal


def duration_cells(draw, form):
    """A way to write a length of time, and its unit if that stands beside it."""
    kind = draw.choice(["named", "beside", "clock"])

    def cells(hours):
        minutes, unit = round(60 * hours), draw.choice(["min", "MIN", "Minuten", "minutos", "mn"])
        if kind == "clock":
            return [timedelta(hours=hours) if form == "xlsx" else f"{minutes // 60}:{minutes % 60:02}", None]
        if kind == "beside":
            return [str(minutes), unit] if hours % 1 else [str(hours), draw.choice(["H", "STD"])]
        return [draw.choice([f"{minutes} {unit}", f"{minutes // 60} heures {minutes % 60}{unit}"]), None]

    return cells


def export(draw, rows):
    """Files that hold `rows`, the keys that map them, and the keys that would settle their form."""
    form = draw.choice(["csv", "csv", "csv", "csv", "xlsx", "xlsx", "ods", "parquet", "jsonl", "json"])
    times, parts, order = time_cells(draw, form in ("xlsx", "ods"))
    number, decimal = number_cell(draw, form != "csv")
    lengths = duration_cells(draw, form)
    columns = {
        role: [header + suffix for suffix in ("", " b", " c", " d")[: parts if role.endswith("_at") else 1]]
        for role, header in (HEADERS | {"duration_unit": "Unit"}).items()
    }
    blank = draw.choice([None, "NULL", "n/a", "-"]) if form != "parquet" else None
    table = [
        [
            asset,
            *times(start),
            *(times(end) if end else [blank] * parts),
            draw.choice([mode.upper(), f" {mode} ", mode.replace(" ", "  ")]) if index < 3 else mode,
            blank if cost is None else number(cost),
            *lengths(hours),
            draw.choice(["REL", "REL TECO", "DLFLX"]),
            draw.choice(["", "see report"] if form == "ods" else ["", "two\nlines"]),
        ]
        for index, (asset, start, end, mode, cost, hours) in enumerate(rows)
    ]
    table.insert(draw.randint(0, len(table)), [*table[3][:-2], "REL DLFL", "deleted"])
    headers = [*(header for listed in columns.values() for header in listed), "Status", "Text"]
    cut = draw.choice([len(table), 5])
    tables = [arranged(draw, form, headers, table[:cut])]
    if table[cut:]:
        role = draw.choice([*HEADERS])
        renamed = [f"New {header}" if header in columns[role] else header for header in headers]
        tables.append(arranged(draw, form, renamed, table[cut:]))
        columns[role] = {"first_of": [columns[role], [f"New {header}" for header in columns[role]]]}
    keys = {"columns": columns, "exclude": {"Status": "DLFL"}}
    if form == "xlsx" and draw.random() < 0.7:
        files, keys["sheet"] = {"log0": workbook(draw, tables)}, "*"
    else:
        files = {f"log{index}": write(draw, form, rows) for index, rows in enumerate(tables)}
    return files, keys, {"date_order": order, "decimal": decimal}


def arranged(draw, form, headers, table):
    """The rows of one file or sheet, with its header."""
    order = draw.sample(range(len(headers)), len(headers))
    respell = draw.choice([str, str.upper, " {} ".format, lambda header: header.replace(" ", "\n")])
    headers, table = [respell(headers[index]) for index in order], [[row[index] for index in order] for row in table]
    if form in ("parquet", "jsonl", "json"):
        return [headers, *table]
    if draw.random() < 0.3:
        headers, table = [*headers, "Text"], [[*row, "again"] for row in table]
    for clutter in ([], headers, ["Total", *[None] * (len(headers) - 2), "17"]):
        if draw.random() < 0.4:
            table.insert(draw.randint(0, len(table)), clutter)
    return [
        *draw.choice([[], [["Work orders"], []], [["Plant", "North"], ["Exported", "2024-01-02"]]]),
        headers,
        *table,
    ]


def workbook(draw, tables):
    """In either date system, and perhaps with each pair of an asset's cells merged."""
    merges, options = draw.random() < 0.5, {"in_memory": True, "date_1904": draw.random() < 0.5}
    with xlsxwriter.Workbook(buffer := io.BytesIO(), options) as book:
        formats = {datetime: book.add_format({"num_format": 22}), timedelta: book.add_format({"num_format": "[h]:mm"})}
        book.add_worksheet("Notes").write(0, 0, "Simulated")
        for rows in tables:
            sheet = book.add_worksheet()
            for index, row in enumerate(rows):
                for place, cell in enumerate(row):
                    if merges and index % 2 and cell in ("007", "P-2") and rows[index - 1][place : place + 1] == [cell]:
                        sheet.merge_range(index - 1, place, index, place, cell)
                    elif isinstance(cell, timedelta):
                        sheet.write_number(index, place, cell / timedelta(days=1), formats[timedelta])
                    else:
                        sheet.write(index, place, cell, formats.get(type(cell)))
    return buffer.getvalue()


def write(draw, form, rows):
    if form == "parquet":
        pl.DataFrame(rows[1:], rows[0], orient="row", strict=False).write_parquet(buffer := io.BytesIO())
        return buffer.getvalue()
    if form in ("jsonl", "json"):
        items = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
        document = json.dumps(draw.choice([items, {"value": items}]), indent=draw.choice([None, 1]))
        return (document if form == "json" else "\n".join(map(json.dumps, items))).encode()
    if form != "csv":
        return workbook(draw, [rows]) if form == "xlsx" else ods(rows)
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
    def toml(value):
        if isinstance(value, dict):
            return f"{{ {', '.join(f'{key} = {toml(inner)}' for key, inner in value.items())} }}"
        return json.dumps(value)

    lines = "\n".join(f"{key} = {toml(value)}" for key, value in keys.items())
    return f'[settings]\nmax_rejected = 1\n[failure_logs.plant]\npath = "log*"\ntimezone = "{ZONE}"\n{lines}\n'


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
    found = cells.frame.filter("is_data", "is_selected").select(*ROLES, "problem")
    assert found.rows() == [(*row, None) for row in naive(rows)]
    assert unread_cells(cells.frame.filter("is_data")).is_empty()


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
