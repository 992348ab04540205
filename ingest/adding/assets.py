"""Finds what names a log's assets and their classes, and recognises a register of them."""

import polars as pl

from ...schemas.errors import some_of
from ...schemas.project.settings import Settings
from ..categories import looked_up
from ..files.dates import read_times
from .draft import Candidate, Draft, headers_in
from .meanings import kind_of_work
from .sample import Column, joined, share, share_explained
from .words import Cue, bare

ASSET = Cue(
    {
        "asset id": 1.0,
        "asset": 0.95,
        "machine|vehicle id": 0.92,
        "machine|vehicle": 0.88,
        "unit id": 0.85,
        "floc, unit": 0.8,
        "asset|machine|vehicle|unit name": 0.75,
        "asset|machine|vehicle|floc text, floc name": 0.45,
        "workplace, workplace id|name": 0.5,
        "line|system|part|place id|name": 0.45,
        "line|system|part": 0.42,
        "place|site": 0.38,
    },
    "id asset machine vehicle unit",
    never="date cost duration state person",
)
_OWNER = Cue({"site": 1.0, "system|line|place": 0.6}, "id name work")
_CLASS = Cue(
    {
        "asset|machine|vehicle|unit class|type": 1.0,
        "part class|type": 0.7,
        "class": 0.9,
        "asset|machine|vehicle|unit category|material": 0.85,
        "material": 0.8,
        "failure class": 0.7,
        "failure id": 0.5,  # Maximo's failure code is the class of equipment.
        "type|category": 0.6,
    },
    "id name text asset machine vehicle other",
    never="work order notice",
)
_INSTALLED = Cue({"installed": 1.0, "start": 0.4}, "date year asset machine vehicle operating work")
_RETIRED = Cue({"retired": 1.0, "end": 0.4}, "date year asset machine vehicle operating work")
_SIZE = Cue({"length": 1.0, "size": 0.6}, "shape km mile machine total")
# The letters of a tag such as 10-P-101A, and all but the last level of a code such as 1100-050-020.
_LETTERS, _PARENT = r"(\p{L}+)[-_ .]*\d+\p{L}?$", r"^(.+)[-_.][^-_.]+$"
_NEARLY_ALL = 0.9


def find_asset(draft: Draft) -> None:
    if draft.is_given("asset"):
        return
    sample, ranked = draft.sample, draft.rank(ASSET, _suits_assets, _looks_like_assets)
    if ranked and len(ranked[0].column.counts) == 1:
        # The log of one ship or plant is about the things in it, if those are numbered.
        ranked = [one for one in ranked if _names_machines(one.column)] or ranked
    # A sheet or file that is not a month's or a year's may be an asset's.
    names = [one for one in (sample.sheets, sample.files) if one and not _names_periods(one)]
    if sample.sheets and sample.sheets in names and not (ranked and ranked[0].score > 0.55):
        draft.columns["asset"] = [sample.sheets]
        draft.doubt("No column names the asset, so each sheet is taken to be one asset's.")
    elif ranked:
        if tags := [one for one in ranked[1:] if _numbers_the_kinds(draft, one, ranked[0].column)]:
            draft.columns.setdefault("class", [ranked[0].column])
            ranked = [*tags, *(one for one in ranked[1:] if one not in tags)]
        draft.take("asset", ranked)
        _find_owner(draft)
        _find_stand_in(draft, [one.column for one in ranked[1:] if one.column.says("floc place asset machine vehicle")])
    elif sample.files in names or len(sample.files.counts) == 1:
        draft.columns["asset"] = [sample.files]
        draft.unnamed.add("asset")
        draft.doubt("No column names the asset, so each file is taken to be the log of one.")


def mind_blank_assets(draft: Draft) -> None:
    """A few such rows are rejected, and the trial counts them. Many would stop a run."""
    asset = draft.columns["asset"][-1]
    is_blank = draft["started_at"].cells.is_not_null()
    for column in (asset, *draft.fallbacks.get("asset", ())[-1:]):
        is_blank &= column.cells.is_null()
    if draft.has("type") and (types := draft.keys().get("types")):
        is_blank &= looked_up(draft["type"].cells, dict.fromkeys(headers_in(types), "")).is_not_null()
    blanks, rows = int(is_blank.sum()), draft.sample.rows
    if blanks > Settings().max_rejected * rows and "asset" not in draft.fallbacks and "exclude" not in draft.given:
        draft.guess("exclude", {asset.header: [""]}, "Rows with no asset are left out, or they would stop a run.")
        draft.doubt(
            f"{blanks:,} of {rows:,} rows have no asset: {asset.header!r} is blank. If they are failures of these "
            "assets, the rates are too low."
        )


def find_class(draft: Draft) -> None:
    assets = draft.joined("asset")
    is_maximo = any(bare(column.header) in ("problemcode", "wonum") for column in draft.sample.columns)

    def fit(column: Column) -> float:
        if column.says("failure") and not (
            column.says("class") or (is_maximo and bare(column.header) == "failurecode")
        ):
            return 0
        is_constant = share_explained(assets, column.categories) >= _NEARLY_ALL
        is_alias = len(column.counts) >= assets.n_unique() > 3
        return column.is_label and is_constant and not is_alias and (1 if len(column.counts) > 1 else 0.45)

    draft.find("class", _CLASS, fit)
    if "class" not in draft.columns and "class_pattern" not in draft.given:
        _class_from_codes(draft, assets)


def fill_register(draft: Draft) -> bool:
    def is_list(column: Column) -> float:
        return column.is_label and column.filled * column.variety

    def is_code(column: Column) -> float:
        return 0.35 * (column.says("id") and not column.says("order notice event"))

    _match_log(draft)
    draft.find("asset", ASSET, is_list, is_code)
    for role, cue in (("installed_at", _INSTALLED), ("retired_at", _RETIRED)):
        draft.find(role, cue, lambda column: column.is_date or column.is_year)
    draft.find("class", _CLASS, lambda one: one.is_label and 1 - 0.5 * max(one.counts.values()) / len(one.cells))
    draft.find("size", _SIZE)
    if not draft.has("asset") or share(draft.joined("asset").is_first_distinct()) < _NEARLY_ALL:
        return False
    dates = [column for column in draft.free() if column.is_date]
    if draft.has("installed_at") and draft["installed_at"].says("installed"):
        return not any(column.says("failure down start reported event notice") for column in dates)
    return draft.is_named("asset") and draft.has("class") and not dates and not draft.has("installed_at")


def _match_log(draft: Draft) -> None:
    """A register's asset is the column, perhaps after a site's, that holds most of the names in the project's logs."""
    if "asset" in draft.columns or (logged := draft.logged_assets()).is_empty():
        return
    labels = [column for column in draft.free() if column.is_label]
    owners = [[], *([column] for column in labels if _OWNER.weigh(column.words))]
    choices = [[*owner, column] for owner in owners for column in labels]
    held = [
        share(logged.is_in(joined(choice).drop_nulls().implode())) * share(joined(choice).is_unique())
        for choice in choices
    ]
    if max(held, default=0) > 0.3:
        draft.columns["asset"] = choices[held.index(max(held))]


def _names_periods(names: Column) -> bool:
    """Whether most of the names of sheets or files hold a year, a month or a quarter."""
    texts = pl.Series(names.values)
    is_month = read_times("1 " + texts.str.extract(r"^(\p{L}+)") + " 2000")["first"].is_not_null()
    is_numbered = texts.str.contains(
        r"(?i)(^|\D)(19|20)\d\d|^(q|t|kw|w|week|sheet|tabelle|hoja|feuil|planilha)? ?\d\d?$"
    )
    return share(is_month | is_numbered) > 0.5


def _names_machines(column: Column) -> bool:
    is_numbered = column.looks_like(r"\p{L}.* .*\d$" if column.says("part") else r"\d")
    return len(column.counts) > 2 and is_numbered and not column.says("place line")


def _numbers_the_kinds(draft: Draft, tags: Candidate, names: Column) -> bool:
    """`Equipment` may only say "Pump", and leave it to a tag or serial number to say which."""
    column, place = tags.column, draft.sample.columns.index
    is_its_code = column.says("id") and place(column) + 1 == place(names)
    is_tag = (tags.score > 0.7 or is_its_code) and column.looks_like(r"\d") and not names.looks_like(r"\d")
    is_finer = len(column.counts) > 1.2 * len(names.counts) and share_explained(column.cells, names.cells) > _NEARLY_ALL
    return is_tag and is_finer and column.variety < _NEARLY_ALL and column.filled >= _NEARLY_ALL * names.filled


def _suits_assets(column: Column) -> float:
    """An asset recurs, and is seldom blank."""
    if not column.is_label or (column.is_flag and not column.is_whole):
        return 0
    recurs = 0.7 if column.variety > 0.98 and len(column.cells) > 30 else 1
    # Two or three words in a long log are kinds of asset.
    is_few = len(column.counts) <= 3 and len(column.cells) > 50 and not column.looks_like(r"\d")
    is_several = 0.8 if len(column.counts) == 1 else 0.7 if is_few and not all(column.words) else 1
    return recurs * is_several * min(1, 0.4 + column.filled) * (0.6 if column.wordiness > 5 else 1)


def _looks_like_assets(column: Column) -> float:
    """Codes that recur and have many values, under a header that says nothing else."""
    if any(word and not word & {"id", "name"} for word in column.words) or not column.is_label:
        return 0
    # A bare `Code` is more often a fault's.
    is_id = column.says("id name") and (not all(column.words) or bare(column.header) in ("id", "name"))
    if not 1 < len(column.counts) < (0.98 if is_id else 0.8) * column.cells.count():
        return 0
    is_code = column.looks_like(r"\p{L}.*\d|\d.*\p{L}|^\d{4}")
    if not is_id and (any(map(kind_of_work, column.values[:3])) or (column.is_number and not is_code)):
        return 0
    return 0.31 + 0.12 * is_code + 0.15 * is_id + 0.04 * min(1, len(column.counts) / 20)


def _find_owner(draft: Draft) -> None:
    """Assets may be numbered anew at each site or on each line, whereas a vehicle only visits them."""
    asset, columns = draft["asset"], draft.sample.columns
    # SAP's functional locations are unique across plants, so assets that keep to one each are too.
    is_unique = any(
        one.says("floc") and one.filled > _NEARLY_ALL and share_explained(asset.cells, one.cells) >= _NEARLY_ALL
        for one in draft.free()
        if one.wordiness < 2 and one.looks_like(r"[-_./].*[-_./]")
    )
    for _, owner, _ in () if is_unique or asset.says("vehicle") else draft.rank(_OWNER, lambda one: one.is_label):
        is_above = owner.says("site") or (columns.index(owner) < columns.index(asset) and not owner.says("place"))
        is_above |= owner.says("line") and not asset.looks_like(r"\d")  # Each line has its "Filler".
        if is_above and share_explained(asset.cells, owner.cells.fill_null("")) < _NEARLY_ALL:
            names = f"The values of {asset.header!r} recur under several values of {owner.header!r}"
            both = {"columns": {"asset": [owner.header, asset.header]}}
            if (owner.cells.is_null() & asset.cells.is_not_null()).sum() > 0.02 * len(owner.cells):
                draft.doubt(f"{names}, some of them blank or like NA. If those are different assets, name both.", both)
                continue
            draft.doubt(f"{names}, so both together are taken to name an asset.")
            draft.columns["asset"].insert(0, owner)
            return


def _find_stand_in(draft: Draft, others: list[Column]) -> None:
    """Work on a location has no asset. But a street is no stand-in for the vehicle that was there."""
    *owners, asset = draft.columns["asset"]
    for other in others:
        mended = (asset.cells.is_null() & other.cells.is_not_null()).sum()
        if not mended or share_explained(asset.cells, other.cells) < _NEARLY_ALL:
            continue
        # Where the two name the same thing, using both would count it twice and so stretch the MTBF.
        elsewhere = other.cells.filter(asset.cells.is_not_null()).implode()
        is_twin = share(other.cells.filter(asset.cells.is_null()).is_in(elsewhere)) > 0.5
        if is_twin and other.filled > asset.filled and share_explained(other.cells, asset.cells) >= _NEARLY_ALL:
            draft.columns["asset"] = [*owners, other]
            draft.doubt(f"{other.header!r} names the asset, since {asset.header!r} is blank in {mended:,} of its rows.")
        else:
            draft.fallbacks["asset"] = [*owners, other]
            draft.doubt(f"Where {asset.header!r} is blank, as in {mended:,} rows, {other.header!r} names the asset.")
        return


def _class_from_codes(draft: Draft, assets: pl.Series) -> None:
    places = [one for one in draft.free() if one.says("floc") and one.wordiness < 5 and not one.says("name text")]
    places = [one for one in places if share_explained(assets, one.cells) >= _NEARLY_ALL]
    for pattern in (_LETTERS, _PARENT):
        for column in (draft.columns["asset"][-1], *places):
            rows = pl.DataFrame({"asset": assets, "class": column.cells.str.extract(pattern)})
            rows = rows.drop_nulls("asset").unique("asset")
            classes = rows["class"].drop_nulls()
            if len(classes) >= _NEARLY_ALL * rows.height and 2 <= classes.n_unique() <= len(classes) / 2:
                draft.columns["class"] = [column]
                reason = (
                    f"No column gives a class, so assets are compared within the prefixes of {column.header!r}: "
                    f"{some_of(classes.unique().sort(), 8)}. If those are not like assets, remove `columns.class` and "
                    "`class_pattern`."
                )
                draft.guess("class_pattern", pattern, reason)
                return
