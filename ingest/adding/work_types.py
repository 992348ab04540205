"""Finds which rows are failures: the kinds of work or the states, and the rows that do not count."""

import polars as pl

from ...schemas.errors import some_of
from ..files.normalisation import fold
from .draft import Draft, headers_in
from .meanings import MAXIMO_STATUSES, SAP_DELETED, SAP_STATUSES, VALUES, is_cancelled, is_running, is_yes, kind_of_work
from .sample import Column, share
from .times import times_of
from .vocabulary import HEADERS
from .words import Cue

_TYPE = Cue(
    {
        "work|order|notice|task type|category|class": 1.0,
        "event|down type|category|class": 0.8,
        "type": 0.7,
        "category|class|event|work": 0.5,
    },
    "id name text work order duration",
    never="asset machine vehicle unit part",
)
_STATE = Cue({"state": 1.0, "event|type|category|mode": 0.6}, "id name text asset machine unit operating event failure")
_STATUS = Cue({"state": 1.0}, "id name text system order notice work person event")
_BREAKDOWN = Cue({"failure|down": 1.0}, "flag asset machine", never="planned work")
_PLANNED = Cue({"planned, work down": 1.0}, "flag down work")
_TASK = Cue({"task flag": 1.0, "deleted": 1.0}, "flag id order")
_PARENT = Cue({"parent": 1.0}, "id order")
_MOST_TYPES = 60
_MOST_STATUSES = 12
_LEAST_ROWS = 20
_KINDS = ("running", "failure", "preventive", "renewal")


def find_states(draft: Draft) -> bool:
    """Whether it is a log of states: one in which an asset's rows take turns between running and something else."""
    if "types" in draft.given:
        _find_given_types(draft)
        return "running" in draft.given["types"]
    rows = pl.DataFrame({"asset": draft.joined("asset"), "at": times_of(draft.columns["started_at"])})
    found: list[tuple[float, Column, list[str]]] = []
    for column in draft.columns.get("type", draft.free()):
        if not (2 <= len(column.counts) <= _MOST_TYPES and column.filled > 0.9):
            continue
        named = _STATE.weigh(column.words)
        may_be_foreign = named == 1 and rows.height >= _LEAST_ROWS and not _has_orders(draft)
        if running := _running_values(column) or (_longest_state(rows, column) if may_be_foreign else []):
            turns = _share_of_turns(rows.with_columns(runs=column.categories.is_in(running)))
            # Work orders may note an asset's state too, but there it does not alternate.
            is_plain = named == 1 and any(map(is_running, running)) and not _has_orders(draft)
            if turns >= (0.3 if is_plain else 0.75 if named else 0.9):
                found.append((turns + named + 1 / len(column.counts), column, running))
    if not found:
        return False
    _, column, running = max(found, key=lambda one: one[0])
    draft.columns["type"] = [column]
    stops = {value: kind_of_work(value) for value in _values(column) if value not in running}
    if "failure" not in stops.values():
        unknown = [value for value, kind in stops.items() if not kind]
        stopped = [value for value in unknown if VALUES.concepts(value) & {"stopped", "raised"}] or unknown
        stops |= dict.fromkeys(stopped, "failure")
        draft.doubt(f"{some_of(running)} is taken to mean that an asset runs, and {some_of(stopped)} a failure.")
    elif not _running_values(column):
        draft.doubt(f"{some_of(running)} is taken to mean that an asset runs, since it lasts longest.")
    _set_types(draft, dict.fromkeys(running, "running") | stops)
    if idle := [value for value, kind in stops.items() if not kind]:
        draft.doubt(f"Time in the states {some_of(idle, 20)} is idle. If one is a failure, add it to `types`.")
    return True


def find_types(draft: Draft) -> None:
    if "types" in draft.given:
        return
    draft.find("type", _TYPE, _suits_types, _tells_types)
    if draft.has("type") and "type" in draft.unnamed:
        draft.doubts.pop()
    flag = next((one.column for one in draft.rank(_BREAKDOWN, _is_ticked_or_not)), None)
    if not draft.has("type"):
        if flag:
            draft.columns["type"] = [flag]
            draft.guessed["types"] = {"failure": list(filter(is_yes, flag.counts))}
            draft.doubt(f"Only the rows in which {flag.header!r} is ticked count as failures.")
        elif planned := draft.rank(_PLANNED, lambda column: column.is_flag and column.filled == 1):
            draft.take("type", planned)
            _set_types(draft, {one: "preventive" if is_yes(one) else "failure" for one in _values(draft["type"])})
        else:
            few = [one.column.header for one in draft.rank(_TYPE, lambda column: 1 < len(column.counts) <= 20)]
            hint = f" If {some_of(few)} tells which are not, name it as `type` and list its `types`." if few else ""
            draft.doubt(f"No column is known to give the kind of work, so every row counts as a failure.{hint}")
        return
    column = draft["type"]
    kinds = {value: kind_of_work(value) for value in _values(column)}
    kinds |= _kinds_by_evidence(draft, kinds, flag)
    if "failure" not in kinds.values():
        message = f"Which values of {column.header!r} mean a failure? List them in `types`; until then a run stops."
        draft.doubt(f"{message} It holds {some_of(kinds, 20)}.", {"types": {"failure": list(kinds)}})
        return
    _set_types(draft, kinds)
    if unknown := [value for value, kind in kinds.items() if not kind]:
        left_out = f"Rows whose {column.header!r} is {some_of(unknown, 20)} are left out."
        draft.doubt(f"{left_out} If they are stops, add them to `types`.")
    if flag:
        ticks = list(filter(is_yes, flag.counts))
        draft.doubt(f"Rows count whether or not {flag.header!r} is ticked.", {"where": {flag.header: ticks}})


def mind_planned_parts(draft: Draft) -> None:
    """Planned work that names a part has either replaced it or only looked at it, and its type does not say which."""
    types: dict[str, list[str]] = draft.guessed.get("types", {})
    if not draft.has("type", "part"):
        return
    has_part, planned = draft["part"].cells.is_not_null(), types.get("preventive", [])
    if naming := [one for one in planned if share(has_part.filter(draft["type"].categories == one)) > 0.5]:
        renewed = types | {
            "preventive": [one for one in planned if one not in naming],
            "renewal": [*types.get("renewal", []), *naming],
        }
        draft.doubt(
            f"Most orders of the type {some_of(naming)} name a part. If they replace it, move the type from "
            "`preventive` to `renewal`: otherwise the part's lives come out too long, and its wear-out too weak.",
            {"types": {kind: values for kind, values in renewed.items() if values}},
        )


def exclude_rows(draft: Draft) -> None:
    """Cancelled orders, and tasks that are steps of another order."""
    for _, column, _ in draft.rank(_STATUS, lambda column: not column.is_number and column.is_label):
        if words := _cancelled_words(column):
            reason = (
                f"Orders whose {column.header!r} holds {some_of(words)} are left out, as cancelled or not carried out."
            )
            draft.guess("exclude", {column.header: words}, reason)
        elif 2 <= len(column.counts) <= _MOST_STATUSES and not all(map(VALUES.concepts, column.counts)):
            draft.doubt(
                f"Rows count whatever their {column.header!r}: {some_of(column.values, _MOST_STATUSES)}. "
                "If one of these means cancelled, list it in `exclude`."
            )
    flags = [one.column for one in draft.rank(_TASK, lambda column: column.is_flag)]
    for column in flags:
        ticks = list(filter(is_yes, column.counts)) or ["1", "Y", "true"]
        what = "steps of their parent order" if column.says("task") else "deleted"
        draft.guess(
            "exclude", {column.header: ticks}, f"Rows in which {column.header!r} is ticked are left out, as {what}."
        )
    for _, parent, _ in () if any(one.says("task") for one in flags) or not draft.has("id") else draft.rank(_PARENT):
        rows = pl.DataFrame(
            {"id": draft.columns["id"][-1].cells, "parent": parent.cells, "asset": draft.joined("asset")}
        )
        children = rows.drop_nulls("parent")
        if children.join(rows, left_on=["parent", "asset"], right_on=["id", "asset"], how="semi").height > (
            0.8 * children.height
        ):
            reason = f"Rows with a {parent.header!r} are left out, as steps of that order on the same asset."
            draft.guess("where", {parent.header: [""]}, reason)
    if not draft.has("type"):
        _exclude_planned_stops(draft)
        _exclude_advisories(draft)
        _exclude_rows_without_stops(draft)


def _values(column: Column) -> list[str]:
    return sorted(column.categories.drop_nulls().unique())


def _tells_types(column: Column) -> float:
    """Values that tell failures from other work say more than any header."""
    if len(column.counts) > _MOST_TYPES or column.wordiness > 4:
        return 0
    kinds = {value: kind_of_work(value) for value in column.counts}
    understood = (value for value, kind in kinds.items() if kind or "process" in VALUES.concepts(value))
    told = sum(column.counts[value] for value in understood) / len(column.cells)
    found = {concept for value, kind in kinds.items() if kind for concept in VALUES.concepts(value)}
    # "Mechanical" beside "Lubrication" is a list of causes.
    is_mixed = "failure" in kinds.values() and bool({"preventive", "renewal"} & {*kinds.values()})
    is_mixed &= bool(found & {"failure", "corrective", "preventive"})
    # Among causes or statuses, only one that says no more than "breakdown" sets failures apart from the rest.
    is_generic = "corrective" in found or any(
        len(VALUES.words(value)) == 1 and "failure" in VALUES.concepts(value) for value in kinds
    )
    if column.says(
        "cause mode state text remark other person asset machine vehicle line place workplace site floc part"
    ):
        return 0.9 * told * (is_mixed and told > (0.6 if is_generic else 0.8))
    # Any list of codes may have a CR or an EM.
    is_spelt = any(len(value) > 2 and "corrective" in VALUES.concepts(value) for value in kinds)
    return max(0.9 * told * is_mixed, 0.4 * (is_spelt and told > 0.2))


def _suits_types(column: Column) -> float:
    if len(column.counts) > _MOST_TYPES or not column.is_label:
        return 0
    is_of_work = column.says("work order notice task") and column.says("type category class")
    if "failure" not in map(kind_of_work, column.counts):
        return 0.6 * (is_of_work or frozenset({"preventive"}) in map(VALUES.concepts, column.counts))
    # A list of faults gives modes, unless they stand among stops that are no faults at all.
    others = [VALUES.concepts(value) for value in column.counts if kind_of_work(value) != "failure"]
    is_trade = not any(VALUES.concepts(value) & {"corrective", "failure"} for value in column.counts)
    is_of_faults = is_trade or (not is_of_work and len(column.counts) - len(others) > max(2, 1.5 * len(others)))
    if is_of_faults and not any(one - {"trade", "service"} for one in others):
        return 0
    # One fault among unknown words says less than "forced" beside "scheduled".
    is_plain = any({"corrective", "preventive"} & VALUES.concepts(value) for value in column.counts)
    return column.filled**0.5 * (1 if is_plain or column.says("order notice") else 0.7)


def _set_types(draft: Draft, kinds: dict[str, str | None]) -> None:
    listed = {kind: [value for value, own in kinds.items() if own == kind] for kind in _KINDS}
    draft.guessed["types"] = {kind: values for kind, values in listed.items() if values}


def _find_given_types(draft: Draft) -> None:
    """The user has said what the values mean, so the column is the one that holds them."""
    given = set(map(fold, headers_in(draft.given["types"])))

    def held(column: Column) -> float:
        return len(given & set(map(fold, column.counts))) / max(len(given), 1) if len(column.counts) < 1000 else 0

    if "type" not in draft.columns:
        best = max(draft.free(), key=lambda column: (held(column), _TYPE.weigh(column.words)), default=None)
        if best and (held(best) or _TYPE.weigh(best.words)):
            draft.columns["type"] = [best]


def _running_values(column: Column) -> list[str]:
    values = _values(column)

    def that_say(concept: str) -> list[str]:
        return [value for value in values if concept in VALUES.concepts(value)]

    if column.says("failure") and not column.says("type category text cause"):
        # An alarm that is on, or 1, is a fault.
        ends = [value for value in values if is_yes(value) is False or "stopped" in VALUES.concepts(value)]
        if len(values) == 2 and ends:
            return ends
    if running := [*filter(is_running, values)] or that_say("cleared"):
        return sorted({*running, *that_say("cleared")})
    if that_say("stopped") and that_say("raised"):
        return that_say("raised")
    return list(filter(is_yes, values)) if column.is_flag and column.says("state operating") else []


def _longest_state(rows: pl.DataFrame, column: Column) -> list[str]:
    """Whatever it is called, the state that fills most of the time is that of running."""
    lasts = (pl.col("at").shift(-1).over("asset") - pl.col("at")).dt.total_seconds()
    ordered = rows.with_columns(state=column.categories).drop_nulls().sort("at").with_columns(lasts=lasts)
    totals = ordered.group_by("state").agg(pl.sum("lasts"))
    longest = totals.filter(pl.col("lasts") > 0.7 * pl.sum("lasts"))["state"]
    return [value for value in longest if not VALUES.concepts(value)]


def _share_of_turns(rows: pl.DataFrame) -> float:
    """Of the pairs of an asset's successive rows, those in which it runs in just one."""
    runs = pl.col("runs")
    ordered = rows.drop_nulls().sort("at", maintain_order=True)
    return share(ordered.select(runs != runs.shift().over("asset")).to_series())


def _has_orders(draft: Draft) -> bool:
    return any(column.says("order notice cost") for column in draft.sample.columns)


def _is_ticked_or_not(column: Column) -> bool:
    return column.is_flag and any(map(is_yes, column.counts)) and (len(column.counts) > 1 or column.filled < 1)


def _kinds_by_evidence(draft: Draft, usual: dict[str, str | None], flag: Column | None) -> dict[str, str]:
    """What a site's own codes mean, by what most of their rows say elsewhere."""
    column, kinds = draft["type"], dict[str, str]()

    def said_by_texts(value: str) -> str | None:
        is_own = (column.categories == value).fill_null(False)
        texts = (text for one in draft.columns.get("text", ()) for text in one.cells.filter(is_own).drop_nulls()[:300])
        # Whether damage from outside counts against an asset is for its owner to say.
        said = pl.Series([None if _is_accident(text) else kind_of_work(text) for text in texts], dtype=pl.String)
        is_told = said.count() >= max(5, 0.4 * len(said))
        return str(kind) if is_told and share(said == (kind := said.drop_nulls().mode().min())) > 0.8 else None

    # Texts that speak of faults under planned work too tell nothing.
    planned = (value for value, kind in usual.items() if kind == "preventive" and "coded" not in VALUES.concepts(value))
    are_telling = "failure" not in map(said_by_texts, planned)
    for value in (value for value in usual if all(not word or "coded" in word for word in VALUES.words(value))):
        is_own = (column.categories == value).fill_null(False)
        if flag and share(flag.cells.filter(is_own).is_in([*filter(is_yes, flag.counts)]).fill_null(False)) > 0.5:
            kind, why = "failure", f"most of its rows have {flag.header!r} ticked"
        elif are_telling and (kind := said_by_texts(value)):
            why = "its orders' texts mostly say so"
        else:
            continue
        # The texts of repairs and of planned work alike speak of replacing.
        if kind != usual[value] and not (usual[value] and kind == "renewal"):
            kinds[value] = kind
            draft.doubt(f"The type {value!r} is listed under `{kind}`, since {why}.")
    return kinds


def _is_accident(text: str) -> bool:
    return "accident" in HEADERS.concepts(text)


def _cancelled_words(column: Column) -> list[str]:
    """With those of SAP and Maximo that no row has yet, since tomorrow's export may."""
    tokens = {token for value in column.values[:1000] for token in value.upper().split()}
    for usual, deleted in zip(SAP_STATUSES, SAP_DELETED, strict=True):
        if tokens & {*usual, *deleted}:
            return list(deleted)
    seen = filter(is_cancelled, column.values[:_MOST_TYPES])
    return sorted({*seen, *(["CAN"] if tokens & {*MAXIMO_STATUSES} else [])})


def _exclude_planned_stops(draft: Draft) -> None:
    """A list of downtime gives changeovers and services among its causes."""
    if not draft.has("mode"):
        return
    column = draft["mode"]

    def is_planned(value: str) -> bool:
        found = VALUES.concepts(value)
        return bool(found & {"process", "preventive"}) and not found & {"corrective", "failure", "negation"}

    if len(column.counts) <= _MOST_TYPES and (planned := sorted(filter(is_planned, column.counts))):
        draft.guess("exclude", {column.header: planned}, f"Stops for {some_of(planned, 10)} are left out.")


def _exclude_rows_without_stops(draft: Draft) -> None:
    """A sheet with a row for every shift has a downtime of 0, and nothing else to say, where nothing broke."""
    if not draft.has("duration") or any(map(draft.has, ("id", "mode", "text", "part", "cost"))):
        return
    column = draft["duration"]
    # As a word, 0 is found in 0,5 and 0:30 too.
    is_plain = column.cells.str.contains(r"^\d+(?:\.\d+)?$").all()
    if is_plain and column.says("down failure") and share(column.numbers == 0) > 0.3:
        reason = f"Rows whose {column.header!r} is 0 or blank are left out, as times when nothing failed."
        draft.guess("exclude", {column.header: ["0", ""]}, reason)


def _exclude_advisories(draft: Draft) -> None:
    """A log of alarms gives warnings and notes beside the faults."""
    for column in (one for one in draft.free() if len(one.counts) <= _MOST_STATUSES):
        notes = sorted(value for value in column.counts if VALUES.words(value) == ({"advisory"},))
        if 0 < len(notes) < len(column.counts):
            reason = f"Rows whose {column.header!r} is {some_of(notes)} are left out, as no failures."
            draft.guess("exclude", {column.header: notes}, reason)
            return
