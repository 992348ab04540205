"""The account of every row that was read."""

from .base import Gathered, SourceTable, column, optional


class SourceFiles(SourceTable, Gathered, key="source part file"):
    """One row per file of a source. rows_read = rows_kept + rows_duplicate + rows_filtered + rows_rejected."""

    file: str = column("The file's path, relative to the project folder.")
    part: str = column("`data`, or the key of a side table: `register`, `cycles`, `modes` or `exposure`.")
    sha256: str = column("Hash of the file's bytes.")
    rows_read: int = column("Rows below the header.", ge=0)
    rows_kept: int = column("Rows that went into the results.", ge=0)
    rows_duplicate: int = column("Rows that repeat another or its id; see `skipped_rows`.", ge=0)
    rows_filtered: int = column(
        "Rows left out by `where`, `exclude`, `types` or the window, and rows that hold no data.", ge=0
    )
    rows_rejected: int = column("Rows that failed a check; see `rejected_rows`.", ge=0)


class RejectedRows(SourceTable, Gathered, key="source file line asset reason"):
    """One row per input row that failed a check and was left out."""

    file: str = column("The file's path, relative to the project folder.")
    line: int = column("The line that an editor or spreadsheet shows.")
    asset: str = optional("The asset that the row names, if any.")
    reason: str = column("What is wrong with the row.")
    raw: str = optional("The row as the file has it.")


class UnreadableCells(SourceTable, Gathered, key="source file line role"):
    """One row per optional cell that cannot be read, in a row that counts without it."""

    file: str = column("The file's path, relative to the project folder.")
    line: int = column("The line that an editor or spreadsheet shows.")
    role: str = column("What the cell should have given, such as `cost`.")
    reason: str = column("What is wrong with the cell.")


class SkippedRows(SourceTable, Gathered, key="source file line last_line asset reason"):
    """One row per run of consecutive lines, about one asset, that were left out as duplicates or by a filter."""

    file: str = column("The file's path, relative to the project folder.")
    line: int = column("The first line, as an editor or spreadsheet shows it.")
    last_line: int = column("The last line.")
    asset: str = optional("The asset that the rows name, if any.")
    fate: str = column("`duplicate` or `filtered`, as `source_files` counts them.")
    reason: str = column("Why each of them was left out.")
