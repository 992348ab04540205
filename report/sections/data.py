"""The section on the data: what became of every row, the findings, and what changed since the last run."""

from ..cautions import message_of
from ..layout import Cell, Listing, Topic, panel
from ..numbers import whole
from ..reading import Reader
from ..tables import Columns, figures, table, top_of, words
from ..text import shorten

_MOST_FILES = 40
_MOST_REASONS = 30
_REASONS_PER_SOURCE = 5
_MOST_FINDINGS = 50
_FINDINGS_PER_CODE = 5
_MOST_CHANGES = 20
_SEVERITIES = {"critical": "Act", "warning": "Check", "info": "Note"}


def data(reader: Reader) -> tuple[str, list[Topic]]:
    topics = [
        Topic("", "Files", [], [], [_files(reader), _rejections(reader)]),
        Topic("", "Findings", [], [], [_findings(reader)]),
        Topic("", "Changes", [], [], [_changes(reader)]),
    ]
    return "", [topic for topic in topics if any(each.content or each.failure for each in topic.panels)]


@panel("What became of each row", width=3)
def _files(reader: Reader) -> Listing | None:
    rows = reader.query(
        """SELECT source, file, rows_read, rows_kept, rows_duplicate, rows_filtered, rows_rejected,
          count(*) OVER () AS total
        FROM source_files ORDER BY rows_rejected DESC, source, file LIMIT $most""",
        most=_MOST_FILES,
    )
    counts = {"Read": "read", "Kept": "kept", "Repeated": "duplicate", "Filtered": "filtered", "Rejected": "rejected"}
    columns: Columns = {"File": words("file"), "Source": words("source")}
    columns |= {header: figures(f"rows_{name}", whole) for header, name in counts.items()}
    caption = (
        "Filtered rows are those that the project file leaves out. Rejected rows failed a check, and count in no "
        f"result. {top_of(rows, 'files by rejected rows', 'source_files')}"
    )
    return table(rows, columns, caption, lambda row: row["rows_rejected"] > 0)


@panel("Why rows were rejected", width=3)
def _rejections(reader: Reader) -> Listing | None:
    rows = reader.query(
        """WITH reasons AS (
          SELECT source, reason, count(*) AS "rows", min((file, line))[1] AS file, min((file, line))[2] AS line
          FROM rejected_rows GROUP BY source, reason)
        SELECT *, count(*) OVER () AS total FROM reasons
        QUALIFY row_number() OVER (PARTITION BY source ORDER BY "rows" DESC, file, line) <= $each
        ORDER BY source, "rows" DESC, file, line LIMIT $most""",
        each=_REASONS_PER_SOURCE,
        most=_MOST_REASONS,
    )
    columns: Columns = {
        "Source": words("source"),
        "Reason": words("reason", longest=200),
        "Rows": figures("rows", whole),
        "For example": lambda row: Cell(shorten(row["file"], 80), f"line {whole(row['line'])}"),
    }
    is_cut = bool(rows) and rows[0]["total"] > len(rows)
    return table(rows, columns, "These are the commonest reasons. The table rejected_rows has every row." * is_cut)


@panel("What an analyst would point out", width=3)
def _findings(reader: Reader) -> Listing | None:
    rows = reader.query(
        """SELECT severity, subject, code, message, count(*) OVER () AS total FROM findings
        QUALIFY row_number() OVER (PARTITION BY severity, code ORDER BY subject, message) <= $each
        ORDER BY severity <> 'critical', severity <> 'warning', code, subject, message LIMIT $most""",
        each=_FINDINGS_PER_CODE,
        most=_MOST_FINDINGS,
    )
    columns: Columns = {
        "About": words("subject", "code"),
        "Urgency": lambda row: Cell(_SEVERITIES[row["severity"]]),
        "Finding": lambda row: Cell(message_of(row)),
    }
    return table(
        rows,
        columns,
        top_of(rows, "findings, a few of each kind", "findings"),
        lambda row: row["severity"] == "critical",
    )


@panel("Since the last run", width=3)
def _changes(reader: Reader) -> Listing | None:
    rows = reader.query(
        """SELECT subject, message, is_significant, count(*) OVER () AS total FROM changes
        WHERE run_id = $run_id ORDER BY is_significant DESC, subject, metric LIMIT $most""",
        reader.run,
        most=_MOST_CHANGES,
    )
    columns: Columns = {
        "About": words("subject"),
        "Weight": lambda row: Cell("Significant" if row["is_significant"] else "Minor"),
        "Change": words("message", longest=400),
    }
    return table(rows, columns, top_of(rows, "changes", "changes"), lambda row: row["is_significant"])
