"""What `bathtub add` makes of cells, and of headers in several languages. All the files are made up."""

from datetime import datetime, timedelta

import pytest
from file_support import xlsx

from bathtub.ingest.adding.meanings import kind_of_work
from bathtub.ingest.adding.proposal import propose
from bathtub.pipelines.cli.adding import add_source
from bathtub.schemas.errors import ProjectError

from support import Results


def table(header, row, rows=40):
    """`row` gives the cells for a row's number and its time. The rows are 53 hours apart."""
    times = (datetime(2024, 1, 13, 6) + timedelta(hours=53 * number) for number in range(rows))
    return "\n".join([header, *(";".join(map(str, row(*each))) for each in enumerate(times))])


def proposed(folder, content, file="export.csv", **given):
    (folder / file).write_bytes(content if isinstance(content, bytes) else content.encode())
    return propose(folder, {"path": file, **given}, None, None)


def roles(proposal):
    return {role: parts[0] if len(parts) == 1 else parts for role, parts in proposal.keys["columns"].items()}


def doubts(proposal):
    return " ".join(doubt.message for doubt in proposal.doubts)


def added(folder, **files):
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
        add_source(str(folder / f"{name}.csv"), folder, kind=None, name=None, settings=())
    return Results(folder)


@pytest.mark.parametrize(
    "header",
    [
        "WO #;Equip. No;Equipment description;Work type;Date failed;Back in service;Fault description;Total cost",
        "Auftrag;Maschinennr.;Maschinenbezeichnung;Auftragsart;Störungsbeginn;Störungsende;Kurztext;Gesamtkosten",
        "Nº OT;Cód. equipo;Descripción del equipo;Tipo de mantenimiento;Fecha inicio;Fecha fin;Observaciones;Costo",
        "OS;TAG;Nome do ativo;Tipo de manutenção;Início da parada;Fim da parada;Descrição;Custo total (R$)",
        "N° BT;Équipement;Désignation équipement;Type d'intervention;Début de panne;Fin de panne;Commentaire;Coût",
    ],
)
def test_plain_words_in_five_languages(tmp_path, header):
    def row(n, at):
        end = at + timedelta(hours=2)
        return 7000 + n, 100 + n % 5, f"Big thing {n % 5}", "CM" if n % 3 else "PM", at, end, f"It broke again {n}", n

    named = ("id", "asset", None, "type", "started_at", "ended_at", "text", "cost")
    expected = {role: one for role, one in zip(named, header.split(";"), strict=True) if role}
    assert roles(proposed(tmp_path, table(header, row))) == expected


def test_cells_alone_give_the_roles_and_it_says_so(tmp_path):
    def row(n, at):
        reading = 900 * (4 - n % 4) ** 4 + 10 * n
        return (
            5000 + n,
            at + timedelta(hours=3),
            at,
            f"K{n % 4}",
            "CM" if n % 3 else "PM",
            reading,
            f"ei toimi taas {n}",
        )

    proposal = proposed(tmp_path, table("Työ;Loppui;Alkoi;Laite;Laji;Lukema;Kuvaus", row))
    assert roles(proposal) == {
        "asset": "Laite",
        "started_at": "Alkoi",
        "ended_at": "Loppui",
        "type": "Laji",
        "text": "Kuvaus",
        "meter": "Lukema",
    }
    assert "'Alkoi' is taken for `started_at` from its cells, not its header. It could also be" in doubts(proposal)


@pytest.mark.parametrize(
    ("value", "kind"),
    [
        *((one, "failure") for one in ("Un-planned", "Corretiva programada", "Störung", "Emergency repair", "PM01")),
        *((one, "preventive") for one in ("Preventivo", "Planned repair", "Wartung", "Service")),
        *((one, None) for one in ("PM02", "Emergency services", "No fault found", "Fire drill")),
        *((one, "failure") for one in ("Non-Scheduled", "Nicht geplant", "No planeado", "BRKD", "URG")),
        *((one, None) for one in ("No inspection", "Unplanned test")),
        ("Remplacement", "renewal"),
    ],
)
def test_kinds_of_work(value, kind):
    assert kind_of_work(value) == kind


@pytest.mark.parametrize(
    ("header", "down", "up"),
    [("Alarm", "ON", "OFF"), ("Event", "START", "END"), ("Zustand", "Stillstand", "Betrieb"), ("Running", "0", "1")],
)
def test_rows_that_take_turns_are_states(tmp_path, header, down, up):
    text = table(f"Machine;Time;{header}", lambda n, at: (f"M{n // 20}", at, up if n % 2 else down))
    assert proposed(tmp_path, text).keys["types"] == {"running": [up], "failure": [down]}


def test_the_state_that_an_order_notes_makes_no_log_of_states(tmp_path):
    text = table("Order;Asset;Date;Status", lambda n, at: (n, f"M{n % 2}", at, "Running" if n % 7 else "Down"))
    assert "types" not in proposed(tmp_path, text).keys


def test_given_types_choose_their_column(tmp_path):
    text = table("Asset;Date;Type;Bin", lambda n, at: (f"M{n % 2}", at, "ab"[n % 2], "xyz"[n % 3]))
    assert roles(proposed(tmp_path, text, types={"failure": ["z"]}))["type"] == "Bin"


def test_a_sites_own_codes_are_explained_by_the_breakdown_flag(tmp_path):
    text = table(
        "Equipment;Date;Notification type;Breakdown", lambda n, at: (n % 3, at, *[("Z1", ""), ("Z2", "X")][n % 2])
    )
    assert proposed(tmp_path, text).keys["types"] == {"failure": ["Z2"]}


def test_planned_stops_among_causes_are_excluded_and_minutes_are_seen(tmp_path):
    causes = ("Jam", "Changeover", "Bearing", "Planned maintenance")
    text = table("Machine;Start;Downtime;Reason", lambda n, at: ("Filler", at, 30 + 5 * n, causes[n % 4]))
    keys = proposed(tmp_path, text).keys
    assert (keys["exclude"], keys["duration_unit"]) == ({"Reason": ["Changeover", "Planned maintenance"]}, "minutes")


def test_downtime_beats_the_day_on_which_an_order_was_closed(tmp_path):
    text = table("Asset;Reported;Closed;Downtime (h)", lambda n, at: (n % 3, at, at + timedelta(days=9), 2))
    assert roles(proposed(tmp_path, text)) == {"asset": "Asset", "started_at": "Reported", "duration": "Downtime (h)"}


def test_steps_of_an_order_are_known_by_their_parent(tmp_path):
    text = table("Order;Superior order;Equipment;Start", lambda n, at: (n + 1, n if n % 2 else "", n // 2 % 3, at))
    assert proposed(tmp_path, text).keys["where"] == {"Superior order": [""]}


def test_an_order_with_a_row_for_each_part_gets_no_id(tmp_path):
    text = table("Order;Asset;Date;Part;Cost", lambda n, at: (n - n % 5 // 4, "A", at, f"part {n % 3}", n))
    assert "id" not in roles(proposed(tmp_path, text))


def test_a_location_stands_in_for_a_blank_asset(tmp_path):
    text = table("ASSETNUM;LOCATION;REPORTDATE", lambda n, at: (n % 4 or "", f"BR{n % 4}", at))
    assert roles(proposed(tmp_path, text))["asset"] == {"first_of": ["ASSETNUM", "LOCATION"]}


def test_one_machine_is_not_split_between_its_number_and_its_location(tmp_path):
    text = table("Equipment;Functional Loc.;Start", lambda n, at: (700 + n % 4 if n % 5 else "", f"BR{n % 4}", at))
    assert roles(proposed(tmp_path, text))["asset"] == "Functional Loc."


def test_a_date_in_parts_may_have_a_year_of_two_digits(tmp_path):
    text = table("Tag;Monat;Jahr;Anlage", lambda n, at: (at.day, at.month, at.year % 100, f"WEA {n % 3}"))
    proposal = proposed(tmp_path, text)
    assert (roles(proposal)["asset"], proposal.preview["started_at"][0]) == ("Anlage", datetime(2024, 1, 13))


def test_only_what_was_cancelled_is_excluded(tmp_path):
    text = table("Asset;Date;Status", lambda n, at: (n % 3, at, "Not cancelled" if n % 4 else "Cancelled, no access"))
    assert proposed(tmp_path, text).keys["exclude"] == {"Status": ["Cancelled, no access"]}


def test_statuses_that_are_not_understood_are_listed(tmp_path):
    text = table("Asset;Date;Status", lambda n, at: (n % 3, at, "XQ" if n % 4 else "ZR"))
    assert "Rows count whatever their 'Status': 'XQ', 'ZR'." in doubts(proposed(tmp_path, text))


def test_a_header_that_is_renamed_between_sheets(tmp_path):
    def sheet(delay, month):
        return [["Date", "Vehicle", "Route", delay], [datetime(2024, month, 20), "V1", 5, 30]]

    proposal = proposed(tmp_path, xlsx(Jan=sheet("Min Delay", 1), Feb=sheet("Delay", 2)), "delays.xlsx")
    assert (roles(proposal)["duration"], proposal.rows) == ({"first_of": ["Min Delay", "Delay"]}, 2)


def test_causes_that_sound_like_services_are_failures(tmp_path):
    causes = ("Lubrication", "Lack of cleaning", "Mechanical", "Filter blocked")
    keys = proposed(tmp_path, table("Asset;Date;Cause", lambda n, at: (n % 3, at, causes[n % 4]))).keys
    assert keys.keys() == {"path", "columns"}
    assert keys["columns"]["mode"] == ["Cause"]


def test_a_reason_that_is_only_a_breakdown_or_a_service_is_the_type(tmp_path):
    def row(n, at):
        return n % 3, at, ("Avería", "Revisión", "Avería", "Otro")[n % 4], ("Frenos", "Puertas", "Motor", "")[n % 4]

    proposal = proposed(tmp_path, table("Matrícula;Fecha;Motivo;Grupo", row))
    assert (proposal.keys["types"]["failure"], roles(proposal)["part"]) == (["Avería"], "Grupo")


def test_the_zero_duration_of_an_open_order_is_no_repair_time(tmp_path):
    text = table(
        "Asset;Start;End;Duration", lambda n, at: (1, at, *((at + timedelta(hours=2), 2) if n % 5 else ("", 0)))
    )
    assert roles(proposed(tmp_path, text)) == {
        "asset": "Asset",
        "started_at": "Start",
        "ended_at": "End",
        "duration": [],
    }


def test_the_log_of_one_ship_is_about_its_machines(tmp_path):
    text = table("Vessel;Component Name;Date", lambda n, at: ("Star", f"Ballast pump No.{n % 4}", at))
    assert roles(proposed(tmp_path, text))["asset"] == "Component Name"


def test_a_life_test_with_dates_is_life_data(tmp_path):
    def row(n, at):
        return f"S{n}", f"Rig {n % 4}", at, 900 + n, "Failed" if n % 3 else "Runout"

    proposal = proposed(tmp_path, table("Specimen;Station;Test start;Cycles completed;Outcome", row))
    assert (proposal.kind.name, proposal.keys["suspension_values"]) == ("life_data", ["Runout"])


def test_costs_are_added_unless_one_is_their_total(tmp_path):
    for last, expected in ((30, "Invoiced cost"), (4, ["Labour cost", "Parts cost", "Invoiced cost"])):
        text = table("Asset;Date;Labour cost;Parts cost;Invoiced cost", lambda _, at, last=last: (1, at, 10, 20, last))
        assert roles(proposed(tmp_path, text))["cost"] == expected


def test_a_stop_that_runs_past_midnight_is_kept(tmp_path):
    text = "Date,Machine,From,To\n2024-01-15,A,22:30,01:00\n2024-01-18,A,08:00,09:00"
    ends = added(tmp_path, log=text)["failure_events"].sort("line")["ended_at"]
    assert ends.to_list() == [datetime(2024, 1, 16, 1), datetime(2024, 1, 18, 9)]


@pytest.mark.parametrize(
    ("header", "names", "classes"),
    [
        ("Tag", ["10-P-101A", "10-P-102", "20-FN-1", "20-FN-2"], ["P", "P", "FN", "FN"]),
        ("Functional Loc.", ["11-05-1", "11-05-2", "11-06-1", "11-06-2"], ["11-05", "11-05", "11-06", "11-06"]),
    ],
)
def test_a_class_is_taken_from_the_prefix_of_a_code(tmp_path, header, names, classes):
    results = added(
        tmp_path, log=table(f"{header};Start", lambda n, at: (f"K{names[n % 4]}", at)).replace("K11", "X11")
    )
    assert [one.removeprefix("X") for one in results["assets"].sort("asset")["class"]] == classes


def test_a_class_pattern_needs_a_group(tmp_path):
    with pytest.raises(ProjectError, match="no regular expression with a group"):
        Results(tmp_path, "[failure_logs.x]\npath = 'x.csv'\nclass_pattern = '[A-Z]+'")


def test_side_tables_join_their_log(tmp_path):
    results = added(
        tmp_path,
        log=table("Asset;Start;Component", lambda n, at: (f"A{n % 3}", at, ["seal", "shaft"][n % 2])),
        assets="Item no;Kennung;Installed\n1;A0;2020-01-15\n2;A1;2020-01-15\n3;A2;2020-01-15\n4;A3;2020-01-15",
        prices="Part;Planned cost;Failure cost;Lead time (h)\nseal;100;900;48",
    )
    assert results.project.sources["log"].register_.columns["asset"] == ("Kennung",)
    assert results["part_costs"]["part", "planned_cost", "failure_cost", "lead_hours"].rows() == [
        ("seal", 100, 900, 48)
    ]


@pytest.mark.parametrize(
    ("grades", "aliases"),
    [
        (["Leve", "Leve", "Grave", "Mortal"], {"slight": ["Leve"], "serious": ["Grave", "Mortal"]}),
        (["Nulla", "Nulla", "Media", "Brutta"], {"slight": ["Nulla"], "general": ["Brutta", "Media"]}),
        (["1", "1", "2", "3"], {"slight": ["1"], "general": ["2"], "serious": ["3"]}),
        (["3", "3", "2", "1"], {"slight": ["3"], "general": ["2"], "serious": ["1"]}),
    ],
)
def test_a_scale_of_severity_runs_the_way_of_the_harm(tmp_path, grades, aliases):
    text = table("Fecha;Gravedad;Heridos", lambda n, at: (at, grades[n % 4], max(0, n % 4 - 1)))
    assert proposed(tmp_path, text).keys["aliases"] == {"severity": aliases}


@pytest.mark.parametrize(
    "header", ["Start time;Stop time", "Stop time;Start time", "Date out;Date in", "Out of service;In service"]
)
def test_of_two_opposite_times_the_earlier_is_the_start(tmp_path, header):
    found = roles(proposed(tmp_path, table(f"Asset;{header}", lambda n, at: (n % 3, at, at + timedelta(hours=2)))))
    assert [found["started_at"], found["ended_at"]] == header.split(";")


@pytest.mark.parametrize(("header", "failure"), [("Planned outage", "N"), ("Unplanned", "Y"), ("Breakdown", "Y")])
def test_a_flag_is_read_the_way_of_its_header(tmp_path, header, failure):
    text = table(f"Asset;Date;{header}", lambda n, at: (n % 3, at, "YN"[n % 2]))
    assert proposed(tmp_path, text).keys["types"]["failure"] == [failure]


def test_a_list_of_faults_leaves_none_out(tmp_path):
    faults = ("Power failure", "Overheating", "Leak", "Jam", "Vibration")
    found = roles(proposed(tmp_path, table("Asset;Date;Category", lambda n, at: (n % 3, at, faults[n % 5]))))
    assert found == {"asset": "Asset", "started_at": "Date", "mode": "Category"}


def test_downtime_with_a_word_more_still_beats_the_end(tmp_path):
    def row(n, at):
        return n % 3, at, at + timedelta(days=4), 2, 500

    text = table("Eqmt;Date;Date de fin;Temps d'arrêt production;Tonnes lost", row)
    expected = {"asset": "Eqmt", "started_at": "Date", "duration": "Temps d'arrêt production"}
    assert roles(proposed(tmp_path, text)) == expected


def test_states_that_last_until_the_next_row_show_their_unit(tmp_path):
    text = table("Asset;Start;Duration;Status", lambda n, at: ("A", at, 53 * 3600, ("Ready", "Down")[n % 2]))
    assert proposed(tmp_path, text).keys["duration_unit"] == "seconds"


def test_a_sign_of_money_names_a_cost_and_a_code_is_none(tmp_path):
    text = table("Asset;Date;Cost code;Labour £;Spares £", lambda n, at: (n % 3, at, 4100, 20, n))
    assert roles(proposed(tmp_path, text))["cost"] == ["Labour £", "Spares £"]


def test_sap_odata_gives_its_times(tmp_path):
    # 1,705,276,800 s is 19,737 days after 1970 began.
    row = '{"Equipment": "7", "MalfunctionStartDate": "/Date(1705276800000)/", "MalfunctionStartTime": "PT14H05M00S"}'
    proposal = proposed(tmp_path, f'{{"d": {{"results": [{row}]}}}}', "odata.json")
    assert proposal.preview["started_at"].item() == datetime(2024, 1, 15, 14, 5)


def test_a_spanish_ordinal_is_not_taken_for_romanian(tmp_path):
    text = table("Nº OT;Equipo;Fecha", lambda n, at: (n, n % 3, at)).encode("cp1252")
    assert roles(proposed(tmp_path, text))["id"] == "Nº OT"


def test_units_that_are_fitted_in_turn_are_life_data(tmp_path):
    def row(n, at):
        return f"W{n // 2}", n % 2 + 1, at.date(), 90 + n, *(("Failed", f"Part {n % 4}") if n % 3 else ("Running", ""))

    text = table("Well;Run #;Install date;Run life (days);Status;Failed component", row)
    assert roles(proposed(tmp_path, text)) == {
        "time": "Run life (days)",
        "status": "Status",
        "mode": "Failed component",
    }


@pytest.mark.parametrize(
    ("header", "failed", "suspended"), [("Survived", 0, 1), ("Failed", "X", ""), ("Suspended", "", "x")]
)
def test_a_tick_tells_failures_from_suspensions(tmp_path, header, failed, suspended):
    exposures = added(tmp_path, lives=f"Hours,{header}\n10,{failed}\n20,{failed}\n30,{suspended}")["exposures"]
    assert exposures["failures", "units"].row(0) == (2, 3)


def test_a_code_with_its_thousands_grouped_names_an_asset(tmp_path):
    text = table("Equipment;Date", lambda n, at: (f"{10_004_511 + n % 4:,}", at))
    assert roles(proposed(tmp_path, text))["asset"] == "Equipment"


def test_hours_and_minutes_are_a_length_or_a_time_of_day_by_their_size(tmp_path):
    def row(n, at):
        return n % 3, at.date(), f"0{n % 4}:30", at.time(), (at + timedelta(minutes=30)).time()

    found = roles(proposed(tmp_path, table("Asset;Date;Repair time", lambda n, at: row(n, at)[:3])))
    assert (found["started_at"], found["duration"]) == ("Date", "Repair time")
    found = roles(proposed(tmp_path, table("Asset;Date;Labour time;Downtime start;Downtime end", row)))
    assert (found["started_at"], found["ended_at"]) == (["Date", "Downtime start"], ["Date", "Downtime end"])


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [("Durée (j)", 1.5, 36), ("Durée (mn)", 90, 1.5), ("Delay [m]", 90, 1.5), ("Downtime (h:min)", "01:30", 1.5)],
)
def test_a_unit_in_brackets(tmp_path, header, cell, hours):
    results = added(tmp_path, log=f"Asset;Date;{header}\nA;2024-01-15;{cell}")
    assert results["failure_events"]["ended_at"].item() == datetime(2024, 1, 15) + timedelta(hours=hours)


@pytest.mark.parametrize(
    ("header", "values", "expected"),
    [("Tag", 12, {"asset": "Tag", "class": "Equipment"}), ("Line", 5, {"asset": ["Line", "Equipment"]})],
)
def test_a_kind_of_machine_is_no_asset(tmp_path, header, values, expected):
    text = table(f"Equipment;{header};Date", lambda n, at: (("Pump", "Fan", "Mixer")[n % 3], f"T{n % values}", at))
    assert roles(proposed(tmp_path, text)) == expected | {"started_at": "Date"}


def test_the_code_before_a_kind_of_machine_names_the_asset(tmp_path):
    text = table("Código;Equipo;Fecha", lambda n, at: (f"EQ-{n % 12}", ("Bomba", "Molino", "Horno")[n % 3], at))
    assert roles(proposed(tmp_path, text)) == {"asset": "Código", "started_at": "Fecha", "class": "Equipo"}


def test_a_monthly_tally_is_no_log(tmp_path):
    text = table("Asset;Date;Running hours;Failures", lambda n, at: (f"M{n % 3}", at.date(), 700 - n % 7, n % 4))
    assert proposed(tmp_path, text).kind.name == "failure_counts"


def test_the_texts_overrule_the_usual_meaning_of_an_order_type(tmp_path):
    orders = (("PM01", "Monthly inspection"), ("PM03", "Repair broken shaft"))
    text = table("Equipment;Date;Order type;Description", lambda n, at: (n % 3, at, *orders[n % 2]))
    assert proposed(tmp_path, text).keys["types"] == {"failure": ["PM03"], "preventive": ["PM01"]}


def test_a_lines_initials_are_no_kind_of_work(tmp_path):
    text = table("Vehicle;Date;Code;Line", lambda n, at: (5000 + n % 3, at, "ABCD"[n % 4] * 4, ("BD", "YU")[n % 5 > 1]))
    assert roles(proposed(tmp_path, text)) == {"asset": "Vehicle", "started_at": "Date", "mode": "Code"}


def test_planned_work_is_not_counted_for_want_of_a_word_for_failure(tmp_path):
    text = table("Asset;Date;Type", lambda n, at: (n % 3, at, ("Planned", "Kaputt")[n % 2]))
    assert "Which values of 'Type' mean a failure?" in doubts(proposed(tmp_path, text))


def test_midnight_on_the_twelve_hour_clock_takes_the_time_beside_it(tmp_path):
    text = table("Asset;Date;Time", lambda n, at: (n % 3, f"{at:%m/%d/%Y} 12:00:00 AM", f"{at:%H:%M}"))
    assert proposed(tmp_path, text).preview["started_at"][0] == datetime(2024, 1, 13, 6)


@pytest.mark.parametrize(
    ("header", "injuries"),
    [
        ("Schwerverletzte;Leichtverletzte;Unverletzte", ["Schwerverletzte", "Leichtverletzte"]),
        ("Crew injured;Passengers injured;Vessels", ["Crew injured", "Passengers injured"]),
        ("Cyclists injured;Drivers injured;Persons injured", "Persons injured"),
    ],
)
def test_people_are_added_up_unless_a_column_has_them_all(tmp_path, header, injuries):
    text = table(f"Date;{header}", lambda n, at: (at, n % 2, n % 3, n % 2 + n % 3))
    assert roles(proposed(tmp_path, text))["injuries"] == injuries


def test_non_fatal_is_not_fatal(tmp_path):
    text = table("Date;Severity;Injured", lambda n, at: (at, "Non-fatal" if n % 9 else "Fatal", 1))
    assert proposed(tmp_path, text).keys["aliases"]["severity"] == {"general": ["Non-fatal"], "serious": ["Fatal"]}


def test_a_ticked_death_counts(tmp_path):
    proposal = proposed(tmp_path, "Date of injury,Death,Injured\n2024-01-15,X,No\n2024-02-15,,Yes")
    assert proposal.preview["fatalities", "injuries"].rows() == [(1, 0), (None, 1)]


def test_a_tallys_deaths_are_not_given_to_each_of_its_accidents(tmp_path):
    proposal = proposed(tmp_path, "Year,Accidents,Deaths\n2020,30,2\n2021,40,1")
    assert roles(proposal) == {"occurred_at": "Year", "count": "Accidents"}
    assert "'Deaths' is not used" in doubts(proposal)


@pytest.mark.parametrize(("header", "role"), [("Units", "count"), ("Items", "count"), ("Unit", "population")])
def test_a_plural_header_counts_the_units_of_life_data(tmp_path, header, role):
    failed = "".join(f"{hours},failed,1\n" for hours in range(2900, 9000, 500))
    proposal = proposed(tmp_path, f"Hours,Status,{header}\n{failed}3000,running,4\n6500,running,3\n")
    assert roles(proposal) == {"time": "Hours", "status": "Status", role: header}
    assert ("no lifetimes" in doubts(proposal)) == (role == "population")


@pytest.mark.parametrize("header", ["Workers", "Wells", "Turbofans"])
def test_years_with_one_number_each_are_exposure(tmp_path, header):
    results = added(
        tmp_path,
        accidents="Date,Deaths,Injured\n2021-01-01,0,1\n2021-09-14,0,0\n2022-12-31,1,2\n",
        sizes=f"Year,{header}\n2021,180\n2022,200\n",
    )
    years = results["accident_years"].filter(severity="all").sort("year")
    assert years["exposure"][0] == 180 * 8760


def test_planned_work_that_names_parts_is_offered_as_renewals(tmp_path):
    def row(n, at):
        kind = ("Breakdown", "Scheduled", "Service")[n % 3]
        return f"B{n % 4}", at, kind, "" if kind == "Service" else ("brakes", "clutch", "door")[n // 3 % 3]

    proposal = proposed(tmp_path, table("Bus;Date;Job type;Part", row))
    assert proposal.keys["types"] == {"failure": ["Breakdown"], "preventive": ["Scheduled", "Service"]}
    offered = [setting["types"] for doubt in proposal.doubts for setting in doubt.settings if "types" in setting]
    assert offered == [{"failure": ["Breakdown"], "preventive": ["Service"], "renewal": ["Scheduled"]}]


def test_the_preview_shows_the_class_that_the_pattern_gives(tmp_path):
    proposal = proposed(tmp_path, table("Asset;Date", lambda n, at: (f"{('PU', 'CV')[n % 2]}-{100 + n % 8}", at)))
    assert proposal.preview["class"].to_list() == ["PU", "CV", "PU", "CV", "PU"]


@pytest.mark.parametrize("header", ["Part", "Shift"])
def test_a_log_with_texts_and_no_parts_is_pointed_to_keywords(tmp_path, header):
    content = table(f"Asset;Date;Description;{header}", lambda n, at: (n % 4, at, f"It broke again {n}", "xyz"[n % 3]))
    assert ("`keywords`" in doubts(proposed(tmp_path, content))) == (header != "Part")


def test_a_side_table_says_where_the_keys_of_its_source_go(tmp_path):
    log = table("Asset;Date;Part", lambda n, at: (f"K{n % 4}", at, ("seal", "belt", "fan")[n % 3]))
    added(tmp_path, orders=log, prices="Part,Planned cost\nseal,40\nbelt,60")
    before, _ = (tmp_path / "bathtub.toml").read_text().split("[failure_logs.orders.parts]")
    assert "'orders' itself go under its own heading" in before.splitlines()[-1]


@pytest.mark.parametrize("fault", ["Hydraulic system", "Short circuit", "System", "Program error", "Material jam"])
def test_a_whole_word_is_no_abbreviation_of_planned_work(tmp_path, fault):
    content = table("Machine;Date;Cause", lambda n, at: (f"K{n % 4}", at, (fault, "Changeover", "Belt")[n % 3]))
    keys = proposed(tmp_path, content).keys
    assert keys.get("exclude") == {"Cause": ["Changeover"]} or keys["types"] == {"failure": [fault]}


@pytest.mark.parametrize("value", ["Prevent.", "Mant. prevent.", "SCHED MAINT", "Prevent"])
def test_an_abbreviation_stands_alone_or_before_a_dot(value):
    assert kind_of_work(value) == "preventive"


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Centre de coûts", lambda n, at: 41000 + n % 3),
        ("Cost ctre", lambda n, at: 41000 + n % 3),
        ("Insured cost", lambda n, at: 99.5 + n % 4),
        ("Acquisition cost", lambda n, at: n),
        ("Min. reached", lambda n, at: n % 7 - 3),
        ("Fe.fin extrema", lambda n, at: at + timedelta(days=7)),
        ("Bas. finish date", lambda n, at: at + timedelta(days=7)),
        ("ABC", lambda n, at: "ABC"[n % 3]),
        ("Version", lambda n, at: 7000 + n % 4 * 10 + n // 4),
    ],
)
def test_a_column_that_only_resembles_a_role_gets_none(tmp_path, header, cell):
    def row(n, at):
        return f"K{n % 4}", at, f"A cable broke {n}", cell(n, at)

    proposal = proposed(tmp_path, table(f"Asset;Date;Description;{header}", row))
    assert roles(proposal) == {"asset": "Asset", "started_at": "Date", "text": "Description"}


def test_an_end_that_is_half_understood_may_be_planned(tmp_path):
    content = table("Asset;Date;Wanted finish", lambda n, at: (n % 4, at.date(), at.date() + timedelta(days=7)))
    assert "'Wanted finish' is only a planned day" in doubts(proposed(tmp_path, content))


def test_equipment_with_one_functional_location_needs_no_site(tmp_path):
    content = table("Plant;Functional loc.;Equipment;Date", lambda n, at: (n % 3, f"10-UT-P{n % 4}", 500 + n % 4, at))
    assert roles(proposed(tmp_path, content))["asset"] == "Equipment"


def test_a_plants_downtime_by_work_centre_and_reason(tmp_path):
    def row(n, at):
        reason = ("Unplanned - Mechanical", "Planned Maintenance", "Changeover", "No Material", "Break")[n % 5]
        return f"CNC-{n % 4}", f"PN-{n % 7}", at, reason, ("Sensor", "Tooling", "Other")[n % 3]

    proposal = proposed(tmp_path, table("Work Center;Part Number;From;Reason Level 1;Reason Level 2", row))
    assert {"asset": "Work Center", "type": "Reason Level 1"}.items() <= roles(proposal).items()
    assert proposal.keys["types"] == {"failure": ["Unplanned - Mechanical"], "preventive": ["Planned Maintenance"]}


def test_the_type_is_the_column_that_tells_forced_from_scheduled(tmp_path):
    def row(n, at):
        kind = ("Forced outage", "Scheduled Maintenance", "Full Performance")[n % 3]
        return f"T{n % 4}", at, ("Pitch errors", "Low wind")[n % 7 % 2], kind, f"Converter fault {n}"

    proposal = proposed(tmp_path, table("Turbine;Start;Service contract category;IEC category;Message", row))
    assert proposal.keys["types"] == {"failure": ["Forced outage"], "preventive": ["Scheduled Maintenance"]}


def test_db2_timestamps(tmp_path):
    proposal = proposed(tmp_path, table("ASSETNUM;REPORTDATE", lambda n, at: (n % 4, f"{at:%Y-%m-%d-%H}.05.07.000000")))
    assert proposal.preview["started_at"][0] == datetime(2024, 1, 13, 6, 5, 7)


def test_an_accident_happens_before_it_is_reported(tmp_path):
    def row(n, at):
        return at + timedelta(days=20), at, n % 3, ("Fatality", "Days away", "Permanent disability")[n % 3]

    proposal = proposed(tmp_path, table("REPORT_RECEIVED_DATE;LOCAL_DATETIME;NO_INJURIES;DEGREE_INJURY", row))
    assert roles(proposal)["occurred_at"] == "LOCAL_DATETIME"
    assert proposal.keys["aliases"]["severity"]["serious"] == ["Fatality", "Permanent disability"]


@pytest.mark.parametrize(("first", "header"), [("Serial no.", "No. of stages"), ("Remark", "No. of starts")])
def test_life_data_count_units_and_nothing_else(tmp_path, first, header):
    content = table(f"{first};Hours;Status;{header}", lambda n, _: (f"S{n}", 100 + 7 * n, "FS"[n % 2], 2 + n % 5))
    assert "count" not in roles(proposed(tmp_path, content))


def test_a_tick_for_downtime_is_no_length(tmp_path):
    content = table("ASSETNUM;REPORTDATE;WORKTYPE;DOWNTIME", lambda n, at: (n % 4, at, ("CM", "PM")[n % 2], n % 3 % 2))
    assert "duration" not in roles(proposed(tmp_path, content))


@pytest.mark.parametrize("header", ["Time On;Time Off", "Time Off;Time On"])
def test_of_on_and_off_the_earlier_is_the_start(tmp_path, header):
    def row(n, at):
        return f"T{n % 4}", at, at + timedelta(minutes=9), ("Alarm", "Warning", "Info")[n % 3], 300 + n

    proposal = proposed(tmp_path, table(f"Turbine;{header};Severity;MW unavailable", row))
    assert [roles(proposal)[role] for role in ("started_at", "ended_at")] == header.split(";")
    assert proposal.keys["exclude"] == {"Severity": ["Info", "Warning"]}


def test_the_day_of_the_week_is_no_harm(tmp_path):
    def row(n, at):
        grade = (3, 3, 3, 3, 2, 2, 1)[n % 7]
        return at, grade, 2 * grade

    proposal = proposed(tmp_path, table("Date;Accident_Severity;Day_of_Week", row))
    assert proposal.keys["aliases"]["severity"] == {"serious": ["1"], "general": ["2"], "slight": ["3"]}


def test_an_accident_has_its_actual_severity_and_its_earliest_date(tmp_path):
    def row(n, at):
        return at + timedelta(days=3), at, at - timedelta(days=9000), "Major", ("Minor", "Moderate")[n % 2], n % 2

    header = "Date keyed;Local date main event;Date of birth;Potential severity;Actual severity;Injured"
    found = roles(proposed(tmp_path, table(header, row)))
    assert (found["occurred_at"], found["severity"]) == ("Local date main event", "Actual severity")


def test_fatigue_tests_are_life_data_whatever_their_rig_and_date(tmp_path):
    def row(n, at):
        return f"R{n % 3}", at, 10 + n % 2 * 10, 9000 + 77 * n, ("No", "Yes")[n % 5 == 0]

    proposal = proposed(tmp_path, table("Rig;Test date;Frequency (Hz);Cycles to failure;Runout", row))
    assert roles(proposal) == {"time": "Cycles to failure", "status": "Runout"}
    assert proposal.keys["suspension_values"] == ["Yes"]


@pytest.mark.parametrize("header", ["Expected life (yrs)", "Age (years)", "Running hours"])
def test_a_register_with_ages_is_no_life_data(tmp_path, header):
    def row(n, at):
        return f"A{n}", ("Pump", "Fan")[n % 2], at.date(), 10 + n % 7, "In service"

    assert proposed(tmp_path, table(f"Asset no;Asset type;Install date;{header};Status", row)).kind.name == "register"


def test_of_states_in_unknown_words_the_longest_is_running(tmp_path):
    def row(n, at):
        return ("K1", at, "Praca") if n % 2 else ("K1", at + timedelta(hours=50), "Awaria")

    proposal = proposed(tmp_path, table("Machine;Timestamp;State", row))
    assert proposal.keys["types"] == {"running": ["Praca"], "failure": ["Awaria"]}
    assert "'Praca' is taken to mean that an asset runs" in doubts(proposal)


def test_factors_with_states_in_words_are_told_to_number_them(tmp_path):
    proposal = proposed(tmp_path, "Subsystem,Factor,State,Accidents\nCrew,Fatigue,high,120\nCrew,Fatigue,low,31")
    assert (proposal.kind.name, proposal.is_complete) == ("factor_counts", False)
    assert "'State' holds words" in doubts(proposal)


def test_a_defect_comes_before_its_report_and_a_code_is_no_kind_of_work(tmp_path):
    def row(n, at):
        return f"N{n % 4}", at + timedelta(days=4), at.date(), ("CR", "IN", "TX")[n % 3]

    proposal = proposed(tmp_path, table("Aircraft;SubmissionDate;DifficultyDate;Stage", row))
    assert roles(proposal) == {"asset": "Aircraft", "started_at": "DifficultyDate"}


def test_shifts_without_downtime_are_no_failures(tmp_path):
    sheet = table("Machine;Date;Breakdown (min)", lambda n, at: (f"K{n % 3}", at, (0, 0, 0.5, 30)[n % 4]))
    assert added(tmp_path, shifts=sheet)["exposures"]["failures"].sum() == 20


@pytest.mark.parametrize("form", ["%Y-%m", "%m/%Y", "%m.%Y", "%b %Y", "%B-%Y"])
def test_a_log_may_be_dated_by_month(tmp_path, form):
    content = table("Equipment;Date;Part;Cost", lambda n, at: (n % 3, f"{at:{form}}", ("seal", "belt")[n % 2], 90 + n))
    proposal = proposed(tmp_path, content)
    assert (proposal.kind.name, proposal.preview["started_at"][0]) == ("failure_logs", datetime(2024, 1, 1))


def test_months_that_open_with_one_like_a_financial_year_are_read(tmp_path):
    months = ["2011-12"] * 600 + ["2012-01", "2012-02"] * 300
    content = "Equipment;Date\n" + "".join(f"P-{n % 50};{month}\n" for n, month in enumerate(months))
    assert proposed(tmp_path, content).preview["started_at"][0] == datetime(2011, 12, 1)


def test_financial_years_are_no_months(tmp_path):
    content = table("Year;Type;Deaths", lambda n, _: (f"200{n % 8}-0{n % 8 + 1}", "Fire", n % 2))
    assert "occurred_at" not in roles(proposed(tmp_path, content))
