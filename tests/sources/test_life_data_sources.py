"""Life data and failure counts as sources. Expected values are worked out by hand from the rows of each test."""

import pytest

from bathtub.schemas.errors import DataError, ProjectError

from support import Results

LENIENT = "\n[settings]\nmax_rejected = 1\n"


def life_data(tmp_path, rows, keys=""):
    return Results(tmp_path, f'[life_data.rig]\npath = "rig.csv"\n{keys}', {"rig.csv": rows})


def counts(tmp_path, rows, keys, modes=""):
    toml = f'[failure_counts.book]\npath = "book.csv"\n{keys}'
    return Results(tmp_path, toml, {"book.csv": rows, "modes.csv": modes})


def test_equal_rows_are_separate_observations_and_counts_multiply(tmp_path):
    results = life_data(tmp_path, "time,status,count\n10,F,\n10,F,\n30,S,4\n50,F,0\n")
    assert results["lifetimes"].select("time", "is_censored", "count").rows() == [
        (10, False, 1),
        (10, False, 1),
        (30, True, 4),
    ]
    assert results["exposures"].select("units", "failures", "exposure").row(0) == (6, 2, 140)


@pytest.mark.parametrize(
    ("failed", "suspended", "keys"),
    [
        ("1", "0", ""),
        ("TRUE", "false", ""),
        ("F", "S", ""),
        ("F", "C", ""),
        ("T", "F", ""),
        ("Failed", "Right censored", ""),
        ("yes", "no", ""),
        ("Mode1", "Censored", 'failure_values = ["Mode1"]'),
        ("0", "1", "failure_values = [0]"),
        ("failure", "removed", 'suspension_values = ["removed"]'),
    ],
)
def test_the_usual_words_for_failed_and_suspended(tmp_path, failed, suspended, keys):
    results = life_data(tmp_path, f"time,status\n1,{failed}\n2,{suspended}\n", keys)
    assert results["lifetimes"]["is_censored"].to_list() == [False, True]


def test_ones_under_a_header_that_says_censored_are_ambiguous(tmp_path):
    with pytest.raises(DataError, match="failure_values"):
        life_data(tmp_path, "time,Censored\n1,0\n2,1\n", 'columns = { status = "Censored" }')["lifetimes"]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("-5,,,F,1", "time is negative"),
        ("0,,,F,1", "a failure at time 0"),
        ("5,,,perhaps,1", "status perhaps is in neither"),
        ("5,,,,1", "status is blank"),
        (",,,F,1", "time is blank"),
        ("5,4,,F,1", "time_upper is before time"),
        ("5,9,,S,1", "suspended, but has a time_upper"),
        ("5,,6,F,1", "entry is after time"),
        ("5,,,F,1.5", "count is not a whole number"),
        ("inf,,,F,1", "time"),
    ],
)
def test_an_impossible_row_is_rejected_with_its_reason(tmp_path, row, reason):
    results = life_data(tmp_path, f"time,time_upper,entry,status,count\n7,,,F,1\n{row}\n", LENIENT)
    ((line, found),) = results["rejected_rows"].select("line", "reason").rows()
    assert (line, reason in found) == (3, True), found
    assert results["lifetimes"]["time"].to_list() == [7]


def test_a_suspension_at_time_zero_is_kept(tmp_path):
    assert life_data(tmp_path, "time,status\n2,F\n0,S\n")["lifetimes"]["time"].to_list() == [2, 0]


def test_intervals_and_entries(tmp_path):
    results = life_data(tmp_path, "time,time_upper,entry,status\n10,20,,F\n,8,,F\n5,5,,F\n30,,25,S\n")
    assert results["lifetimes"].select("entry", "time", "time_upper").rows() == [
        (0, 10, 20),
        (0, 0, 8),
        (0, 5, None),
        (25, 30, None),
    ]
    assert results["exposures"]["exposure"].item() == 15 + 4 + 5 + 5


@pytest.mark.parametrize(
    ("unit", "stored", "time", "repair"),
    [("days", "hours", 48, 72), ("years", "hours", 17520, 26280), ("km", "km", 2, 3)],
)
def test_times_are_converted_to_hours_and_other_units_kept(tmp_path, unit, stored, time, repair):
    lifetimes = life_data(tmp_path, "time,repair_time\n2,3\n", f'time_unit = "{unit}"')["lifetimes"]
    assert lifetimes.select("measure", "time_unit", "time").rows() == [
        ("failure", stored, time),
        ("repair", "hours", repair),
    ]


@pytest.mark.parametrize(("hours_are", "exposure"), [("per_unit", 4 * 100 + 2 * 50), ("total", 150)])
def test_counted_hours_are_per_unit_or_total(tmp_path, hours_are, exposure):
    results = counts(tmp_path, "population,units,failures,hours\nA,4,1,100\nA,2,0,50\n", f'hours_are = "{hours_are}"')
    assert results["exposures"].select("class", "units", "failures", "exposure").rows() == [("A", 6, 1, exposure)]


def test_counts_must_say_what_their_hours_are(tmp_path):
    with pytest.raises(ProjectError, match=r"failure_counts.book.hours_are: this key is required"):
        counts(tmp_path, "units,failures,hours\n1,1,1\n", "")


def test_modes_of_a_population_that_is_not_counted_are_filtered(tmp_path):
    results = counts(
        tmp_path,
        "population,failures,hours\nPump,3,100\n",
        'hours_are = "total"\nmodes = { path = "modes.csv" }',
        "population,mode,failures\npump,leak,2\nPump,stuck,1\nFan,belt,9\n",
    )
    assert results["mode_counts"].select("class", "mode", "failures").rows() == [
        ("Pump", "leak", 2),
        ("Pump", "stuck", 1),
    ]
    assert results["source_files"].filter(part="modes")["rows_filtered"].item() == 1
