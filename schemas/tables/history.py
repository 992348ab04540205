"""What the warehouse remembers from run to run. Publishing adds to these tables; no asset makes them."""

from datetime import datetime

from .base import Remembered, Table, column, optional


class RunTable(Table):
    run_id: str = column("The run's identifier, which Dagster's UI shows too.")
    run_number: int = column("The run's place in the history, from 1.", ge=1)


class Runs(RunTable, Remembered, key="run_number"):
    """One row per run, failed ones too. The results are those of the last that succeeded."""

    started_at: datetime = column("When it started, in UTC.")
    finished_at: datetime = optional("When it ended, in UTC; null if it was killed.")
    status: str = column("`succeeded` or `failed`.", isin=("succeeded", "failed"))
    error: str = optional("Why it failed.")
    version: str = column("The release of Bathtub.")
    is_full: bool = column("Whether it was told to recompute everything.")
    confidence: float = optional("The two-sided level of its bounds.")
    project_sha256: str = optional("Hash of the project file; with included files, of all their names and hashes.")
    inputs_sha256: str = optional("Hash of the names and hashes of all the sources' files.")


class FileHistory(RunTable, Remembered, key="run_number file role"):
    """One row per successful run and file that is new, changed or gone since the one before."""

    file: str = column("The file's path, relative to the project folder.")
    role: str = column("`project` or `data`.")
    change: str = column("`added`, `changed` or `removed`.")
    sha256: str = optional("Hash of the file's bytes; null once it is removed.")


class HeadlineTable(RunTable):
    kind: str = column("What the result is about: a `source`, `population`, `part`, `system` or Markov `model`.")
    subject: str = column("Which one: a source, `source/population`, `source/class/part`, a system or a model.")
    source: str = optional("The source's name; null for a system or a model.")
    level: str = optional("`all` or `class` for a population, or `severity` for accidents.")
    population: str = optional("The class or severity; `all` for the whole source.")
    metric: str = column("The result, such as `rate`, `trend`, `reliability`, `grade` or `target`.")


class ResultHistory(HeadlineTable, Remembered, key="run_number kind subject source metric"):
    """One row per headline result and run in which it differed from the run before. It holds until its next row."""

    value: float = optional("The figure; null if it is missing, or the result is a word.")
    value_lower: float = optional("Its lower bound.")
    value_upper: float = optional("Its upper bound.")
    label: str = optional("The result if it is a word, such as a grade, or the reason for a missing figure.")
    events: int = optional("The failures or accidents behind a rate.")
    exposure: float = optional("The exposure behind a rate.")
    is_baseline: bool = column("Whether later runs measure slow drift from this row.")
    is_gone: bool = column("Whether the result ceased to exist with this run.")


class Changes(HeadlineTable, Remembered, key="run_number kind subject source metric"):
    """One row per run and headline result that differs from the successful run before. The first run has none."""

    before: float = optional("The earlier figure; null if there was none, or the result is a word.")
    after: float = optional("The new figure.")
    before_lower: float = optional("The earlier lower bound.")
    before_upper: float = optional("The earlier upper bound.")
    before_label: str = optional("The earlier word, such as a grade or a trend's verdict.")
    after_label: str = optional("The new word.")
    is_significant: bool = column("Whether it deserves attention; `reason` says why.")
    reason: str = optional(
        "`beyond_bounds`, `recent_rate`, `drift`, `new_trend`, `changed_policy`, `changed_grade`, `crossed_target` "
        "or `lost`; null if it is not significant."
    )
    message: str = column("The change in a sentence.")
