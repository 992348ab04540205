"""Sheets, dates in parts, renamed headers, JSON arrays, merged cells, units, and cells that a row can do without."""

import io
import json
from datetime import datetime as at

import pytest
import xlsxwriter
from file_support import data, ods, read, xlsx

from bathtub.schemas.errors import DataError, ProjectError
from bathtub.schemas.project.accidents import AccidentReports
from bathtub.schemas.project.failures import LifeData

from support import Results

HEADER = ["asset", "started_at"]
DAY = "2024-03-25"


def notes(cells):
    return [(finding.code, finding.severity) for finding in cells.findings]


def log(folder, text, keys="", kind="failure_logs"):
    return Results(folder, f'[{kind}.plant]\npath = "log.csv"\n{keys}', {"log.csv": text})


def messages(results, code):
    return results.of_groups("findings", "sources").filter(code=code)["message"].to_list()


def test_a_sheet_with_a_renamed_header_is_pointed_out_until_first_of_names_it(tmp_path):
    book = xlsx(Jan=[HEADER, ["A", DAY]], Feb=[["Title"], ["asset", "Begin"], ["B", DAY]], Blank=[HEADER])
    (finding,) = read(tmp_path, book, sheet="*").findings
    assert "'Feb' lacks the header 'started_at'" in finding.message
    cells = read(tmp_path, book, sheet="*", columns={"started_at": {"first_of": ["started_at", "Begin"]}})
    assert data(cells, "file", "line", "asset") == [("log.csv[Jan]", 2, "A"), ("log.csv[Feb]", 3, "B")]
    assert (cells.findings, cells.raw(cells.frame).to_list()) == ([], [f"A,{DAY}", f"B,{DAY}"])


def test_a_sheet_of_another_kind_is_only_mentioned(tmp_path):
    cells = read(tmp_path, xlsx(Log=[HEADER, ["A", DAY]], Codes=[["Code", "Meaning"], ["CM", "repair"]]))
    assert notes(cells) == [("unread_sheets", "info")]


def test_equal_rows_differ_by_their_sheet_or_file_only_where_that_is_mapped(tmp_path):
    book = xlsx(A=[HEADER, ["x", DAY]], B=[HEADER, ["x", DAY], []])
    assert read(tmp_path, book, sheet="*").frame["row_hash"].n_unique() == 1
    assert read(tmp_path, book, sheet="*", columns={"asset": "(sheet)"}).frame["row_hash"].n_unique() == 2
    (tmp_path / "log.csv").unlink()
    files = dict.fromkeys(["P-1.csv", "P.2.csv"], f"started_at\n{DAY}\n\n")
    cells = read(tmp_path, files, columns={"asset": "(file)"})
    assert (data(cells, "asset"), len(set(data(cells, "row_hash")))) == (["P-1", "P.2"], 2)
    with pytest.raises(DataError, match="it is no workbook"):
        read(tmp_path, files, columns={"asset": "(sheet)"})


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("2024,3,5", at(2024, 3, 5)),
        ("2024.0,3.0,5.0,14:05", at(2024, 3, 5, 14, 5)),
        ("24,März,5,7,5", at(2024, 3, 5, 7, 5)),
        ("2024,3,5,14", at(2024, 3, 5, 14)),
        ("2024,Mar", at(2024, 3, 1)),
        ("2024,,", at(2024, 1, 1)),
        ("2024,2,30", None),
        ("2024,,5", None),
    ],
)
def test_a_date_in_parts(tmp_path, row, expected):
    headers = list("YMDhm"[: row.count(",") + 1])
    cells = read(tmp_path, f"asset,{','.join(headers)}\nA,{row}\n", columns={"started_at": headers})
    assert data(cells, "started_at") == [expected]


def test_first_of_takes_what_each_row_fills(tmp_path):
    text = f"""Tag,Place,Day,Time,Reported,Actual,Labour,Parts
        A,X,{DAY},10:00,2024-04-01,7,1,2
        -,Y,00.00.0000,0,2024-04-02,,1,2"""
    columns = {
        "asset": {"first_of": ["Equipment", "Tag", "Place"]},
        "started_at": {"first_of": [["Day", "Time"], "Reported"]},
        "cost": {"first_of": ["Actual", ["Labour", "Parts"]]},
    }
    found = data(read(tmp_path, text, columns=columns), "asset", "started_at", "cost")
    assert found == [("A", at(2024, 3, 25, 10), 7), ("Y", at(2024, 4, 2), 3)]
    with pytest.raises(DataError, match="no header 'Equipment'"):
        read(tmp_path, text, columns=columns | {"asset": {"first_of": ["Equipment", "Unit"]}})
    with pytest.raises(ProjectError, match="Did you mean 'first_of'"):
        log(tmp_path, text, 'columns.asset = { firstof = ["Tag"] }')


def test_exclude_matches_whole_words(tmp_path):
    statuses = {
        "REL DLFL": False,
        "dlfl,TECO": False,
        "DLFLX": True,
        "1.0": False,
        "1.5": True,
        "On  hold": False,
        "": True,
    }
    text = "asset;started_at;Status\n" + "".join(f"A;{DAY};{status}\n" for status in statuses)
    cells = read(tmp_path, text, exclude={"Status": ["DLFL", 1, "on hold", "(x"]})
    assert data(cells, "is_selected") == list(statuses.values())
    assert data(read(tmp_path, text, exclude={"Status": ""}), "is_selected") == [True] * 6 + [False]


ITEMS = [{"asset": {"id": "007"}, "started_at": DAY, "cost": 1.234}, 5, {"asset": {"id": "Ü"}, "started_at": DAY}]


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("document", [ITEMS, {"count": 3, "d": {"results": ITEMS}}], ids=["bare", "wrapped"])
def test_a_json_array(tmp_path, document, indent):
    cells = read(tmp_path, json.dumps(document, indent=indent), columns={"asset": "asset.id"}, decimal=",")
    expected = [(1, "007", 1.234, None), (2, None, None, "it is no JSON object"), (3, "Ü", None, None)]
    assert data(cells, "line", "asset", "cost", "problem") == expected
    assert list(map(json.loads, cells.raw(cells.frame))) == ITEMS


def test_one_json_line_with_an_array_in_it_is_still_a_row(tmp_path):
    line = json.dumps({"asset": "A", "started_at": DAY, "parts": [{"name": "seal"}]})
    assert data(read(tmp_path, line), "asset") == ["A"]
    long = line.replace("seal", "x" * 100_000)
    assert data(read(tmp_path, f"{long}\n{long}\n"), "asset") == ["A", "A"]


def test_every_sheet_with_most_of_the_roles_is_read_though_none_is_mapped(tmp_path):
    book = xlsx(A=[["occurred_at", "loss"], [DAY, 1]], B=[["loss", "x", "occurred_at"], [2, 0, DAY]], C=[["loss"], [3]])
    cells = read(tmp_path, book, model=AccidentReports, sheet="*")
    assert data(cells, "loss") == [1, 2]
    assert "not read: 'C'. 'C' has some of the headers" in cells.findings[0].message


def test_times_that_lost_their_leading_zeros(tmp_path):
    text = "asset,Day,Time\nA,20240325,83000\nA,20240325,1500\n"
    cells = read(tmp_path, text, columns={"started_at": ["Day", "Time"]})
    assert data(cells, "started_at") == [at(2024, 3, 25, 8, 30), at(2024, 3, 25, 0, 15)]


def test_a_merged_cell_fills_its_rows_but_its_cost_counts_once(tmp_path):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row("C2", [*HEADER, "duration", "cost"])
        sheet.write_column("D3", [DAY, "2024-03-26"])
        for cells, value in {"C3:C5": "A", "E3:E4": 2, "F3:F4": 100}.items():
            sheet.merge_range(cells, value)
        sheet.write_row("C6", ["B", DAY])
    found = data(read(tmp_path, buffer.getvalue()), "line", "asset", "duration", "cost")
    assert found == [(3, "A", 2, 100), (4, "A", 2, None), (6, "B", None, None)]


def test_merged_cells_and_durations_of_an_open_document(tmp_path):
    def row(first, length):
        day = f'<table:table-cell office:value-type="date" office:date-value="{DAY}"/>'
        time = f'<table:table-cell office:value-type="time" office:time-value="{length}"/>'
        return f"<table:table-row>{first}{day}{time}</table:table-row>"

    top = '<table:table-cell table:number-rows-spanned="2" office:value-type="float" office:value="7"/>'
    book = ods([[*HEADER, "duration"], row(top, "PT01H30M00S"), row("<table:covered-table-cell/>", "PT36H00M00S")])
    assert data(read(tmp_path, book), "asset", "duration") == [("7", 1.5), ("7", 36)]


def test_formulas_that_give_zero_or_nothing_are_not_taken_for_unsaved(tmp_path):
    def book(*values):
        with xlsxwriter.Workbook(buffer := io.BytesIO()) as made:
            sheet = made.add_worksheet()
            sheet.write_row(0, 0, [*HEADER, "cost"])
            for row, value in enumerate(values, 1):
                sheet.write_row(row, 0, ["A", DAY])
                sheet.write_formula(row, 2, "=Z1", None, value)
        return buffer.getvalue()

    assert notes(read(tmp_path, book(0, 5))) == []
    assert [code for code, _ in notes(read(tmp_path, book(0, 0)))] == ["unsaved_formulas"]


MINUTES = {
    "2 horas": 120, "1,5 Std.": 90, "45 Minuten": 45, "1 día y 2 horas": 1560, "2 jours": 2880, "1h30": 90,
    "45m": 45, "1h30m15s": 90.25, "90 SEC": 1.5, "1 TAG": 1440, "PT1H30M": 90, "P1DT2H": 1560, "01:30:00": 90,
    "1h 30m": 90, "2 days 03:00:00": 3060, "1:30 h": 90,
    "7": 7, "1:30": None, "2 km": None, "2 h 3 km": None, "h": None, "-2 h": None,
    "1 Std 30": 90, "2 hora(s)": 120, "1.02:00:00": 1560, "1900-02-02 01:00:00": 47_580,
}  # fmt: skip


def test_durations_that_name_their_unit(tmp_path):
    text = "asset;started_at;duration\n" + "".join(f"A;{DAY};{cell}\n" for cell in MINUTES)
    found = data(read(tmp_path, text, duration_unit="minutes"), "duration")
    assert dict(zip(MINUTES, found, strict=True)) == pytest.approx(MINUTES)


def test_a_lifetime_in_m_is_not_taken_for_minutes(tmp_path):
    cells = read(tmp_path, "time\n30 m\n6 meses\n2 years\n", model=LifeData, time_unit="years")
    assert data(cells, "time") == [None, pytest.approx(0.5), 2]


def test_a_unit_beside_the_duration(tmp_path):
    rows = {"90;MIN": 1.5, "2;Std": 2, "1;10": 24, "0;": 0, "30 min;H": 0.5, ";H": None, "5;ST": None, "3;": None}
    text = "asset;started_at;duration;Unit\n" + "".join(f"A;{DAY};{row}\n" for row in rows)
    cells = read(tmp_path, text, columns={"duration_unit": "Unit"})
    assert data(cells, "duration") == list(rows.values())
    assert data(cells, "unread:duration") == [None] * 6 + [
        f"duration cannot be read: {cell}" for cell in ("5 ST", "3 (no unit)")
    ]


def test_free_text_joins_what_is_filled(tmp_path):
    text = f"asset,started_at,Short,Long\nA,{DAY},seal,1.2E+11\nA,{DAY},None,leak\nA,{DAY},,"
    cells = read(tmp_path, text, columns={"text": ["Short", "Long"]})
    assert (data(cells, "text"), cells.findings) == (["seal 1.2E+11", "leak", None], [])


def test_placeholders_are_no_dates(tmp_path):
    blanks = ["1900-01-01", "01.01.1900", "1899-12-30 00:00:00", "1 Jan 1753", "1970-01-01", "2099-12-31 23:59", "0"]
    text = "asset,started_at,ended_at\n" + "".join(f"A,{DAY},{cell}\n" for cell in [*blanks, DAY])
    cells = read(tmp_path, text)
    assert data(cells, "ended_at", "problem") == [(None, None)] * len(blanks) + [(at(2024, 3, 25), None)]
    assert "unread:ended_at" not in cells.frame.columns
    old = read(tmp_path, "asset,started_at\nA,1970-01-01\nA,1971-05-06\n")
    assert data(old, "started_at")[0] == at(1970, 1, 1)


def test_a_failure_is_kept_without_its_unreadable_cells(tmp_path):
    text = """
        asset,Day,Time,End day,End time,Labour,Parts,Km
        A,2024-03-01,08:00,2024-03-01,10:00,5,tbd,100
        A,2024-03-02,early,2024-03-02,10:00,5,1,broken
        A,2024-03-03,08:00,2024-03-03,0,5,1,300
        A,2024-03-04,08:00,soon,,5,1,400
        B,2024-03-05,08:00,0,0,5,1,500
        """
    keys = """
        blank_end = "open"
        columns.started_at = ["Day", "Time"]
        columns.ended_at = ["End day", "End time"]
        columns.cost = ["Labour", "Parts"]
        columns.meter = "Km"
        """
    results = log(tmp_path, text, keys)
    assert results["failure_events"].select("ended_at", "is_open", "cost").rows() == [
        (at(2024, 3, 1, 10), False, None),
        *[(None, False, 6)] * 3,
        (None, True, 6),
    ]
    cells = [(2, "cost"), (3, "meter"), (3, "started_at"), (4, "ended_at"), (5, "ended_at")]
    assert results["unreadable_cells"].select("line", "role").rows() == cells
    assert len(messages(results, "unreadable_cells")) == 4


@pytest.mark.parametrize("header", ["ended_at", "duration"])
def test_an_end_that_is_a_formulas_error_is_not_open(tmp_path, header):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([[*HEADER, header], ["A", DAY], ["B", DAY]], 1):
            sheet.write_row(number, 1, row)
        sheet.write_formula(2, 3, "=C3+B3", None, "#VALUE!")
    results = log(tmp_path, buffer.getvalue(), 'blank_end = "open"')
    assert results["failure_events"]["asset", "is_open"].rows() == [("A", False), ("B", True)]
    assert results["unreadable_cells"]["line", "role"].rows() == [(3, header)]


@pytest.mark.parametrize(
    ("headers", "cells", "keys"),
    [
        ("Day,Month,Year", "{0},3,24", {}),
        ("Start month,Start day,Start year", "3,{0},2024", {}),
        ("Tag,Monat,Jahr", "{0},3,24", {}),
        ("a,b,c", "24,3,{0}", {}),
        ("a,b,c", "3,{0},24", {"date_order": "mdy"}),
    ],
)
def test_the_parts_of_a_date_may_be_listed_in_any_order(tmp_path, headers, cells, keys):
    text = "\n".join([f"asset,{headers}", *(f"A,{cells.format(day)}" for day in (5, 11))])
    cells = read(tmp_path, text, columns={"started_at": headers.split(",")}, **keys)
    assert data(cells, "started_at") == [at(2024, 3, 5), at(2024, 3, 11)]


def test_parts_that_may_end_in_a_short_year_are_not_guessed(tmp_path):
    with pytest.raises(DataError, match=r'year may come first or last\. Set date_order = "dmy"'):
        read(tmp_path, "asset,a,b,c\nA,5,3,24\nA,11,3,24", columns={"started_at": ["a", "b", "c"]})


def test_an_unknown_loss_is_no_loss_of_zero(tmp_path):
    text = f"""
        occurred_at,fatalities,loss,pollution
        {DAY},,0,no
        {DAY},,,
        {DAY},2,,
        {DAY},some,5,
        {DAY},,6,a little
        """
    results = log(tmp_path, text, kind="accident_reports")
    found = results["accidents"].select("fatalities", "loss", "is_polluting").rows()
    assert found == [(0, 0, False), (0, None, False), (2, None, False), (None, 5, False), (0, 6, None)]
    (message,) = messages(results, "unknown_figures")
    assert message.startswith("3 of 5 severities rest on")
    assert "2 of 5 accidents have no known loss" in message


@pytest.mark.parametrize(
    ("rows", "is_mixed"),
    [("$5; €6;", True), ("5€; EUR6; 7;", False), ("$5; CAD6;", False), ("5;EUR 6;usd", True), ("5;EUR 0;USD", False)],
)
def test_mixed_currencies(tmp_path, rows, is_mixed):
    text = "asset;started_at;cost;Currency\n" + "".join(f"A;{DAY};{row}\n" for row in rows.split())
    assert [code for code, _ in notes(read(tmp_path, text))] == ["mixed_currencies"] * is_mixed


def test_a_later_row_replaces_one_of_its_id_only_on_the_same_asset(tmp_path):
    rows = "1,A,2024-03-01 1,B,2024-03-02 1,A,2024-03-03 2,,2024-03-04 2,C,2024-03-04"
    results = log(tmp_path, "\n".join(["id,asset,started_at", *rows.split()]))
    assert results["failure_events"].select("asset", "line").rows() == [("A", 4), ("B", 3), ("C", 6)]
    assert messages(results, "shared_ids")[0].startswith("1 of the ids stand on more than one asset, such as '1'")
