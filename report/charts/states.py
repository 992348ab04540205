"""Diagrams of a Markov model's states."""

from collections.abc import Mapping, Sequence

from ..palette import BLACK, SHADES
from ..reading import Row
from .shapes import NARROW, TILE_HEIGHT, Box, Label, Shape, Wire, arrowhead, moved, tile, to_svg

MOST_STATES = 7

_STATE_WIDTH = 130
_PITCH = 80
_BADGE = 18


def state_diagram(states: Sequence[Row], links: Sequence[Row], start: str) -> str:
    """States from best to worst down the middle. Ways down bow out to the right, and ways back to the left."""
    places = {row["state"]: place for place, row in enumerate(states)}
    shapes: list[Shape] = []
    for place, row in enumerate(states):
        roles = ["start"] * (row["state"] == start) + ["worst"] * row["is_worst"]
        box = tile(_STATE_WIDTH, row["state"], ", ".join(roles), SHADES[-1 if row["is_worst"] else 0])
        shapes += moved(box, (NARROW - _STATE_WIDTH) / 2, place * _PITCH)
    lane = min(28, (NARROW - _STATE_WIDTH - _BADGE) / 2 / max(len(states) - 1, 1))
    ways = [_way(places[row["from_state"]], places[row["to_state"]], lane, str(row["number"])) for row in links]
    # Badges lie over all the wires.
    shapes += [shape for way in ways for shape in way[:2]] + [shape for way in ways for shape in way[2:]]
    return to_svg(shapes, NARROW, (len(states) - 1) * _PITCH + TILE_HEIGHT)


def _way(start: int, end: int, lane: float, number: str) -> list[Shape]:
    """A wire and its arrowhead, then its badge and number."""
    sign, length = (1 if end > start else -1), abs(end - start)
    middle = (start + end) / 2 * _PITCH + TILE_HEIGHT / 2
    if length == 1:
        x, reach = NARROW / 2 + 24 * sign, sign * (_PITCH - TILE_HEIGHT) / 2
        wire = [Wire(x, middle - reach, f"M0,0v{2 * reach}"), arrowhead(x, middle + reach, 0, sign)]
        middle -= 3 * sign
    else:
        # A longer way bows further out, and meets the boxes further from the middle.
        edge, out = NARROW / 2 + sign * _STATE_WIDTH / 2, sign * lane * length
        x, reach = edge + out, sign * (length * _PITCH / 2 - 8 + 5 * (length - 2))
        path = f"M0,0C{out / 0.75:.1f},0 {out / 0.75:.1f},{2 * reach:.1f} 0,{2 * reach:.1f}"
        wire = [Wire(edge, middle - reach, path), arrowhead(edge, middle + reach, -sign, 0)]
    badge = Box(x - _BADGE / 2, middle - _BADGE / 2, _BADGE, _BADGE, "white", _BADGE / 2)
    return [*wire, badge, Label(x, middle + 4, number, colour=BLACK.code)]


def tile_groups(groups: Mapping[str, Sequence[tuple[str, str]]], width: int) -> str:
    """Rows of tiles under each heading, darker for each later group."""
    longest = max(len(name) for members in groups.values() for name, _ in members)
    across = max(1, int(width // max(82, 6 * longest + 16)))
    pitch = width / across
    shapes: list[Shape] = []
    top = 0.0
    for index, (heading, members) in enumerate(groups.items()):
        shade = SHADES[round(index * (len(SHADES) - 1) / max(len(groups) - 1, 1))]
        shapes.append(Label(0, top + 14, heading, 12, BLACK.code, "start"))
        for place, (name, detail) in enumerate(members):
            row, column = divmod(place, across)
            shapes += moved(tile(pitch - 4, name, detail, shade), column * pitch, top + 20 + row * (TILE_HEIGHT + 4))
        top += 26 + -(-len(members) // across) * (TILE_HEIGHT + 4)
    return to_svg(shapes, width, top - 8)
