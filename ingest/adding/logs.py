"""Recognises failure logs, and the table of their parts' costs."""

import polars as pl

from ...schemas.errors import some_of
from ...schemas.units import hours_in
from .assets import ASSET, find_asset, find_class, mind_blank_assets
from .draft import Draft
from .meanings import PARTS, kind_of_work
from .sample import Column, share, share_explained
from .times import START, find_end, find_time, times_of, unit_in
from .words import Cue, bare
from .work_types import exclude_rows, find_states, find_types, mind_planned_parts

MODE = Cue(
    {
        "failure mode": 1.0,
        "mode": 0.9,
        "failure type|id": 0.85,
        "failure category|class|part": 0.8,
        "failure": 0.75,
        "cause": 0.6,
        "failure text|name": 0.55,
        "down type|category|id, type|category": 0.45,
    },
    "id name text type category level failure down duration work order reported",
    never="date start end cost count flag",
)
FAILURES = Cue({"failure": 1.0}, "count id total")
_ID = Cue({"notice": 1.0, "order": 0.95, "event|work|failure|down|reported id": 0.8, "id": 0.6}, "id work", "parent")
_TEXT = Cue(
    {"text": 1.0, "remark": 0.7, "work|repair|task": 0.6, "name": 0.5, "failure": 0.45},
    "short order notice work event failure repair closed reported actual",
    never="asset machine vehicle floc place workplace state type person other",
)
_PART = Cue({"part": 1.0, "system": 0.6}, "id name text type category failure asset machine vehicle", "cost count")
_METER = Cue(
    {"meter": 1.0, "operating|asset|machine|vehicle hour|cycle|time": 0.9, "km|mile|cycle": 0.85, "hour": 0.4},
    "km mile cycle hour operating actual total asset machine vehicle failure work",
    never="down repair labour cost",
)
_COST = Cue(
    {"total cost": 1.0, "cost": 0.9, "total currency": 0.7, "total actual": 0.6},
    "actual currency work repair order failure",
    never="planned labour each id installed",
)
_COST_PART = Cue({"labour|supplies cost|currency": 1.0}, "actual currency total", never="planned each")
_NEARLY_ALL = 0.9


def fill_log(draft: Draft) -> bool:
    find_time(draft, "started_at", START)
    if not draft.has("started_at"):
        return False
    find_asset(draft)
    if not draft.has("asset"):
        return False
    is_of_states = find_states(draft)
    _find_meter(draft)
    find_end(draft)
    if not (is_of_states or draft.has("ended_at") or draft.has("duration")):
        draft.doubt("There is no end or duration, so there will be no repair times.")
    _find_cost(draft)
    _find_text(draft)
    if not is_of_states:
        find_types(draft)
    _find_part(draft)
    find_class(draft)
    _find_mode(draft)
    if "text" not in draft.columns and draft.has("mode") and draft["mode"].wordiness >= 2 and not is_of_states:
        # A fault in a few words still names its part, and the action says whether that was replaced.
        actions = [one.column for one in draft.rank(_TEXT, lambda column: column.wordiness >= 1.5)]
        draft.columns["text"] = [draft["mode"], *(column for column in actions[:1] if column.says("work repair"))]
    _find_id(draft)
    exclude_rows(draft)
    mind_planned_parts(draft)
    if draft.has("text") and not draft.has("part") and "keywords" not in draft.given:
        draft.doubt("No column names the part. For a maintenance plan, give `keywords`: `bathtub check` suggests some.")
    mind_blank_assets(draft)
    draft.doubt("Assets that never failed are not in a log. To count their running time, add a register or a `fleet`.")
    if tally := next(filter(_counts_failures, draft.sample.columns), None):
        draft.doubt(
            f"Each row counts as one failure, whatever {tally.header!r} says. With a column of running hours, the "
            "file can be added with `--kind failure_counts`."
        )
    return is_of_states or (not tally and _speaks_of_stops(draft))


def fill_parts(draft: Draft) -> bool:
    draft.find("part", Cue({"part": 1.0, "unit|material|name": 0.5}, "name text type"), lambda one: one.is_label)
    draft.find("failure_cost", Cue({"failure|down cost": 1.0}, "currency total"))
    draft.find("planned_cost", Cue({"planned cost": 1.0, "cost": 0.6}, "currency total unit part work"))
    draft.find("lead_hours", Cue({"lead": 1.0}, "time duration hour"), lambda one: hours_in(unit_in(one) or "h") == 1)
    draft.find("class", Cue({"class": 1.0, "asset|machine|vehicle type|class": 1.0}))
    if draft.has("planned_cost") and not draft["planned_cost"].says("planned"):
        draft.doubt(f"{draft['planned_cost'].header!r} is taken for the whole cost of a planned replacement.")
    for column in draft.free():
        if column.says("lead") and (unit := unit_in(column)):
            draft.doubt(f"{column.header!r} is not used, since it is in {unit}. Give `lead_hours` in hours.")
    has_figures = any(map(draft.has, ("planned_cost", "failure_cost", "lead_hours")))
    is_tally = any(one.is_date or (one.is_number and one.says("failure life hour")) for one in draft.free())
    is_of_jobs = draft.has("part") and draft["part"].variety < 0.1
    return draft.has("part") and has_figures and not (is_tally or is_of_jobs)


def _speaks_of_stops(draft: Draft) -> bool:
    """A register and life data may have dates too, but list each unit once."""
    start, columns = draft["started_at"], draft.sample.columns
    is_list = draft.joined("asset").n_unique() > _NEARLY_ALL * draft.sample.rows
    if is_list and not start.says("failure down") and any(one.says("installed life censored") for one in columns):
        return False
    has_lives = any(one.is_number and one.says("life cycle hour km mile time") for one in draft.free())
    has_statuses = any(one.is_status and not one.says("type category class") for one in columns)
    has_statuses |= is_list and any(one.is_flag and one.says("failure censored surviving") for one in columns)
    is_of_units = is_list or not draft.is_named("asset") or ASSET.weigh(draft["asset"].words) < 0.5
    # Tyres and pumps that are fitted in turn to one vehicle or well.
    is_of_fittings = any(one.says("installed") and one.is_date and _varies(draft, one) for one in columns)
    is_censored = any(one.is_flag and one.says("censored") for one in columns)
    if has_lives and (is_censored or (has_statuses and (is_of_units or is_of_fittings))):
        return False
    has_orders = draft.is_named("ended_at") or any(one.says("order notice failure down repair work") for one in columns)
    is_dated = not start.is_year or len(draft.columns["started_at"]) > 1
    return (draft.is_named("asset") and (is_dated or has_orders)) or (has_orders and is_dated)


def _counts_failures(column: Column) -> bool:
    """In a tally by month, some rows have none and some several."""
    is_named = column.is_plural and FAILURES.weigh(column.words) == 1
    return is_named and column.is_whole and not column.is_flag and bool((column.numbers == 0).any())


def _is_category(column: Column) -> bool:
    is_prose = column.variety > 0.5 and len(column.counts) > 30
    return column.is_label and not column.is_flag and not is_prose


def _find_mode(draft: Draft) -> None:
    def fit(column: Column) -> float:
        """A column tells the more, the fuller it is and the less one value rules it."""
        is_length = column.says("duration time") and column.is_duration and not column.says("id cause")
        if is_length or not _is_category(column) or not (column.says("failure mode cause") or _varies(draft, column)):
            return 0
        if draft.has("type") and not column.says("failure mode cause") and _restates(column, draft["type"]):
            return 0
        return column.filled**0.2 * (1 - 0.3 * max(column.counts.values()) / column.cells.count())

    draft.find("mode", MODE, fit, lambda column: 0.4 * (bare(column.header) == "code" and column.variety < 0.5))


def _restates(column: Column, other: Column) -> bool:
    return min(share_explained(column.cells, other.cells), share_explained(other.cells, column.cells)) == 1


def _varies(draft: Draft, column: Column) -> bool:
    """Whether it tells an asset's rows apart, as a description of the asset itself does not."""
    assets = draft.joined("asset")
    is_recurring = assets.is_duplicated() & column.cells.is_not_null()
    return (
        is_recurring.sum() < 4 or share_explained(assets.filter(is_recurring), column.cells.filter(is_recurring)) < 0.8
    )


def _find_cost(draft: Draft) -> None:
    def is_money(column: Column) -> float:
        is_bill = column.words == ({"total"},) and any(one.says("supplies") and one.is_number for one in draft.free())
        return 0.5 * ((is_bill or column.looks_like(r"\p{Sc}")) and not column.says("planned labour supplies"))

    def is_amount(column: Column) -> bool:
        """Under a header that is half understood, a few long numbers are accounts, and one to an asset is its price."""
        is_code = column.variety < 0.2 and column.looks_like(rf"^\d{{{max(4, len(column.values[0]))}}}$")
        is_price = column.is_number and len(column.counts) > 1 and not _varies(draft, column)
        return column.is_number and (all(column.words) or not (is_code or is_price))

    totals = draft.rank(_COST, is_amount, is_money)
    parts = [one.column for one in draft.rank(_COST_PART, lambda column: column.is_number) if one.score > 0.7]
    if "cost" in draft.columns:
        return
    summed = sum((one.numbers.fill_null(0) for one in parts), pl.zeros(draft.sample.rows, eager=True))
    others = [one for one in totals if one.column not in parts]
    # What is no total of the parts is a part too.
    least = 0.98 if len(parts) == 1 else 0.8
    if whole := [one for one in others if one.score >= 0.9 or share(one.column.numbers >= 0.99 * summed) > least]:
        draft.take("cost", whole)
    elif parts or others:
        draft.columns["cost"] = [*parts, *(one.column for one in others[:1])]
    rest = [
        one for one in draft.free() if one.says("cost") and is_amount(one) and not one.says("planned each id installed")
    ]
    if rest and not (draft.has("cost") and draft["cost"].says("total")):
        draft.doubt(f"{some_of(one.header for one in rest)} is not in `cost`, which adds up the columns that it lists.")


def _find_meter(draft: Draft) -> None:
    rows = pl.DataFrame({"asset": draft.joined("asset"), "at": times_of(draft.columns["started_at"])})

    def rises(column: Column, *within: str) -> float:
        step = pl.col("reading").diff().over(within or pl.lit(0))
        readings = rows.with_columns(reading=column.numbers).drop_nulls().sort("at", "reading")
        steps = readings.select(pl.when(step != 0).then(step > 0)).to_series()
        return share(steps) if steps.count() > 0.3 * readings.height else 0

    def alone(column: Column) -> float:
        """An order's number rises too, but across all assets."""
        is_open = column.is_number and not any(column.words) and column.cells.count() >= 30
        is_open = is_open and share(column.numbers.sort().diff() == 1) < _NEARLY_ALL  # Else it numbers the rows.
        return 0.5 * (is_open and rises(column, "asset") > 0.95 and rises(column) < 0.8)

    def fit(column: Column) -> bool:
        """A few durations under `Hours` may rise by chance."""
        return (_METER.weigh(column.words) > 0.5 or column.cells.count() >= 20) and rises(column, "asset") >= 0.8

    draft.find("meter", _METER, fit, alone)
    if draft.has("meter"):
        units = {"km": "km", "mile": "miles", "cycle": "cycles", "hour": "meter hours"}
        if unit := next((unit for concept, unit in units.items() if draft["meter"].says(concept)), None):
            draft.guessed["meter_unit"] = unit
        else:
            draft.doubt(f"What does {draft['meter'].header!r} count? Give `meter_unit`.", {"meter_unit": "km"})


def _find_text(draft: Draft) -> None:
    def is_prose(column: Column) -> bool:
        return column.wordiness >= 2.5 and not column.says("type category mode")

    def fit(column: Column) -> float:
        if not column.is_label or column.wordiness < 0.8 or not _varies(draft, column):
            return 0
        is_named = column.says("text remark") and (column.variety > 0.5 or not column.says("failure cause"))
        is_type = len(column.counts) <= 8 and not is_named and all(map(kind_of_work, column.counts))
        return (
            (is_named or is_prose(column)) * (not is_type) * min(1, 0.75 + column.variety) * min(1, 0.5 + column.filled)
        )

    def alone(column: Column) -> float:
        return 0.45 * (is_prose(column) and not any(column.words) and len(column.counts) >= 5)

    # What was wrong and what was done often have a column each.
    others = [one.column for one in draft.find("text", _TEXT, fit, alone) if one.is_named and is_prose(one.column)]
    if others:
        draft.columns["text"].append(others[0])


def _find_part(draft: Draft) -> None:
    def fit(column: Column) -> float:
        describes_asset = (column.says("system type class") or len(column.counts) > 3) and not _varies(draft, column)
        is_constant = len(column.counts) == 1 and column.wordiness > 3
        return _is_category(column) and not (describes_asset or is_constant) and (0.8 if column.is_number else 1)

    def alone(column: Column) -> float:
        """Its values are words for parts, or the orders' texts name them."""
        if (
            column.says("failure cause mode work state place workplace person other class")
            or column.is_number
            or column.wordiness > 3
        ):
            return 0
        if not 3 <= len(column.counts) <= 200 or not _varies(draft, column):
            return 0
        if sum(bool(PARTS.concepts(value)) for value in column.values[:30]) >= 0.4 * len(column.values[:30]):
            return 0.5
        texts = draft["text"].cells if draft.has("text") else column.cells.clear(len(column.cells))
        names = pl.lit(column.cells).str.to_lowercase()
        # Any text holds an A or a B.
        is_in_text = pl.lit(texts).str.to_lowercase().str.contains(names, literal=True) & (names.str.len_chars() > 2)
        return 0.5 * (share(pl.select(is_in_text).to_series()) > 0.25)

    draft.find("part", _PART, fit, alone)


def _find_id(draft: Draft) -> None:
    """Rows with one id count once, so a wrong guess would lose failures."""
    if "id" in draft.columns:
        return
    assets = draft.joined("asset")
    sites = [column for column in draft.sample.columns if column.says("site") and column.filled == 1]
    for _, column, _ in draft.rank(_ID, lambda one: one.is_label and one.wordiness < 2 and one.filled * one.variety):
        for parts in ([column], *([site, column] for site in sites)):
            draft.columns["id"] = parts
            ids = draft.joined("id")
            if ids.n_unique() > 0.5 * len(ids) and share_explained(ids, assets) >= 0.99 and not _has_lines(draft, ids):
                if parts[1:]:
                    draft.doubt(f"{column.header!r} is unique only within {parts[0].header!r}, so both make the `id`.")
                return
            del draft.columns["id"]


def _has_lines(draft: Draft, ids: pl.Series) -> bool:
    """Whether an order has a row for each of its parts or costs, of which only the last would be kept."""
    within_file = draft.sample.files.cells + ids
    return any(share_explained(within_file, draft.joined(role)) < 0.98 for role in ("part", "cost") if draft.has(role))
