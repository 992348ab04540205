"""The table of a population's fits and tests, with the reason for the choice."""

from functools import partial

from ...schemas.families import PARAMETERS
from ..cautions import explained
from ..layout import Cell, Listing, Panel, panel
from ..lives import family_label, in_own_unit
from ..numbers import MISSING, bounds, number, span
from ..reading import Reader, Row
from ..tables import Columns, figures, table
from ..text import sentence

_PARAMETERS = {name: name for name in PARAMETERS} | {"mu": "μ", "sigma": "σ"}
_TESTS = {"mann": "Mann", "bartlett": "Bartlett", "lilliefors": "Lilliefors", "anderson_darling": "Anderson-Darling"}


def fits_table(reader: Reader, selected: Row) -> Panel:
    title = "Fits and tests of the " + ("times to failure" if selected["measure"] == "failure" else "repair times")
    return panel(title, width=3)(_fits)(reader, selected)


def _fits(reader: Reader, selected: Row) -> Listing | None:
    rows = reader.query(
        """WITH tests AS (
          SELECT family, list([test, p_value::VARCHAR] ORDER BY test) AS tests FROM fit_tests
          WHERE $POPULATION AND measure = $measure GROUP BY family)
        SELECT * FROM fits LEFT JOIN tests USING (family)
        WHERE $POPULATION AND measure = $measure AND (method = $method OR method = 'mle' AND $method <> 'counts')
        ORDER BY is_selected DESC, aicc NULLS LAST, family""",
        selected,
    )
    rows[:] = [in_own_unit(reader, row) for row in rows]
    time = partial(span, unit=selected["time_unit"])
    columns: Columns = {
        "Distribution": _name,
        "Parameters": _parameters,
        "Mean": figures("mean", time),
        "10% fail by" if selected["measure"] == "failure" else "10% done by": figures("b10", time),
        "AICc": figures("aicc", lambda value: MISSING if value is None else f"{value:,.1f}".replace("-", "−")),
        "R²": figures("r_squared", lambda value: MISSING if value is None else f"{value:.3f}".replace("-", "−")),
        "Tests": _tests,
        "Remark": lambda row: Cell(_remark(row)),
    }
    better = "and a higher R² mean" if any(row["r_squared"] is not None for row in rows) else "means"
    caption = f"Small figures are {reader.bounds}. A lower AICc {better} a better fit."
    if any(_tests(row).text != MISSING for row in rows):
        caption += " A test's p below 0.05 speaks against the distribution."
    if selected.get("is_log"):
        caption += " A fit's mean is not the MTBF: it leaves out stretches of unknown age, and rests on the curve."
    if selected["rival_location"] is not None:
        rival = "lognormal" if selected["family"] == "weibull" else "Weibull"
        caption += f" The data do not rule out the {rival}, so the bounds on the chosen fit's lives take in its bounds."
    return table(rows, columns, caption, lambda row: row["is_selected"])


def _name(fit: Row) -> Cell:
    label = family_label(fit)
    detail = "chosen" + (", from the count of failures" if fit["method"] == "counts" else "")
    return Cell(label[0].upper() + label[1:], detail if fit["is_selected"] else "")


def _parameters(fit: Row) -> Cell:
    known = [column for column in _PARAMETERS if fit[column] is not None]
    values = ", ".join(f"{_PARAMETERS[column]}\u00a0{number(fit[column])}" for column in known)
    return Cell(values or MISSING, "; ".join(bounds(fit, column) or "no bounds" for column in known))


def _tests(fit: Row) -> Cell:
    def result(test: str, p_value: float) -> str:
        shown = "<\u00a00.001" if p_value < 0.001 else f"=\u00a0{p_value:.3f}"
        return f"{_TESTS.get(test, test)} p\u00a0{shown}"

    tests: list[list[str]] = fit["tests"] if fit["tests"] and fit["method"] == "mle" else []
    return Cell("\n".join(result(test, float(p_value)) for test, p_value in tests) or MISSING)


def _remark(fit: Row) -> str:
    if fit["status"] == "extrapolated" and not (fit["reason"] or "").startswith("Barred"):
        return "Its mean lies far beyond the data, and is withheld."
    if fit["status"] not in ("ok", "extrapolated") and not fit["is_selected"]:
        return f"No fit: {explained(fit['status'])}."
    return sentence(fit["reason"]) if fit["reason"] else ""
