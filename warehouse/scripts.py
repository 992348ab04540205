"""The SQL that ships with the package: views and macros in `sql/`, and the steps of history in `sql/history/`."""

import re
from pathlib import Path

import jinja2

from ..schemas.families import FAMILY_NAMES
from ..schemas.findings import FINDING_CODES, FindingCode
from ..schemas.tables import all_tables
from ..schemas.tables.trends import SIGNIFICANCE
from .connection import Connection, identifier, literal
from .objects import Objects

_FOLDER = Path(__file__).parent / "sql"

# A macro cannot find a table of a database that is attached under an alias, so each carries the selected fits.
_SELECTED_FITS = """
    SELECT coalesce(string_agg(fit, ';' ORDER BY fit), '') FROM (
        SELECT concat_ws(',', url_encode(source), url_encode(population), family, location, spread,
            coalesce(fraction, "offset", 0), horizon) AS fit
        FROM fits
        WHERE is_selected AND measure = 'failure' AND mode IS NULL AND location IS NOT NULL AND spread IS NOT NULL
        QUALIFY row_number() OVER (PARTITION BY source, population ORDER BY level <> 'all', level <> 'class') = 1
    )
"""


def history_script(name: str) -> str:
    return (_FOLDER / "history" / f"{name}.sql").read_text(encoding="utf-8")


def create_views_and_macros(connection: Connection, objects: Objects) -> None:
    [(selected_fits,)] = connection.execute(_SELECTED_FITS).fetchall()
    codes = ", ".join(map(_row_of, FINDING_CODES.values()))
    for path in sorted(_FOLDER.glob("*.sql")):
        template = jinja2.Template(path.read_text(encoding="utf-8"), undefined=jinja2.StrictUndefined)
        script = template.render(
            selected_fits=literal(selected_fits), families=FAMILY_NAMES, codes=codes, significance=SIGNIFICANCE
        )
        # Each definition runs up to the next, and so includes its comments.
        for definition in re.split("^(?=CREATE )", script, flags=re.MULTILINE)[1:]:
            kind, name = re.split(r"\W+", definition[:200].lower())[1:3]
            if objects.is_taken(name, kind):
                objects.note(name, f"Your own {name} was kept. Drop or rename it to get Bathtub's {kind} of that name.")
                continue
            connection.execute(definition)
            if kind == "view":
                _inherit_comments(connection, name, definition)


def _row_of(code: FindingCode) -> str:
    texts = map(literal, (code.code, code.severity, code.brief, code.meaning, code.remedy))
    return f"({', '.join(texts)}, [{', '.join(map(literal, code.cautions))}]::VARCHAR[], {code.cautions_as_info})"


def _inherit_comments(connection: Connection, view: str, definition: str) -> None:
    """A column with no comment of its own takes that of its namesake in the first table that the view reads."""
    read = [all_tables()[name] for name in re.findall(r"(?:FROM|JOIN) (\w+)", definition) if name in all_tables()]
    known = {column: text for table in reversed(read) for column, text in table.column_descriptions().items()}
    own = re.findall(rf"COMMENT ON COLUMN {view}\.\"?(\w+)", definition)
    for column in connection.sql(f"FROM {view}").columns:
        if column in known and column not in own:
            connection.execute(f"COMMENT ON COLUMN {view}.{identifier(column)} IS {literal(known[column])}")
