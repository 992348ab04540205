"""Delimited text: encodings, separators, headers, and rows that are not data."""

import gzip
import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest
from file_support import data, read
from polars.testing import assert_frame_equal

from bathtub.ingest.files import content, records
from bathtub.ingest.files.reader import Spread, read_files
from bathtub.schemas.errors import DataError
from bathtub.schemas.project.failures import FailureCounts, FailureLog, LifeData

HEADER = "asset,started_at,mode\n"


def with_modes(*modes):
    return HEADER + "".join(f"A,2024-01-01,{mode}\n" for mode in modes)


@pytest.mark.parametrize(
    ("encoding", "mode"),
    [
        *((name, "Überhitzung 泄漏") for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("cp1252", "Überhitzung à 80 °C"),
        ("cp1250", "Uszkodzenie łożyska"),
        ("cp1251", "Утечка масла"),
        ("gbk", "轴承损坏"),
        ("cp932", "ベアリングの故障"),
        ("cp949", "베어링 고장"),
    ],
)
def test_encodings(tmp_path, encoding, mode):
    cells = read(tmp_path, with_modes(mode).encode(encoding))
    assert data(cells, "mode") == [mode]
    assert [finding.code for finding in cells.findings] == ([] if "utf" in encoding else ["assumed_encoding"])


def test_a_code_page_shows_late_in_the_file(tmp_path):
    assert data(read(tmp_path, with_modes(*["leak"] * 9_000, "fuité").encode("cp1252")), "mode")[-1] == "fuité"


def test_a_value_that_the_project_names_tells_the_code_page(tmp_path):
    """In cp1252 these bytes are the equally likely "Tìsnìní"."""
    cells = read(tmp_path, with_modes("Těsnění").encode("cp1250"), where={"mode": "Těsnění"})
    assert data(cells, "mode", "is_selected") == [("Těsnění", True)]


def test_a_given_encoding_is_obeyed_or_its_first_bad_line_named(tmp_path):
    text = with_modes("leak", "διαρροή").encode("cp1253")
    assert data(read(tmp_path, text, encoding="cp1253"), "mode") == ["leak", "διαρροή"]
    with pytest.raises(DataError, match=r"log.csv: line 3 is not utf-8 text. Set `encoding`"):
        read(tmp_path, text, encoding="utf-8")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_lines_are_those_of_an_editor(tmp_path, end):
    lines = [
        "sep=;",
        "Work orders; 2024",
        "",
        'Asset;"Started',
        'at";MODE',
        'A;2024-01-01;"two',
        'lines"',
        "",
        "B;soon;x",
    ]
    cells = read(tmp_path, end.join(lines))
    assert data(cells, "line", "asset", "mode") == [(6, "A", "two lines"), (9, "B", "x")]
    assert cells.raw(cells.frame.reverse()).to_list() == ["B;soon;x", "", 'A;2024-01-01;"two\nlines"']


def test_the_result_does_not_depend_on_where_blocks_end(tmp_path, monkeypatch):
    text = with_modes('"a\nb, ""c""\nd"', "é", '6" pipe', ' "x, y" ', "z,z").replace("\n", "\r\n")
    whole = read(tmp_path, text).frame
    for size in (5, 7, 16):
        monkeypatch.setattr(content, "_HEAD_BYTES", size)
        monkeypatch.setattr(content, "_CHUNK_BYTES", size)
        assert_frame_equal(read(tmp_path, text).frame, whole)


def test_stray_quotes_lose_no_row(tmp_path):
    modes = {
        '6" pipe': '6" pipe',
        '"Big" valve': '"Big" valve',
        ' "a, b" ': "a, b",
        r'"c\" d, e"': 'c" d, e',
        '="007"': "007",
    }
    modes['"never closed'] = '"never closed'
    assert data(read(tmp_path, with_modes(*modes, "last")), "mode") == [*modes.values(), "last"]


def test_two_quotes_that_swallow_rows_are_pointed_out(tmp_path):
    cells = read(tmp_path, with_modes('"ditto', "leak", 'pipe 6"', "last"))
    assert [(finding.code, "line 2" in finding.message) for finding in cells.findings] == [("swallowed_rows", True)]


def test_a_clean_file_is_parsed_by_polars_alone(tmp_path, monkeypatch):
    for slow_path in ("_mend", "trimmed"):
        monkeypatch.setattr(records, slow_path, None)
    monkeypatch.setattr("bathtub.ingest.files.dates._read_any", None)
    text = HEADER + 'A,2024-01-01 10:00:00,"a,""b""\nc"\nB,2024-01-02 10:00:00,d e\n'
    assert data(read(tmp_path, text, separator=","), "mode") == ['a,"b" c', "d e"]


def test_ragged_rows_are_problems_and_escape_no_filter(tmp_path):
    text = (
        "asset,started_at,mode,cost\nA,2024-01-01,leak,\nB,2024-01-01,won,t swing,5\nC,2024-01-01,5\nD,2024-01-01,a,5,"
    )
    cells = read(tmp_path, text, where={"mode": "leak"})
    assert data(cells, "asset", "is_selected") == [("A", True), *[(None, True)] * 3]
    assert [problem and problem[:36] for problem in data(cells, "problem")] == [
        None,
        *(f"it has {count} cells, but the header has 4" for count in (5, 3, 5)),
    ]


def test_a_separator_that_ends_every_row_or_the_header_is_harmless(tmp_path):
    for text in (with_modes("leak,", ","), with_modes("leak", "").replace("mode", "mode,")):
        assert data(read(tmp_path, text), "mode", "problem") == [("leak", None), (None, None)]


def test_short_rows_can_be_filled(tmp_path):
    assert data(read(tmp_path, HEADER + "A,2024-01-01", short_rows="fill"), "asset", "problem") == [("A", None)]


def test_rows_that_are_not_data(tmp_path):
    rows = [
        "(tag),(date),(text)",
        "Total,2024-01-01,leak",
        ",,",
        "-----",
        "ASSET, Started_At ,Mode",
        "B,,",
        "Pump Total,,7",
    ]
    cells = read(tmp_path, HEADER + "\n".join([*rows, "Grand total,,9", "Exported by the planning office"]))
    assert (data(cells, "asset"), cells.frame.height) == (["Total", "B"], 9)
    assert cells.findings[0].message.endswith("line 2, 8, 9, 10.")


def test_a_full_totals_row_is_told_from_a_value_called_total(tmp_path):
    text = "population,failures,hours\nTotal loss,1,10\nvalve,2,20\nTotal,3,30"
    assert data(read(tmp_path, text, model=FailureCounts, hours_are="total"), "failures") == [1, 2]
    assert data(read(tmp_path, "mode,time\nTotal,1\nPartial,2\nTotal,3", model=LifeData), "time") == [1, 2, 3]


@pytest.mark.parametrize("label", ["Total: 2 units", "Average", "Summe"])
def test_a_summary_is_no_lifetime(tmp_path, label):
    assert data(read(tmp_path, f"unit,time\nA,1\nB,3\n{label},2", model=LifeData), "time") == [1, 3]


def test_a_full_row_that_is_taken_for_totals_is_a_warning_and_can_be_kept(tmp_path):
    text = "population,time\nShell,5\nTotal,3\nEni,4\nEni,9"
    found = read(tmp_path, text, model=LifeData).findings[-1]
    assert (found.code, found.severity, "line 3" in found.message) == ("assumed_totals", "warning", True)
    kept = read(tmp_path, text, model=LifeData, real_values="total")
    assert (data(kept, "time"), kept.findings) == ([5, 3, 4, 9], [])


def test_a_spreadsheets_subtotals_are_no_lifetimes(tmp_path):
    text = "population,time\nPump,1\nPump,2\nPump Total,3\nFan,4\nFan Total,4\nGrand Total,7"
    assert data(read(tmp_path, text, model=LifeData), "time") == [1, 2, 4]


@pytest.mark.parametrize(("last", "codes"), [(",100", ["possible_totals"]), ("E,101", [])])
def test_a_sum_without_a_label_is_pointed_out(tmp_path, last, codes):
    cells = read(tmp_path, f"unit,time\nA,10\nB,20\nC,30\nD,40\n{last}", model=LifeData)
    assert [finding.code for finding in cells.findings] == codes


def test_a_name_that_looks_like_nothing_is_pointed_out_and_can_be_kept(tmp_path):
    text = "asset,started_at,class\nNAT,2024-01-01,NA\nB,2024-01-01,n/a"
    (found,) = read(tmp_path, text).findings
    assert (found.severity, found.message.endswith('set real_values = ["NAT"].')) == ("warning", True)
    kept = read(tmp_path, text, real_values=["NAT", "NA"])
    assert (data(kept, "asset", "class"), kept.findings) == ([("NAT", "NA"), ("B", None)], [])


def test_a_value_that_the_project_names_is_real_in_its_own_column(tmp_path):
    text = "asset,started_at,type,class,mode,id\nA,2024-01-01,NA,Nil,None,NA"
    keys = {"types": {"failure": "NA"}, "fleet": {"Nil": 2}, "aliases": {"mode": {"no damage": "none"}}}
    assert data(read(tmp_path, text, **keys), "type", "class", "mode", "id") == [("NA", "Nil", "no damage", None)]
    text = "status,time\nF,1\nF,2\n-,3\n*,5"
    assert data(read(tmp_path, text, model=LifeData, suspension_values=["-", "*"]), "status") == [*"FF-*"]


def test_a_second_header_in_another_order_is_refused(tmp_path):
    with pytest.raises(DataError, match="line 3 is a header with the columns in another order"):
        read(tmp_path, with_modes("leak") + "mode,started_at,asset\nleak,2024-01-02,A")


def test_a_duplicate_header_matters_only_if_it_is_used_and_its_columns_differ(tmp_path):
    text = "asset,Text,started_at,Text,asset\nA,x,2024-01-01,y,A"
    assert data(read(tmp_path, text, columns={"mode": "text (2)"}), "asset", "mode") == [("A", "y")]
    with pytest.raises(DataError, match=r"differ on line 2.*'Text \(1\)' or 'Text \(2\)'"):
        read(tmp_path, text, columns={"mode": "Text"})


def test_a_missing_header_names_the_file_the_key_and_the_nearest(tmp_path):
    with pytest.raises(
        DataError, match=r"plant: log.csv: .* 'Mod' on line 2, which columns.mode names. Did you mean 'mode'"
    ):
        read(tmp_path, "Title\n" + with_modes("leak"), columns={"mode": "Mod"})


def test_a_header_serves_its_own_role_only_if_it_is_free(tmp_path):
    cells = read(tmp_path, "ID,started_at,Type,Cost\nA,2024-01-01,x,1", columns={"asset": "id", "type": []})
    assert cells.roles == {"asset", "started_at", "cost"}


def test_lists_of_headers(tmp_path):
    text = "Site,Tag,started_at,A,B\nx,007,2024-01-01,,b\nx,,2024-01-01,a,b"
    cells = read(tmp_path, text, columns={"asset": ["Site", "Tag"], "mode": ["A", "B"]})
    assert data(cells, "asset", "mode") == [("x/007", "b"), (None, "a")]


def test_categories_take_their_commonest_spelling_or_their_alias(tmp_path):
    text = with_modes("Seal leak", "SEAL  LEAK", "Seal leak", "sealleak", "BRG", "bearing", "Cafe\u0301")
    modes = data(read(tmp_path, text, aliases={"mode": {"Bearing": ["brg"]}}), "mode")
    assert modes == [*["Seal leak"] * 4, "Bearing", "Bearing", "Café"]


def test_where_ignores_case_and_spaces_and_can_keep_blanks(tmp_path):
    text = with_modes(" SEAL leak", "NA", "", "other")
    assert data(read(tmp_path, text, where={"Mode": ["seal leak", "NA"]}), "is_selected") == [True, True, False, False]
    assert data(read(tmp_path, text, where={"Mode": ""}), "is_selected") == [False, True, True, False]


def test_rows_are_equal_whatever_their_files_order_of_columns(tmp_path):
    files = {
        "a.csv": "asset,started_at,x,y\nA,2024-01-01,1,\nA,2024-01-01,,1\n",
        "b.csv.gz": gzip.compress(b"Y;X;started_at;asset;\n; 1 ;2024-01-01;A;\n;1;2024-01-01;A;z\n"),
    }
    first, swapped, again, longer = data(read(tmp_path, files), "row_hash")
    assert first == again
    assert len({half for value in (first, swapped, longer) for half in divmod(value, 2**64)}) == 6


def test_a_column_that_only_some_files_have_is_pointed_out(tmp_path):
    cells = read(tmp_path, {"a.csv": "asset,started_at\nA,2024-01-01", "b.csv": with_modes("leak")})
    assert (data(cells, "mode"), [finding.code for finding in cells.findings]) == ([None, "leak"], ["missing_column"])


def test_files_spread_over_processes_give_the_same_cells(tmp_path):
    files = {
        "a.csv": HEADER + "A,01/02/2024,Leak\nB,soon,leak",
        "b.csv": HEADER + "A,13/02/2024,leak\nA,01/02/2024,Leak",
    }
    local = read(tmp_path, files)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        spread = Spread(pool.map, tmp_path / "scratch")
        afar = read_files(FailureLog(path="*.csv"), tmp_path, key="plant", timezone="UTC", spread=spread)
        with pytest.raises(DataError, match=r"plant: a.csv: it has no header 'Site'") as raised:
            read_files(
                FailureLog(path="*.csv", where={"Site": "x"}), tmp_path, key="plant", timezone="UTC", spread=spread
            )
    assert_frame_equal(afar.frame, local.frame)
    assert not list((tmp_path / "scratch").iterdir())
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)
