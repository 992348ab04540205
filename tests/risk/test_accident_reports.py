"""How accident reports are read. Expected values are worked out by hand from the rules."""

import pytest

from bathtub.schemas.errors import DataError

from support import Results

WINDOW = "from = 2020-01-01\nuntil = 2020-12-31\n"


def read(folder, rows, keys=WINDOW, sizes=""):
    toml = f'[settings]\nmax_rejected = 1\n[accident_reports.a]\npath = "a.csv"\n{keys}'
    return Results(folder, toml, {"a.csv": rows, "sizes.csv": f"year,size\n{sizes}"})


def codes(results):
    return set(results.of_groups("findings", "sources")["code"])


def test_the_severity_rule_at_its_edges(tmp_path):
    cases = {
        ",,,": "slight",
        "0,0,19999.99,no": "slight",
        ",,,0.0": "slight",
        ",,20000,": "general",
        ",,50000,": "general",
        ",1,,": "general",
        ",,,0.01": "general",
        ",,,YES": "general",
        ",,50000.01,": "serious",
        "1,,,": "serious",
    }
    rows = "occurred_at,fatalities,injuries,loss,pollution\n" + "".join(f"2020-05-05,{case}\n" for case in cases)
    assert read(tmp_path, rows)["accidents"]["severity"].to_list() == list(cases.values())
    stricter = read(tmp_path, rows, WINDOW + "severity = { general_loss = 10, serious_loss = 100 }")
    assert stricter["accidents"]["severity"][1] == "serious"


def test_rows_of_one_id_are_one_accident_with_the_largest_figures(tmp_path):
    rows = """
        id,occurred_at,type,injuries,loss
        007,2020-03-02,,2,100
        7,2020-04-01,fire,,
        007,,collision,1,60000
        8,2020-01-01,fire,,
        8,2019-12-31,fire,,
    """
    results = read(tmp_path, rows)
    accidents = results["accidents"].select("id", "type", "severity", "injuries", "loss", "fatalities", "line")
    assert accidents.rows() == [
        ("007", "collision", "serious", 2, 60000, None, 2),
        ("7", "fire", "slight", 0, None, None, 3),
    ]
    assert results["source_files"].select("rows_kept", "rows_duplicate", "rows_filtered").row(0) == (2, 1, 2)


def test_equal_rows_without_an_id_all_count_and_raise_a_finding(tmp_path):
    results = read(tmp_path, "occurred_at,loss\n2020-03-02,5\n2020-03-02,5\n")
    assert len(results["accidents"]) == 2
    assert codes(results) == {"equal_rows"}


def test_bad_rows_are_rejected_with_their_reasons(tmp_path):
    rows = """
        occurred_at,severity,fatalities,pollution,count
        2020-03-02,Major,0,,1
        2020-03-03,SLIGHT,1,,1
        2020-03-04,awful,,,1
        2020-03-05,,,,1
        ,slight,,,1
        2020-03-06,slight,-1,,1
        2020-03-07,slight,0.5,,1
        2020-03-08,slight,,unknown,1
        2020-03-09,slight,,,
        2019-03-09,awful,-1,,
    """
    results = read(tmp_path, rows, WINDOW + 'aliases.severity = { serious = ["major"] }')
    assert results["accidents"]["severity"].to_list() == ["serious", "slight", "slight"]
    assert results["unreadable_cells"].select("line", "role").rows() == [(9, "pollution")]
    assert [reason.split(" (")[0] for reason in results["rejected_rows"]["reason"]] == [
        "severity is not slight, general or serious",
        "severity is blank",
        "occurred_at is blank",
        "fatalities is negative",
        "fatalities is not a whole number: 0.5",
        "count is blank",
    ]


def test_tallies_need_no_dates_but_an_exposure(tmp_path):
    rows = "severity,count,fatalities\nserious,3,2\nslight,0,0\n"
    results = read(tmp_path, rows, "exposure_hours = 8760")
    assert results["accident_rates"]["accidents"].to_list() == [0, 0, 3, 3]
    assert results["windows"].is_empty()
    assert codes(results) == {"figures_per_accident"}
    with pytest.raises(DataError, match=r"accident_reports\.a: no column says when.*exposure_hours"):
        read(tmp_path, rows, "")["accidents"]


def test_years_have_their_true_length_in_the_source_s_time_zone(tmp_path):
    rows = "occurred_at,loss\n2020-01-01 00:30,1\n2020-12-31 23:30,1\n2021-01-01 00:30,1\n"
    keys = 'from = 2019-07-01\nuntil = 2021-01-31\ntimezone = "Pacific/Auckland"\nexposure.path = "sizes.csv"'
    results = read(tmp_path, rows, keys, "2018,1\n2019,10\n2020,20\n2021,30\n")
    years = results["accident_years"].filter(severity="all").select("year", "accidents", "hours", "exposure").rows()
    # The clocks go forward in September.
    assert years == [(2019, 0, 184 * 24 - 1, 44_150), (2020, 2, 8784, 175_680), (2021, 1, 744, 22_320)]
    rate = results["accident_rates"].filter(severity="all").select("rate", "rate_per_hour").row(0)
    assert rate == pytest.approx((3 / 242_150, 3 / 13_943))


@pytest.mark.parametrize(
    ("sizes", "message"),
    [("2019,5\n", "sizes.csv has no size for 2020"), ("2020,5\n2020,6\n", "line 3 gives a second size for 2020")],
)
def test_the_exposure_table_needs_one_size_a_year(tmp_path, sizes, message):
    with pytest.raises(DataError, match=rf"accident_reports\.a\.exposure: .*{message}"):
        read(tmp_path, "occurred_at\n2020-03-02\n", WINDOW + 'exposure.path = "sizes.csv"', sizes)["accidents"]


def test_accidents_in_a_year_of_no_size_raise_a_finding(tmp_path):
    results = read(tmp_path, "occurred_at,loss\n2020-03-02,1\n", WINDOW + 'exposure.path = "sizes.csv"', "2020,0\n")
    assert codes(results) == {"no_exposure"}


def test_one_accident_alone_shows_no_window(tmp_path):
    results = read(tmp_path, "occurred_at,fatalities,loss\n2020-03-02,1,5\n", "")
    assert "window_from_data" in codes(results)
    assert results["accident_rates"].select("rate", "status").unique().rows() == [(None, "no_exposure")]
    assert results["markov_models"]["status"].item() == results["fn_curves"]["status"].item() == "no_exposure"


@pytest.mark.parametrize("months", [range(1, 13), (1, 4, 7, 10), (1,)])
def test_the_window_of_tallies_takes_in_their_last_period(tmp_path, months):
    rows = "".join(f"{year}-{month:02}-01,slight,500\n" for year in (2018, 2019) for month in months)
    results = read(tmp_path, f"occurred_at,severity,count\n{rows}", 'timezone = "Asia/Tokyo"')
    assert results["accident_rates"].filter(severity="all").select("hours", "verdict").row(0) == (2 * 8760, "none")
    assert codes(results) == {"window_from_data"}


def test_years_without_accidents_count_in_the_window(tmp_path):
    rows = "occurred_at,severity,count\n2017-01-01,slight,0\n2018-01-01,slight,7\n2019-01-01,slight,0\n"
    assert read(tmp_path, rows, "")["accident_rates"]["rate"].max() == pytest.approx(7 / (3 * 8760))


def test_tallies_dated_at_the_end_of_their_periods_raise_a_finding(tmp_path):
    rows = "occurred_at,severity,count\n" + "".join(f"{year}-12-31,slight,7\n" for year in range(1990, 2020))
    assert codes(read(tmp_path, rows, "")) == {"window_from_data"}


def test_a_window_without_accidents_has_upper_bounds(tmp_path):
    keys = WINDOW + 'factors.Fog = { subsystem = "weather" }\nbreakdowns = ["Fog", { column = "loss", bands = [1] }]'
    results = read(tmp_path, "occurred_at,fatalities,loss,Fog\n2010-03-02,1,5,yes\n", keys)
    upper = pytest.approx(2.995732 / 8784)
    assert results["accident_rates"].select("rate_upper", "status").unique().rows() == [(upper, "no_accidents")]
    assert results["subsystem_rates"].select("rate_upper", "status").rows() == [(upper, "no_accidents")]
    assert results["accident_losses"].select("measure", "status").rows() == [("fatalities", "ok"), ("loss", "no_loss")]
    assert results["fn_curves"]["frequency_upper"].item() / 8760 == upper
    assert results["markov_models"].select("hours_to_limit", "status").row(0) == (None, "no_accidents")


def test_breakdowns_by_value_and_band(tmp_path):
    rows = """
        occurred_at,type,Ship,Tons
        2020-03-02,Fire,tug,499.5
        2020-03-03,fire,Tug,500
        2020-03-04,Fire,tug,"21,530"
        2020-03-05,,ferry,big
    """
    results = read(tmp_path, rows, WINDOW + 'breakdowns = ["Ship", { column = "Tons", bands = [3000, 500] }]')
    assert results["accident_breakdowns"].filter(severity="all").select("breakdown", "value", "share").rows() == [
        ("Ship", "ferry", 0.25),
        ("Ship", "tug", 0.75),
        ("Tons", "under 500", 0.25),
        ("Tons", "500 to under 3,000", 0.25),
        ("Tons", "3,000 or more", 0.25),
        ("Tons", None, 0.25),
        ("type", "Fire", 0.75),
        ("type", None, 0.25),
    ]
    assert "unread_breakdown" in codes(results)
    with pytest.raises(DataError, match=r"'21,530' under 'Tons'.*ambiguous.*decimal"):
        read(tmp_path, rows.replace("499.5", "499"), WINDOW + 'breakdowns = [{ column = "Tons", bands = [5] }]')[
            "accidents"
        ]


def test_factors_from_listed_values_answers_numbers_and_categories(tmp_path):
    rows = """
        id,occurred_at,fatalities,Wind,Fog,Crew,Cause
        1,2020-03-02,1,4-7,no,0,Rust
        1,2020-03-02,1,> 7,yes,2,Digging
        2,2020-03-03,0,4-7,Y,,rust
        3,2020-03-04,0,calm,,1,Rust
        4,2020-03-05,1,,N,0,
    """
    keys = """
        factors.Wind = { subsystem = "weather", states = { "4-7" = 1, ">7" = 2, storm = 3 } }
        factors.Sight = { subsystem = "weather", column = "Fog" }
        factors.Crew = { subsystem = "human" }
        factors.Cause = { subsystem = "pipe" }
    """
    results = read(tmp_path, rows, WINDOW + keys)
    tallies = results["factor_rates"].group_by("factor").agg("accidents")
    assert dict(tallies.rows()) == {
        "Wind": [2, 1, 1, 0],
        "Sight": [2, 2],
        "Crew": [2, 1, 1],
        "Cause: Rust": [1, 3],
        "Cause: Digging": [3, 1],
    }
    assert results["factor_rates"].filter(factor="Wind")["serious_ratio"].to_list() == [None, 0, 2, None]
    # Accident 2 has both weather factors in state 1, and accident 1 has one: (2² + 1²) / 3.
    weather = results["subsystem_rates"].filter(subsystem="weather", state=1)
    assert weather.select("accidents", "dispersion").row(0) == (3, pytest.approx(5 / 3))
    assert codes(results) == {"unseen_factor_value"}


def test_an_unknown_among_answers_is_no_factor_and_a_letter_among_codes_is_one(tmp_path):
    rows = "loss,Fog,Wind\n1,yes,N\n2,Y,S\n3,no,E\n4,unknown,N\n"
    keys = 'exposure_hours = 10\nfactors.Fog.subsystem = "weather"\nfactors.Wind.subsystem = "weather"'
    results = read(tmp_path, rows, keys)
    ranked = results["factor_ranking"].select("factor", "accidents").rows()
    assert ranked == [("Fog", 2), ("Wind: N", 2), ("Wind: E", 1), ("Wind: S", 1)]
    assert codes(results) == {"unread_factor_value"}
