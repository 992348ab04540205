"""What the free text of work orders says."""

from .base import SourceTable, column, optional

ACTIONS = ("replace", "repair", "adjust", "service", "inspect")
PART_ORIGINS = ("review", "column", "learned", "keyword")


class EventLabels(SourceTable, key="source file line"):
    """One row per kept row of a failure log that names `text` or `part`: its action, problem and part."""

    file: str = column("The file that holds the row.")
    line: int = column("The row's line in that file.")
    text: str = optional("The order's free text.")
    action: str = optional("`replace`, `repair`, `adjust`, `service` or `inspect`: the first of these that it says.")
    problem: str = optional("What the text says was wrong, such as `leak`.")
    part: str = optional("The part, or the best guess at it.")
    part_origin: str = optional("Where the part comes from: `review`, `column`, `learned` or `keyword`.")
    is_sure: bool = column("Whether the part is given, or guessed by a clear margin. False where there is none.")
    is_renewal: bool = column("False where the text shows that the part was not made new, as by an inspection.")
