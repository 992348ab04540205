"""The headlines on what changed, and on the state of the data."""

from collections.abc import Iterator

from .. import cautions
from ..layout import anchor
from ..numbers import counted, day, percent, whole
from ..reading import Reader
from ..text import listing, shorten
from ..wording import log_end
from .statement import MOST, Action, Statement, the_rest

_MOST_KINDS = 3


def changes(reader: Reader) -> Iterator[Statement]:
    before = reader.query(
        """SELECT finished_at, run_number FROM runs WHERE status = 'succeeded' AND run_number < $run_number
        ORDER BY run_number DESC LIMIT 1""",
        reader.run,
    ).first
    if not before:
        return
    rows = reader.query(
        """SELECT subject, message, is_significant, count(if(is_significant, 1, NULL)) OVER () AS urgent,
          count(*) OVER () AS total
        FROM changes WHERE run_id = $run_id
        ORDER BY is_significant DESC, reason <> 'crossed_target', kind = 'population', subject, metric LIMIT $most""",
        reader.run,
        most=MOST,
    )
    significant = rows.where(is_significant=True)
    for row in significant:
        yield Statement("check", "", shorten(row["message"], 240))
    yield from the_rest(significant)
    since = f"since the run of {day(before['finished_at'])}, {before['finished_at']:%H:%M} UTC"
    if not rows:
        yield Statement("fine", "", f"No headline result has changed {since}.")
    elif not significant:
        yield Statement("fine", "", f"{counted(rows[0]['total'], 'result')} moved {since}, none of them significantly.")
    if failed := reader.run["run_number"] - before["run_number"] - 1:
        yield Statement("note", "", f"{counted(failed, 'run')} failed in between; the table runs says why.")


def state(reader: Reader) -> Iterator[Statement]:
    rows = reader.query(
        """SELECT count(DISTINCT file) AS files, sum(rows_read) AS read, sum(rows_kept) AS kept,
          sum(rows_rejected) AS rejected FROM source_files"""
    )[0]
    if not rows["files"]:
        return
    found = [row for each in reader.findings.values() for row in each if not cautions.is_result(row)]
    for row in (row for row in found if row["severity"] == "critical"):
        name, findings = shorten(row["subject"]), anchor("", "Findings")
        mend = Action(f"Mend the data of {name}", f": {cautions.in_brief(row['code'])}.", anchor=findings)
        yield Statement("act", f"{name}:", cautions.message_of(row, 240), anchor=findings, action=mend)
    rejected = whole(rows["rejected"]) if rows["rejected"] else "none"
    if rows["rejected"] > rows["read"] / 100:
        rejected += f" ({rows['rejected'] / rows['read']:.0%})"
    account = (
        f"Of {counted(rows['read'], 'row')} in {counted(rows['files'], 'file')}, {whole(rows['kept'])} "
        f"{'was' if rows['kept'] == 1 else 'were'} used and {rejected} rejected."
    )
    if (others := rows["read"] - rows["kept"] - rows["rejected"]) > 1:
        account += f" The other {whole(others)} were repeats or filtered out."
    warnings = [row for row in found if row["severity"] == "warning"]
    yield Statement("check" if warnings else "fine", "", account)
    if warnings:
        named = cautions.joined((cautions.in_brief(row["code"]) for row in warnings), _MOST_KINDS)
        verb = "needs" if len(warnings) == 1 else "need"
        yield Statement(
            "check",
            counted(len(warnings), "finding"),
            f"{verb} checking: {named}.",
            anchor=anchor("", "Findings"),
        )
    yield from _guesses(reader)
    if latest := reader.query("FROM windows ORDER BY observed_until, source"):
        ends = [f"{shorten(row['source'], 30)} on {log_end(row)}" for row in latest]
        yield Statement("note", "", f"The records end for {listing(ends, 3)}.")


def _guesses(reader: Reader) -> Iterator[Statement]:
    """How far the parts of each log rest on its free text."""
    logs = reader.query(
        """SELECT source, events, learned + by_keyword AS guessed, unsure, accuracy FROM label_summaries
        WHERE guessed > 0 ORDER BY events DESC, source LIMIT $most""",
        most=MOST,
    )
    for log in logs:
        accuracy = "" if log["accuracy"] is None else f" Cross-validated accuracy: {percent(log['accuracy'])}."
        text = (
            f"the part of {whole(log['guessed'])} of {counted(log['events'], 'row')} is guessed from the text, and "
            f"{whole(log['unsure']) if log['unsure'] else 'none'} of those are unsure.{accuracy}"
        )
        yield Statement("note", f"{shorten(log['source'])}:", text, anchor=anchor("", "Findings"))
