"""A system's block diagram, coloured by importance, and its weak points."""

from bisect import bisect_right
from dataclasses import replace
from graphlib import TopologicalSorter

from ..charts.axes import Linear
from ..charts.blocks import Node, block_diagram
from ..charts.rankings import Entry, bar_ranking, key_of
from ..charts.shapes import NARROW, WIDE
from ..layout import Figure, KeyEntry, Listing, Panel, panel
from ..numbers import percent, span, whole
from ..palette import BLUE, RED, SHADES
from ..reading import QueryRows, Reader, Row
from ..tables import Columns, figures, table, top_of, words

_MOST_RANKED = 7
_STEPS = (0.02, 0.1, 0.3)
_STEP_LABELS = ("under 2%", "2 to 10%", "10 to 30%", "30% or more")
_CLOSED = "Not every part is drawn: a closed block takes its darkest part's colour. The table system_members has all."
_JOINTS = {"series": "series", "parallel": "parallel", "at_least": "parallel", "standby": "parallel"}
_HEADINGS = {
    "standby": "standby, in this order",
    "network": "network: any one path will do",
    "not": "fails unless this has failed",
    "xor": "fails if an odd number have failed",
}


def diagram(reader: Reader, system: Row) -> Panel:
    drawn = _diagram(reader, system)
    return replace(drawn, width=3) if isinstance(drawn.content, Figure) and drawn.content.narrow_svg else drawn


@panel("Block diagram", asset="importance")
def _diagram(reader: Reader, system: Row) -> Figure | None:
    rows = reader.query(
        """WITH members AS (
          SELECT block AS node, list(member ORDER BY position) AS members FROM system_members
          WHERE system = $system GROUP BY block),
        weights AS (
          SELECT component AS node, criticality FROM importance WHERE system = $system AND kind <> 'common_cause')
        SELECT node, kind, is_top, at_least, common_cause, reliability, members, criticality
        FROM system_nodes LEFT JOIN members USING (node) LEFT JOIN weights USING (node) WHERE system = $system""",
        system,
    )
    links = reader.query(
        "SELECT block, from_node, to_node FROM system_links WHERE system = $system ORDER BY ALL", system
    )
    if not rows:
        return None
    weights = _weights(rows)
    nodes = {row["node"]: _node(row, weights[row["node"]], links) for row in rows}
    top = rows.where(is_top=True)[0]["node"]
    (wide, is_whole), (narrow, is_whole_on_phone) = (block_diagram(nodes, top, width) for width in (WIDE, NARROW))
    is_ranked = any(row["criticality"] is not None for row in rows)
    key = [KeyEntry(label, shade, "bars") for label, shade in zip(_STEP_LABELS, SHADES, strict=True)] * is_ranked
    members: list[str] = [member for row in rows if row["members"] for member in row["members"]]
    caption = [
        "Colours give the share of the system's failures that would go if the part were perfect." * is_ranked,
        f"Figures are best estimates of each part's chance of running {span(system['mission_hours'])}."
        * any(row["reliability"] is not None for row in rows),
        "A name that appears twice is one part." * (len(members) > len(set(members))),
        "" if is_whole and is_whole_on_phone else _CLOSED,
    ]
    queries = [each.sql for each in (rows, links) if each]
    return Figure(wide, key, " ".join(filter(None, caption)), queries, narrow if narrow != wide else "")


def _weights(nodes: QueryRows) -> dict[str, float]:
    """Each part's criticality. A standby block lends its own to its members, and any other takes their largest."""
    weights: dict[str, float] = {row["node"]: row["criticality"] or 0 for row in nodes}
    weights |= {member: weights[row["node"]] for row in nodes.where(kind="standby") for member in row["members"]}
    members: dict[str, list[str]] = {row["node"]: row["members"] or [] for row in nodes}
    for node in TopologicalSorter(members).static_order():
        weights[node] = max(weights[each] for each in (node, *members[node]))
    return weights


def _node(row: Row, criticality: float, links: QueryRows) -> Node:
    members: list[str] = row["members"] or []
    heading = f"{row['at_least']} of {len(members)} needed" if row["kind"] == "at_least" else _HEADINGS.get(row["kind"])
    common = f"common cause {percent(row['common_cause'])}" if row["common_cause"] else ""
    own = links.where(block=row["node"])
    notes = {member: _place(member, own) for member in members} if own else {}
    detail = ["block"] * bool(members) + [percent(row["reliability"])] * (row["reliability"] is not None)
    return Node(
        row["node"],
        ", ".join(detail),
        SHADES[bisect_right(_STEPS, criticality)],
        members,
        _JOINTS.get(row["kind"], "loose"),
        ", ".join(filter(None, [heading, common])),
        notes,
    )


def _place(member: str, links: list[Row]) -> str:
    feeders = [link["from_node"] for link in links if link["to_node"] == member]
    before = ", ".join("inlet" if name == "in" else name for name in feeders)
    is_last = any((link["from_node"], link["to_node"]) == (member, "out") for link in links)
    return f"from {before or 'nowhere'}" + ("; to outlet" if is_last else "")


@panel("Smallest cut sets", width=2, asset="cut_sets")
def cut_sets(reader: Reader, system: Row) -> Listing | None:
    rows = reader.query(
        "SELECT components, size FROM cut_sets WHERE system = $system ORDER BY rank LIMIT $most",
        system,
        most=_MOST_RANKED,
    )
    columns: Columns = {
        "Events that together fail it": words("components", longest=200),
        "Size": figures("size", whole),
    }
    return table(rows, columns, f"It has {whole(system['cut_sets'])}. The table cut_sets lists the smallest 100.")


@panel("What matters most")
def importance(reader: Reader, system: Row) -> Figure | None:
    rows = reader.query(
        """SELECT component, criticality, is_single_point, count(*) OVER () AS total FROM importance
        WHERE system = $system AND criticality > 0 ORDER BY criticality DESC, component LIMIT $most""",
        system,
        most=_MOST_RANKED,
    )
    entries = [
        Entry(row["component"], percent(row["criticality"]), row["criticality"], colour=colour)
        for row in rows
        for colour in [RED if row["is_single_point"] else BLUE]
    ]
    labels = {RED: "Stops the system on its own", BLUE: "Others"}
    axis = Linear("Share of the system's failures that go if it is perfect", is_share=True)
    caption = f"Best estimates; close ones may change places. {top_of(rows, 'parts', 'importance')}"
    return bar_ranking(
        entries, axis, rows, caption, key_of(entries, labels, "bars") * bool(rows.where(is_single_point=True))
    )
