from ..arguments import HERE, Folder
from ..terminal import printable


def check(folder: Folder = HERE) -> None:
    """Validate the project file and every source, and write nothing."""
    from ..checking import check_project

    checked = check_project(folder)
    for row in checked.source_files.iter_rows(named=True):
        counts = {name.removeprefix("rows_"): count for name, count in row.items() if name.startswith("rows_")}
        account = ", ".join(f"{count:,} {fate}" for fate, count in counts.items() if count or fate in ("read", "kept"))
        print(printable(f"{row['source']}: {row['file']}: {account}"))
    for code, severity, subject, message in checked.findings.iter_rows():
        print(printable(f"{severity}: {subject}: {message} [{code}]"))
    print("The project file and its sources are valid.")
