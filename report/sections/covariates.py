"""Which maker, site or duty fails more: a source's forest plot and its table."""

from ..charts.axes import Logarithmic
from ..charts.rankings import Entry, interval_ranking, key_of
from ..covariates import MEASURES, NO_CAUSE, factor
from ..layout import Cell, Figure, Listing, Panel, panel
from ..numbers import number, whole
from ..palette import BLUE, ORANGE
from ..reading import QueryRows, Reader, Row
from ..tables import Columns, figures, table, top_of
from ..text import shorten


def panels(reader: Reader, effects: QueryRows) -> list[Panel]:
    return [_forest(reader, effects), _ratios(reader, effects)] if effects else []


@panel("What goes with failures", asset="covariate_effects")
def _forest(reader: Reader, effects: QueryRows) -> Figure | None:
    entries = [
        Entry(
            _name(row),
            f"× {factor(row['ratio'])}",
            row["ratio"],
            row["ratio_lower"],
            row["ratio_upper"],
            ORANGE if row["is_clear"] else BLUE,
        )
        for row in sorted(effects.where(status="ok"), key=lambda row: (row["covariate"], -row["ratio"]))
    ]
    key = key_of(entries, {ORANGE: "Clearer than chance", BLUE: "May be chance"}, "points")
    caption = f"Ratios and {reader.bounds}, with the other covariates equal. At 1 there is no effect. {NO_CAUSE}"
    axis = Logarithmic(f"Ratio of the {MEASURES[effects[0]['measure']]}")
    return interval_ranking(entries, axis, effects, caption, key, neutral=1) if entries else None


@panel("Covariates", width=2)
def _ratios(reader: Reader, effects: QueryRows) -> Listing | None:
    columns: Columns = {
        "Covariate": lambda row: Cell(_name(row)),
        "Units": figures("units", whole),
        "Failures": figures("failures", whole),
        "Blank": figures("blanks", lambda count: whole(count or None)),
        "Ratio": figures("ratio", factor),
        "p": figures("p_value", lambda chance: number(chance, 2)),
        "No ratio": lambda row: Cell("" if row["status"] == "ok" else row["status"].replace("_", " "), kind="doubt"),
    }
    caption = f"Small figures are {reader.bounds}. {top_of(effects, 'ratios by clarity', 'covariate_effects')}"
    return table(effects, columns, caption, lambda row: bool(row["is_clear"]))


def _name(row: Row) -> str:
    name = shorten(row["covariate"])
    if row["value"] is not None:
        return f"{name}: {shorten(row['value'])} against {shorten(row['reference'])}"
    return f"{name}, per unit" if row["status"] == "ok" else name
