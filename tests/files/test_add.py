"""`bathtub add`. The SAP and Maximo exports are made up, under the headers that those systems use."""

import re
import subprocess
from datetime import datetime as at

import pytest
from file_support import xlsx

from bathtub.pipelines.cli.adding import add_source
from bathtub.schemas.errors import DataError, ProjectError
from bathtub.schemas.project import load_project

from support import Results, bathtub

SAP = """\
Notification;Notifictn type;Notif.date;Description;Order;Equipment;Description;Functional Loc.;Description;\
Malfunct. start;Start Malfn (T);Malfunct.end;Malfunction end;Breakdown;Breakdown dur.;Damage Code;Cause code
10001;M2;16.01.2024;Leak;4001;000123;Pump;A-1;Line;15.01.2024;22:30:00;16.01.2024;01:00:00;X;2,50;LEAK;WEAR
10002;M1;03.02.2024;Paint;4002;000124;Pump;A-1;Line;02.02.2024;08:00:00;;00:00:00;;0,00;;
10003;M2;05.03.2024;Noise;4003;000124;Pump;A-1;Line;04.03.2024;20:00:00;04.03.2024;24:00:00;X;4,00;BRG;WEAR
"""
SAP_TECHNICAL = """\
QMNUM\tEQUNR\tAUZTB\tAUZTV\tAUSVN\tAUSBS
10001\t000123\t010000\t223000\t20240115\t20240116
10003\t000124\t240000\t200000\t20240304\t20240304
"""
MAXIMO = """\
WONUM,ASSETNUM,SITEID,LOCATION,WORKTYPE,STATUS,REPORTDATE,ACTSTART,ACTFINISH,FAILURECODE,PROBLEMCODE,ACTLABCOST,ACTMATCOST
1001,11430,NORTH,BR430,CM,CLOSE,1/14/24 9:00 AM,1/15/24 10:30 PM,1/16/24 1:00 AM,PUMPS,LEAK,120.50,"1,000.00"
1002,11430,SOUTH,BR431,PM,COMP,2/1/24 9:00 AM,2/2/24 8:00 AM,2/2/24 9:00 AM,PUMPS,,40.00,0.00
1003,11450,NORTH,BR450,EM,CAN,3/4/24 9:00 AM,3/4/24 8:00 PM,3/5/24 12:00 AM,FANS,NOISE,80.00,5.00
"""
LOG = "Tag,Start,End\nP-1,2024-01-15 10:00,2024-01-15 12:00\nP-1,2024-03-15 10:00,2024-03-15 12:00\n"
STOPS = [(at(2024, 1, 15, 22, 30), at(2024, 1, 16, 1)), (at(2024, 3, 4, 20), at(2024, 3, 5))]


def add(folder, content, *settings, file="export.csv", kind=None, name=None):
    if content is not None:
        (folder / file).write_bytes(content if isinstance(content, bytes) else content.encode())
    add_source(str(folder / file), folder, kind=kind, name=name, settings=settings)
    return load_project(folder)


def failures(folder, *columns):
    events = Results(folder)["failure_events"]
    return events.filter(type="failure").sort("line").select(columns).rows()


def test_the_command_starts_a_project_and_needs_no_terminal(tmp_path):
    (tmp_path / "IW29 2024.csv").write_bytes(SAP.encode("cp1252"))
    done = bathtub("add", "IW29 2024.csv", cwd=tmp_path, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stderr
    for shown in (
        "a failure log: 3 rows",
        "Malfunct. start + Start Malfn (T)",
        "2024-01-15 22:30",
        "'M1' are left out",
    ):
        assert shown in done.stdout
    assert load_project(tmp_path).failure_logs["iw29_2024"].path == "IW29 2024.csv"
    assert failures(tmp_path, "asset", "mode", "started_at", "ended_at") == [
        ("000123", "LEAK", *STOPS[0]),
        ("000124", "BRG", *STOPS[1]),
    ]


def test_sap_under_its_technical_names(tmp_path):
    add(tmp_path, SAP_TECHNICAL)
    assert failures(tmp_path, "started_at", "ended_at") == STOPS


def test_saps_dotted_dates_are_known_to_be_day_first(tmp_path):
    add(tmp_path, "Equipment;Malfunct. start\n1;01.02.2024\n1;05.03.2024")
    assert failures(tmp_path, "started_at") == [(at(2024, 2, 1),), (at(2024, 3, 5),)]


def test_a_site_called_na_does_not_merge_assets_unremarked(tmp_path, capsys):
    add(tmp_path, MAXIMO.replace("SOUTH", "NA"))
    assert "several values of 'SITEID'" in " ".join(capsys.readouterr().out.split())


def test_maximo(tmp_path, capsys):
    log = add(tmp_path, MAXIMO).failure_logs["export"]
    assert (log.types.failure, log.types.preventive) == (("CM", "EM"), ("PM",))
    assert failures(tmp_path, "asset", "class", "mode", "cost", "started_at", "ended_at") == [
        ("NORTH/11430", "PUMPS", "LEAK", 1120.5, *STOPS[0]),
    ]
    assert "holds 'CAN' are left out" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("content", "kind", "keys"),
    [
        (
            "Unit,Time,Status\nA,45000,F\nB,41000,S",
            "life_data",
            {"columns": {"time": ("Time",), "status": ("Status",)}},
        ),
        ("Kilohours,Event\n1.5,Fail", "life_data", {"time_unit": "kilohours"}),
        ("Component,Units,Failures,Hours per unit\nvalve,3,1,900", "failure_counts", {"hours_are": "per_unit"}),
        (
            "Date,Ship,Deaths\n2024-01-15,A,0",
            "accident_reports",
            {"columns": {"occurred_at": ("Date",), "fatalities": ("Deaths",)}},
        ),
        ("Machine,Date,Downtime (min)\nA,2024-01-15,30", "failure_logs", {"duration_unit": "min"}),
        (
            xlsx(Notes=[["Made up"]], Log=[["Stops"], [], ["Tag", "Start"], ["A", at(2024, 1, 2)]]),
            "failure_logs",
            {"sheet": None},
        ),
    ],
    ids=["life", "life unit", "counts", "accidents", "duration", "workbook"],
)
def test_each_kind_is_recognised_and_loads(tmp_path, content, kind, keys):
    source = getattr(add(tmp_path, content), kind)["export"]
    assert {key: getattr(source, key) for key in keys} == keys
    assert Results(tmp_path)["source_files"]["rows_kept"].item() > 0


def test_a_source_that_lacks_a_required_key_is_written_as_comments(tmp_path, capsys):
    text = "subsystem,factor,state,accidents\nhuman,Fatigue,1,4"
    assert not add(tmp_path, text).sources
    assert "as comments" in capsys.readouterr().out
    assert add(tmp_path, text, "exposure_hours=8760").factor_counts["export"].exposure_hours == 8760


def test_a_register_joins_its_log_in_whichever_file_that_is(tmp_path):
    (tmp_path / "bathtub.toml").write_text('include = ["plant.toml"]')
    (tmp_path / "plant.toml").write_text('[failure_logs.plant]\npath = "log.csv"\n[settings]\nconfidence = 0.8')
    project = add(tmp_path, "Tag,Kind,Installed\nP-1,pump,2020-01-01\nP-2,pump,2021-01-01")
    assert project.failure_logs["plant"].register_.columns["installed_at"] == ("Installed",)


def test_a_logs_cost_is_that_of_all_its_failures_also_those_outside_the_rate(tmp_path, capsys):
    """P-2 enters late, so its first failure only opens its observation period."""
    months = [(asset, month) for asset, first in (("P-1", 0), ("P-2", 40)) for month in range(first, 60)]
    add(tmp_path, "Tag,Start,Cost\n" + "".join(f"{tag},{2020 + n // 12}-{1 + n % 12:02}-15,100\n" for tag, n in months))
    printed = " ".join(capsys.readouterr().out.split())
    assert "cost 8,000" in printed
    counted, apart = (
        int(re.search(pattern, printed)[1]) for pattern in (r"failures (\d+) among", r"(\d+) more failure")
    )
    assert counted + apart == len(months)


def test_an_ambiguity_is_left_to_the_user(tmp_path, capsys):
    add(tmp_path, "Tag,Start\nP-1,01/02/2024\nP-1,03/04/2024")
    assert "is ambiguous" in capsys.readouterr().out
    with pytest.raises(DataError, match="date_order"):
        failures(tmp_path, "started_at")
    project_file = tmp_path / "bathtub.toml"
    project_file.write_text(project_file.read_text().replace('# date_order = "mdy"', 'date_order = "mdy"'))
    assert failures(tmp_path, "started_at") == [(at(2024, 1, 2),), (at(2024, 3, 4),)]


def test_an_id_that_names_assets_is_not_allowed_to_merge_failures(tmp_path):
    add(tmp_path, "ID,Tag,Start\n7,P-1,2024-01-15\n7,P-1,2024-02-15\n7,P-1,2024-03-15")
    assert len(failures(tmp_path, "asset")) == 3


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_project_file_keeps_its_bytes(tmp_path, encoding):
    before = "# Our plant, café side\r\n[settings]  # agreed\r\nconfidence = 0.8".encode(encoding)
    (tmp_path / "bathtub.toml").write_bytes(before)
    assert add(tmp_path, LOG).failure_logs.keys() == {"export"}
    after = (tmp_path / "bathtub.toml").read_bytes()
    assert after.startswith(before)
    assert "\n" not in after.decode(encoding).replace("\r\n", "")


def test_odd_text_stays_text_in_the_project_file_and_on_the_terminal(tmp_path, capsys):
    header = 'Tag ("a\\b" \x1b[2J\x7f 😀)'
    text = f'"{header.replace(chr(34), chr(34) * 2)}",Start,Type\nP-1,2024-01-15,"x\n[notify]\x1b"\nP-1,2024-01-16,CM'
    project = add(tmp_path, text, f"columns.asset={header}", name="a.b c")
    assert (project.failure_logs["a.b c"].columns["asset"], project.notify) == ((header,), None)
    assert "\x1b" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("toml", "content", "options", "error", "message"),
    [
        ("", None, {}, DataError, "No file matches"),
        ("", "a,b\nx,y", {}, DataError, "do not tell what it holds: 'a', 'b'.*--kind"),
        ("", "Tag,Start\n", {}, DataError, "no rows below its header"),
        ("", "12.5\n30\n44", {}, DataError, "it has no header"),
        ("", LOG, {"kind": "log"}, ProjectError, "unknown kind"),
        ("", "Tag,Installed\nA,2020-01-01", {}, ProjectError, "register.*Add that first"),
        ('[failure_logs.x]\npath = "export.csv"', LOG, {}, ProjectError, "is the source 'x' already"),
        ('failure_logs = { x = { path = "x.csv" } }', LOG, {}, ProjectError, "is unchanged"),
    ],
)
def test_a_refusal_changes_nothing(tmp_path, toml, content, options, error, message):
    (tmp_path / "bathtub.toml").write_text(toml)
    with pytest.raises(error, match=message):
        add(tmp_path, content, **options)
    assert (tmp_path / "bathtub.toml").read_text() == toml


def test_a_given_header_that_the_file_lacks_is_named(tmp_path):
    with pytest.raises(DataError, match=r"no header 'Strat'.*Did you mean 'Start'"):
        add(tmp_path, LOG, "columns.started_at=Strat")


@pytest.mark.parametrize("setting", ["date_order", "date_order=ydm", "colour=red", "columns=Tag", "columns.tag=Tag"])
def test_a_wrong_setting_is_named_and_starts_no_project(tmp_path, setting):
    with pytest.raises(ProjectError, match="--set"):
        add(tmp_path, LOG, setting)
    assert not (tmp_path / "bathtub.toml").exists()
