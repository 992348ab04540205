"""Dates and numbers. Each expected value is what a person reads in the text beside it."""

from datetime import datetime as at

import pytest
from file_support import data, read

from bathtub.schemas.errors import DataError
from bathtub.schemas.project.failures import LifeData


def log_of(column, values):
    fixed = "" if column == "started_at" else "2024-01-01;"
    return f"asset;{fixed and 'started_at;'}{column}\n" + "".join(f"A;{fixed}{value}\n" for value in values)


def times(folder, *values, **keys):
    return data(read(folder, log_of("started_at", values), **keys), "started_at")


def costs(folder, *values, **keys):
    return data(read(folder, log_of("cost", values), **keys), "cost")


AFTERNOON = [
    *("2024-03-25 14:05:00", "2024-03-25T14:05", "2024/3/25 14:05", "2024.03.25 14:05", "20240325 140500"),
    *("20240325140500", "25/03/2024 14:05", "25.03.2024, 14:05 Uhr", "25-03-24 14:05", "25.3.2024 14.05"),
    *("25 Mar 2024 14:05", "25-MAR-24 02.05.00.000000 PM", "25MAR2024:14:05:00", "25. März 2024 14:05"),
    *("March 25th, 2024 at 2:05 p.m.", "Mon, 25 Mar 2024 14:05:00 GMT", "25 de marzo de 2024 14h05"),
    *("2024-03-25T14:05:00Z", "2024-03-25 16:05:00+02:00", "2024/03/25 14:05:00+00", "2024-03-25T08:35:00-0530"),
    *("2024-03-25 15:05 CET", "2024年3月25日 14:05", "2024/3/25 下午2:05:00", "2024-03-25 2:05\u202fPM"),
]


def test_every_way_to_write_one_afternoon(tmp_path):
    assert dict(zip(AFTERNOON, times(tmp_path, *AFTERNOON), strict=True)) == dict.fromkeys(
        AFTERNOON, at(2024, 3, 25, 14, 5)
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("3/25/2024 12:00 AM", at(2024, 3, 25)),
        ("3/25/2024 12:30 PM", at(2024, 3, 25, 12, 30)),
        ("3/25/2024 7 PM", at(2024, 3, 25, 19)),
        ("31.12.2023 24:00:00", at(2024, 1, 1)),
        ("2023-12-31 24:00:00", at(2024, 1, 1)),
        ("2024-03-25 14:05:00.25", at(2024, 3, 25, 14, 5, 0, 250_000)),
        ("45376", at(2024, 3, 25)),
        ("45376,75", at(2024, 3, 25, 18)),
        ("1711375500000", at(2024, 3, 25, 14, 5)),
        ("25/03/65", at(1965, 3, 25)),
        ("1979", at(1979, 1, 1)),
    ],
)
def test_a_time(tmp_path, text, expected):
    assert times(tmp_path, text) == [expected]


def test_what_is_no_time_is_the_rows_problem(tmp_path):
    bad = ["2024-02-30", "2024-13-01", "25/03/202", "2024-03-25 25:00", "2024-03-25 24:01", "2024-03-25 13:00 AM"]
    bad += ["2024-03-25 10:61", "0024-03-25", "5-Apr", "Mar 2024", "12:30", "17", "2024-03-25 10:00 CST", "soon"]
    cells = read(tmp_path, log_of("started_at", ["2024-03-25", *bad]))
    assert data(cells, "started_at", "problem")[1:] == [(None, f"started_at cannot be read: {text}") for text in bad]


def test_a_stray_number_among_dates_is_no_serial(tmp_path):
    cells = read(tmp_path, log_of("started_at", ["2024-03-25"] * 9 + ["45000"]))
    assert data(cells, "started_at", "problem")[-1] == (None, "started_at is a bare number among dates")


def test_one_value_in_another_file_settles_the_order(tmp_path):
    files = {"a.csv": log_of("started_at", ["01/02/2024"]), "b.csv": log_of("started_at", ["01/13/2024"])}
    assert data(read(tmp_path, files), "started_at") == [at(2024, 1, 2), at(2024, 1, 13)]


def test_the_ends_settle_the_order_of_the_starts(tmp_path):
    assert data(read(tmp_path, "asset,started_at,ended_at\nA,12/02/2024,13/02/2024"), "started_at") == [at(2024, 2, 12)]


def test_days_up_to_twelve_are_ambiguous(tmp_path):
    with pytest.raises(DataError, match=r"'01/02/2024' under 'started_at' in log.csv line 3 .* date_order = \"dmy\""):
        times(tmp_path, "03/03/2024", "01/02/2024")
    assert times(tmp_path, "01/02/2024", date_order="mdy") == [at(2024, 1, 2)]


def test_files_of_different_orders_are_refused_even_if_one_is_small(tmp_path):
    files = {"a.csv": log_of("started_at", ["25/02/2024"] * 99), "b.csv": log_of("started_at", ["02/25/2024"])}
    with pytest.raises(DataError, match=r"a.csv line 2 has the day first, but .* b.csv line 2 has the month first"):
        read(tmp_path, files)


def test_one_slip_in_the_order_only_loses_its_row(tmp_path):
    cells = read(tmp_path, log_of("started_at", ["25/02/2024"] * 30 + ["02/25/2024"]))
    assert data(cells, "problem") == [None] * 30 + ["started_at cannot be read with the day first"]


def test_dots_do_not_settle_the_order(tmp_path):
    with pytest.raises(DataError, match='date_order = "dmy"'):
        times(tmp_path, "01.02.2024")
    assert times(tmp_path, "01.02.2024", "01.13.2024") == [at(2024, 1, 2), at(2024, 1, 13)]


def test_a_short_year_in_front_is_not_taken_for_the_day(tmp_path):
    values = "24-01-05", "24-02-17", "24-03-28"
    with pytest.raises(DataError, match='date_order = "ymd"'):
        times(tmp_path, *values)
    assert times(tmp_path, *values, date_order="ymd") == [at(2024, 1, 5), at(2024, 2, 17), at(2024, 3, 28)]


def test_a_short_year_in_front_of_the_first_of_each_month_is_doubted(tmp_path):
    with pytest.raises(DataError, match='date_order = "ymd"'):
        times(tmp_path, *(f"24-{month:02}-01" for month in range(1, 7)))


@pytest.mark.parametrize(("other", "expected"), [("0.5", at(2024, 3, 25, 6)), ("14.05", at(2024, 3, 25, 0, 25))])
def test_the_column_tells_a_fraction_of_a_day_from_a_dotted_clock(tmp_path, other, expected):
    text = f"asset,Day,Time\nA,2024-03-25,0.25\nA,2024-03-25,{other}"
    assert data(read(tmp_path, text, columns={"started_at": ["Day", "Time"]}), "started_at")[0] == expected


def test_an_order_number_that_a_spreadsheet_rounded_is_unreadable(tmp_path):
    cells = read(tmp_path, log_of("id", ["4.00012E+11", "4,1E+11", "4E+1", "400012345678"]))
    lost = [f"id has lost digits in a spreadsheet: {text}" for text in ("4.00012E+11", "4,1E+11")]
    assert data(cells, "unread:id") == [*lost, None, None]
    assert data(cells, "id") == [None, None, "4E+1", "400012345678"]


def test_dates_that_a_spreadsheet_half_converted_are_doubted(tmp_path):
    cells = read(tmp_path, log_of("started_at", [*(f"2024-{month:02}-01" for month in range(2, 9)), "25/01/2024"]))
    assert [finding.code for finding in cells.findings] == ["swapped_dates"]


def test_a_date_and_a_time_in_two_columns(tmp_path):
    rows = {
        "25.03.2024;14:05:00": at(2024, 3, 25, 14, 5),
        "20240325;140500": at(2024, 3, 25, 14, 5),
        "2024-03-25 00:00:00;1899-12-31 02:05:00": at(2024, 3, 25, 2, 5),
        "25.03.2024;0,75": at(2024, 3, 25, 18),
        "25.03.2024;24:00:00": at(2024, 3, 26),
        "25.03.2024;": at(2024, 3, 25),
        ";00:00:00": None,
        "00.00.0000;00:00:00": None,
        "31.12.9999;": None,
    }
    text = "asset;Day;Time\n" + "".join(f"A;{row}\n" for row in [*rows, ";14:05", "25.03.2024;noon"])
    found = data(read(tmp_path, text, columns={"started_at": ["Day", "Time"]}), "started_at", "problem")
    assert found[:-2] == [(time, None) for time in rows.values()]
    assert found[-2:] == [(None, "started_at cannot be read: 14:05"), (at(2024, 3, 25), None)]


def test_local_time_across_daylight_saving(tmp_path):
    """In 2024 Berlin went from UTC+1 to UTC+2 on 31 March at 02:00, and back on 27 October at 03:00."""
    text = """asset,started_at,ended_at
        A,2024-03-31 01:30,2024-03-31 03:30
        A,2024-03-31 02:30,2024-03-31 12:00+00:00
        A,2024-10-27 02:45,2024-10-27 02:15"""
    cells = read(tmp_path, text, timezone="Europe/Berlin")
    assert data(cells, "started_at", "ended_at") == [
        (at(2024, 3, 31, 0, 30), at(2024, 3, 31, 1, 30)),
        (at(2024, 3, 31, 1, 30), at(2024, 3, 31, 12)),
        (at(2024, 10, 27, 0, 45), at(2024, 10, 27, 1, 15)),
    ]
    assert {finding.code for finding in cells.findings} == {"clock_change"}


def test_numbers_with_a_decimal_point(tmp_path):
    numbers = {"1,234.5": 1234.5, "$1,234": 1234, "1.234": 1.234, "-$5": -5, "($5.25)": -5.25, "5.25-": -5.25}
    numbers |= {"1'234.5": 1234.5, "12,34,567": 1_234_567, "USD 7": 7, "1.5E+03": 1500, ".5": 0.5, "−3": -3}
    assert costs(tmp_path, *numbers) == list(numbers.values())


def test_numbers_with_a_decimal_comma(tmp_path):
    numbers = {"1.234,5": 1234.5, "1.234": 1234, "1,234": 1.234, "1\u00a0234,50 €": 1234.5, "R$ 0,5": 0.5, "7": 7}
    assert costs(tmp_path, *numbers) == list(numbers.values())


def test_what_is_no_number_is_unreadable(tmp_path):
    bad = ["inf", "1e999", "#DIV/0!", "about 5", "5%", "1,23,4", "1.2.3", "12 34", "(5", "--5", "5 kg", "1:30"]
    assert data(read(tmp_path, log_of("cost", bad)), "cost", "unread:cost") == [
        (None, f"cost cannot be read: {text}") for text in bad
    ]


def test_words_for_nothing(tmp_path):
    cells = read(
        tmp_path, log_of("cost", ["", " ", "-", "NULL", "n/a", "#N/A", "NaN", "None", "-999"]), blank_values=-999
    )
    assert set(data(cells, "cost", "problem")) == {(None, None)}


@pytest.mark.parametrize(("text", "with_point", "with_comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)])
def test_three_digits_after_the_only_mark_are_ambiguous(tmp_path, text, with_point, with_comma):
    with pytest.raises(DataError, match=r'line 3 is ambiguous.* decimal = "\." or decimal = ","'):
        costs(tmp_path, "17", text)
    assert costs(tmp_path, text, decimal=".") + costs(tmp_path, text, decimal=",") == [with_point, with_comma]


@pytest.mark.parametrize("text", ["time,count\n850,1\n1.258,1", "time\n850\n1.258"])
def test_a_point_beside_whole_numbers_is_ambiguous_even_between_commas(tmp_path, text):
    with pytest.raises(DataError, match=r"'1.258' .* is ambiguous.* decimal ="):
        read(tmp_path, text, model=LifeData)


def test_between_commas_three_decimals_throughout_are_decimals(tmp_path):
    cells = read(tmp_path, "time,count\n850.000,1\n1.258,1", model=LifeData)
    assert (data(cells, "time"), cells.findings[0].severity) == ([850, 1.258], "warning")
    assert cells.findings[0].message.endswith('is read with a decimal point. If that is wrong, set decimal = ",".')


def test_a_single_column_with_decimal_commas(tmp_path):
    assert data(read(tmp_path, "time\n1,5\n20,25\n", model=LifeData), "time") == [1.5, 20.25]


def test_listed_numbers_are_added(tmp_path):
    text = "asset,started_at,Parts,Labour\nA,2024-01-01,1.5,2\nA,2024-01-01,,2\nA,2024-01-01,,"
    assert data(read(tmp_path, text, columns={"cost": ["Parts", "Labour"]}), "cost") == [3.5, 2, None]


def test_a_duration_in_hours_may_be_written_as_a_clock(tmp_path):
    text = log_of("duration", ["1:30", "36:00:00", "1 days 02:15:00", "1900-01-01 12:00:00", "2.5 h"])
    assert data(read(tmp_path, text), "duration") == [1.5, 36, 26.25, 36, 2.5]
    assert data(read(tmp_path, text, duration_unit="minutes"), "duration") == [None, 2160, 1575, 2160, 150]
