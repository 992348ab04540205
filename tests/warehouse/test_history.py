import hashlib
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import polars as pl
import pytest
from nights import FIRST_NIGHT, Night

from bathtub import __version__
from bathtub.schemas.tables import all_tables, published_tables
from bathtub.schemas.tables.fits import Fits
from bathtub.warehouse.publishing import publish, record_failure, record_start
from bathtub.warehouse.runs import Run

from support import Warehouse

LOG = '[failure_logs.plant]\npath = "log.csv"\nfrom = 2024-01-01\n'
NIGHTLY_TABLES = ["source_files", "windows", "failure_rates", "trends", "availability"]
# So many classes and failures that the outcome does not hang on the seed: it would differ for under 1 in 100.
CLASSES, UNITS, FAILURES_A_DAY, TRIPLED_FROM = 80, 2, 1.0, 5


def simulated_log(seed):
    """A year and thirty days of like classes. The rate of c0 triples from the fifth of the thirty nights."""
    random = np.random.default_rng(seed)
    days = np.arange(366 + 30)
    rates = np.full((CLASSES, days.size), FAILURES_A_DAY)
    rates[0, 366 + TRIPLED_FROM :] *= 3
    kind, day = np.divmod(np.repeat(np.arange(rates.size), random.poisson(rates).ravel()), days.size)
    minute = day * 1440 + random.integers(0, 1440, day.size)
    rows = pl.DataFrame({"kind": kind, "unit": random.integers(0, UNITS, day.size), "minute": minute})
    started_at = datetime(2024, 1, 1) + pl.duration(minutes="minute")
    return rows.sort("minute").select(
        pl.format("c{}", "kind").alias("class"),
        asset=pl.format("c{}-{}", "kind", "unit"),
        started_at=started_at,
        ended_at=started_at + pl.duration(minutes=pl.Series(random.integers(1, 20, day.size))),
    )


def test_thirty_nights_of_a_growing_log(tmp_path):
    log, site, hashes, rates, alerts = simulated_log(seed=0), Warehouse(tmp_path), [], [], []
    for night in range(30):
        export = log.filter(pl.col("started_at") < FIRST_NIGHT + timedelta(days=night)).write_csv()
        # Fits cost more than all the rest, so they are renewed weekly. Longer steps make a false alarm no rarer.
        is_refitted = night % 7 == 0
        tonight = Night(tmp_path, LOG, {"log.csv": export}, only=NIGHTLY_TABLES + ["fits"] * is_refitted)
        if is_refitted:
            fits = tonight.staged[Fits]
        tonight.staged[Fits] = fits
        alerts += [(night, change) for change in tonight.publish(night=night)]
        hashes.append((night + 1, hashlib.sha256(export.encode()).hexdigest()))
        rates.append(site.row("SELECT rate, rate_upper FROM failure_rates WHERE population = 'c7'"))

    assert site.rows("SELECT run_number, sha256 FROM file_history WHERE role = 'data' ORDER BY 1") == hashes
    assert site.rows("SELECT DISTINCT status, version, project_sha256, confidence FROM runs") == [
        ("succeeded", __version__, hashlib.sha256(LOG.encode()).hexdigest(), 0.9)
    ]
    of_c7 = "WHERE subject = 'plant/c7' AND metric = 'rate' ORDER BY run_number"
    assert site.rows(f"SELECT value, value_upper FROM result_history {of_c7}") == rates
    assert site.rows(f"SELECT before, after FROM changes {of_c7}") == [(a[0], b[0]) for a, b in pairwise(rates)]
    assert site.value("SELECT count(*) FROM changes WHERE is_significant") == len(alerts)

    planted = [night for night, change in alerts if (change.subject, change.metric) == ("plant/c0", "rate")]
    assert planted
    assert min(planted) > TRIPLED_FROM
    false_alarms = {change.subject for _, change in alerts} - {"plant/c0", "plant"}
    print(f"The tripling was flagged on nights {planted}; false alarms: {false_alarms}")
    assert len(false_alarms) < 0.1 * (CLASSES - 1)
    assert not site.rows("FROM findings WHERE code = 'stale_source'")


class Diary:
    """Publishes results that the test writes itself, one night after another."""

    def __init__(self, folder):
        self.folder, self.site, self.night = folder, Warehouse(folder), 0

    def publish(self, days_later=1, **tables):
        self.night += days_later
        staged = {table: [] for table in published_tables()}
        for name, rows in tables.items():
            part = self.folder / f"{name}.{self.night}.parquet"
            all_tables()[name].from_rows(rows).write_parquet(part)
            staged[all_tables()[name]] = [part]
        started_at = FIRST_NIGHT + timedelta(days=self.night)
        run = Run(f"night {self.night}", started_at, growing_sources=("busy", "slow", "rolling"), stale_after_days=7)
        return {(change.subject, change.metric): change for change in publish(self.folder, staged, run)}


@pytest.fixture
def diary(tmp_path):
    return Diary(tmp_path)


def of_class(name, **columns):
    return {"source": "plant", "level": "class", "population": name, **columns}


def rate(name, value, margin=1.0, **columns):
    bounds = {"rate_lower": value - margin, "rate_upper": value + margin}
    return of_class(name, time_unit="hours", rate=value, **bounds, **columns)


def system(name, reliability, grade):
    return {"system": name, "reliability": reliability, "grade": grade, "target": 0.85}


def test_a_new_sil_band_is_news_but_a_model_that_nobody_asked_for_is_not(diary):
    def night(pfd, sil, hours):
        limit = {"hours_to_limit": hours, "hours_to_limit_lower": hours - 1, "hours_to_limit_upper": hours + 1}
        return diary.publish(
            systems=[{"system": "trip", "pfd_average": pfd, "sil": sil}],
            markov_models=[{"model": name, "is_automatic": name == "site", **limit} for name in ("site", "asked")],
        )

    night(0.009, 2, 100.0)
    changes = night(0.011, 1, 50.0)
    assert set(changes) == {("trip", "sil"), ("asked", "hours_to_limit")}
    assert changes["trip", "sil"].message == "trip: the band of the PFD went from SIL 2 to SIL 1."


def test_what_is_significant(diary):
    def night(far, near, creep, verdict, line, **others):
        return diary.publish(
            failure_rates=[
                rate("far", far),
                rate("near", near),
                rate("creep", creep),
                rate("same", 5.0),
                *others.values(),
            ],
            trends=[
                of_class("far", verdict=verdict, adjusted_p_value=0.009),
                of_class("near", verdict=verdict, adjusted_p_value=0.04),
                of_class("same", verdict=verdict, adjusted_p_value=0.009, is_watch_doubtful=True),
            ],
            systems=[line],
        )

    assert night(5.0, 5.0, 5.0, "none", system("line", 0.95, "good"), gone=rate("gone", 5.0)) == {}
    assert not diary.site.rows("FROM changes")

    changes = night(6.5, 5.9, 5.8, "worsening", system("line", 0.88, "sufficient"), new=rate("new", 5.0))
    assert {key: change.message for key, change in changes.items()} == {
        (
            "plant/far",
            "rate",
        ): "plant/far: the failure rate went from 5 to 6.5 per hour, above its earlier upper bound of 6.",
        ("plant/far", "trend"): "plant/far: the trend went from none to worsening.",
        ("plant/gone", "rate"): "plant/gone: the result `rate`, which was 5, is gone.",
        ("line", "grade"): "line: the grade went from good to sufficient.",
    }
    assert diary.site.rows("SELECT subject, before, after FROM latest_changes WHERE NOT is_significant") == [
        ("line", 0.95, 0.88),
        ("plant/creep", 5.0, 5.8),
        ("plant/near", 5.0, 5.9),
        ("plant/near", None, None),
        ("plant/new", None, 5.0),
        ("plant/same", None, None),
    ]

    changes = night(6.5, 5.0, 6.6, "none", system("line", 0.84, "sufficient"), new=rate("new", 5.0))
    assert {key: change.reason for key, change in changes.items()} == {("line", "target"): "crossed_target"}

    # The trend that came back is no news; the rate that crept clear of its first bounds is.
    changes = night(5.0, 5.0, 7.4, "worsening", system("line", 0.84, "sufficient"), new=rate("new", 5.0))
    assert {key: change.reason for key, change in changes.items()} == {
        ("plant/creep", "rate"): "drift",
        ("plant/far", "rate"): "beyond_bounds",
    }
    stored = "SELECT subject, list(run_number ORDER BY run_number) FROM result_history WHERE metric = 'rate' GROUP BY 1"
    assert dict(diary.site.rows(stored)) == {
        "plant/far": [1, 2, 4],
        "plant/near": [1, 2, 3],
        "plant/creep": [1, 2, 3, 4],
        "plant/same": [1],
        "plant/gone": [1, 2],
        "plant/new": [2],
    }


def test_a_bad_week_is_flagged_unless_the_class_is_known_for_bursts(diary):
    def night(failures, exposure):
        counts = {"failures": failures, "exposure": exposure}
        return diary.publish(
            failure_rates=[rate(name, failures / exposure, 0.05, **counts) for name in ("steady", "bursty")],
            trends=[of_class("bursty", verdict="none", dispersion=4.0)],
        )

    night(1000, 1000.0)
    # 30 or more events where 10 are expected have a Poisson probability of 3e-7.
    [change] = night(1030, 1010.0).values()
    assert (change.subject, change.reason) == ("plant/steady", "recent_rate")
    assert "Since run 1, 30 failures were added where the rate until then predicts 10.0" in change.message


def test_a_source_is_stale_while_it_does_not_grow_at_its_own_pace(diary):
    def night(days_later, busy_rows):
        rows = {"busy": busy_rows, "slow": 12, "rolling": 400, "closed": 400}
        last = FIRST_NIGHT + timedelta(days=diary.night + days_later)
        diary.publish(
            days_later,
            source_files=[{"source": name, "part": "data", "rows_read": n, "rows_kept": n} for name, n in rows.items()],
            windows=[
                {
                    "source": name,
                    "first_event_at": datetime(2024, 1, 1),
                    "last_event_at": last if name == "rolling" else FIRST_NIGHT,
                }
                for name in rows
            ],
        )
        return [source for (source,) in diary.site.rows("SELECT subject FROM findings WHERE code = 'stale_source'")]

    assert night(1, 400) == []
    assert night(6, 400) == []
    assert night(2, 400) == ["busy"]
    assert night(1, 401) == []
    assert night(300, 401) == ["busy", "slow"]


def test_only_a_window_with_no_fixed_end_should_grow(tmp_path):
    toml = (
        LOG + LOG.replace("plant", "live") + 'until = "now"\n' + LOG.replace("plant", "closed") + "until = 2024-12-31"
    )
    assert Night(tmp_path, toml, {"log.csv": ""}, only=[]).run().growing_sources == ("plant", "live")


def test_failures_before_the_first_warehouse_and_beside_a_live_run(diary):
    folder, runs = diary.folder, "SELECT run_id, status FROM runs ORDER BY run_number"
    record_failure(folder, Run.of(folder, "early", FIRST_NIGHT), "No project file, and a stray \udcff.")
    assert not (folder / "warehouse.duckdb").exists()
    diary.publish()
    record_start(folder, Run("night 2", FIRST_NIGHT))
    record_failure(folder, Run("impatient", FIRST_NIGHT), "Another run holds the lock.")
    diary.publish()
    assert diary.site.rows(runs) == [
        ("early", "failed"),
        ("night 1", "succeeded"),
        ("impatient", "failed"),
        ("night 2", "succeeded"),
    ]
