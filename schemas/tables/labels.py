"""What the free text of work orders says."""

from .base import Kept, SourceTable, Unpublished, column, optional

ACTIONS = ("replace", "repair", "adjust", "service", "inspect")
NO_PART = "no part"
"""As a reviewed label or among the keywords, it says that a text is about no part."""


class EventLabels(SourceTable, key="source file line"):
    """One row per kept row of a failure log that names `text` or `part`: its action, problem and part."""

    file: str = column("The file that holds the row.")
    line: int = column("The row's line in that file.")
    text: str = optional("The order's free text.")
    action: str = optional("`replace`, `repair`, `adjust`, `service` or `inspect`: the first of these that it says.")
    problem: str = optional("What the text says was wrong, such as `leak`.")
    part: str = optional("The part, or the best guess at it.")
    part_origin: str = optional(
        "Where the part comes from: `review`, `column`, `learned` or `keyword`. With no part, the text is about none."
    )
    margin: float = optional("How far a guess scored above the next best, from 0 to about 1; null for a given part.")
    is_sure: bool = column("Whether the part is given, or guessed by a clear margin. False where there is none.")
    is_renewal: bool = column("False where the text shows that the part was not made new, as by an inspection.")


class LabelSummaries(SourceTable, key="source"):
    """One row per failure log that names `text`: where its parts come from, and how well they are guessed."""

    events: int = column("Its kept rows.", ge=0)
    reviewed: int = column("Those whose part comes from the `labels` file.", ge=0)
    coded: int = column("Those whose part comes from their own column.", ge=0)
    learned: int = column("Those whose part was learned from the coded and reviewed texts.", ge=0)
    by_keyword: int = column("Those whose part comes from the keywords.", ge=0)
    unsure: int = column("Those whose part is a guess that is not sure.", ge=0)
    examples: int = column("The distinct texts that are coded or reviewed.", ge=0)
    accuracy: float = optional("The cross-validated share of those that are guessed right; null without learning.")
    sure_share: float = optional("The share of them that were marked sure when held out.")
    sure_precision: float = optional("The share of the sure ones that were right.")


class FailureProblems(SourceTable, key="source problem"):
    """One row per failure log that names `text`, and problem: the failure rows that report it."""

    problem: str = optional("The problem; null for the rows whose text names none.")
    orders: int = column("The rows of the type `failure`. Several may belong to one outage.", ge=1)
    downtime: float = optional("The hours from their starts to their ends, summed; null if none has an end.")
    cost: float = optional("Their summed cost.")


class KeywordCandidates(SourceTable, key="source word"):
    """One row per common word that may name a part, in a log's failure rows that have no part or no sure one."""

    word: str = column("The word, in lower case.")
    events: int = column("The failure rows that hold it or its plural.", ge=1)


class KeptGuesses(SourceTable, Kept, Unpublished, key="source wording"):
    """One row per text whose part or type was ever guessed: the first guess, which later runs keep."""

    wording: str = column("The text without its case and punctuation.")
    category: str = optional("The part or type; null if the text resembled no example.")
    origin: str = column("`learned` or `keyword`.")
    margin: float = column("How far it scored above the next best.")
    is_sure: bool = column("Whether that margin was wide enough.")
    basis: str = column("A hash of the keywords and reviews that it rests on. It is dropped when they change.")
