"""A Markov model: its states, and when the worst of them becomes too likely."""

from ...schemas.chain_rules import PRESENT_MIX
from .. import cautions, outlook
from ..charts.axes import Linear, Logarithmic
from ..charts.plots import Chart
from ..charts.shapes import NARROW, WIDE
from ..charts.states import MOST_STATES, state_diagram, tile_groups
from ..layout import Cell, Figure, Listing, Topic, panel
from ..numbers import bounds, counted, number, percent, span
from ..palette import BLACK, RED, SERIES, SOLID
from ..reading import Reader, Row
from ..tables import Columns, figures, table, top_of, words
from ..text import listing, shorten

_MOST_TRANSITIONS = 20
_MOST_CROSSINGS = 8
_MOST_JOINT_STATES = 27


def model_topic(reader: Reader, model: Row) -> Topic:
    """From a row of `markov_models`."""
    is_combined = model["kind"] == "combined"
    is_per_unit = reader.query(
        "SELECT 1 FROM markov_transitions JOIN accident_rates USING (source) WHERE model = $model AND is_per_unit",
        model,
    )
    sentences = [
        f"It combines {_parts(model)} into {counted(model['states'], 'state')}." if is_combined else "",
        f"Starting in “{shorten(model['start'], 30)}”, it {outlook.of_model(reader, model)}",
        "It is the waterway study's model of three states, which every accident source gets." * model["is_automatic"],
        f"Its states and rates are those seen in {shorten(model['source'])}." if model["source"] else "",
        "Its rates are those of one unit of exposure." if is_per_unit else "",
        f"It moves in steps of {span(model['step_hours'])}." if model["step_hours"] else "",
    ]
    panels = [draw(reader, model) for draw in (_probabilities, _from_the_present, _worst_state, _crossings)]
    panels += [_joint_states(reader, model)] if is_combined else [_diagram(reader, model), _transitions(reader, model)]
    return Topic("Markov model", model["model"], sentences, cautions.of_model_in_full(reader, model), panels)


def _parts(model: Row) -> str:
    return listing([part.strip() for part in model["parts"].split(",")], most=12)


@panel("Chance of each state", asset="markov_probabilities")
def _probabilities(reader: Reader, model: Row) -> Figure | None:
    return _chances(reader, model)


@panel("Chance of each state, from the present mix")
def _from_the_present(reader: Reader, model: Row) -> Figure | None:
    return _chances(reader, model | {"start": PRESENT_MIX}) if model["source"] else None


def _chances(reader: Reader, model: Row) -> Figure | None:
    rows = reader.query(
        """WITH likeliest AS (
          SELECT state, count(*) OVER () AS total FROM markov_probabilities WHERE model = $model AND start = $start
          GROUP BY state ORDER BY state <> $worst_state, max(probability) DESC, state LIMIT $most)
        SELECT state, hours, probability, probability_lower, probability_upper, total
        FROM markov_probabilities JOIN likeliest USING (state) JOIN markov_states USING (model, state)
        WHERE model = $model AND start = $start ORDER BY position, hours""",
        model,
        most=len(SERIES),
    )
    chart = Chart(Logarithmic("Hours from the start"), Linear("Chance of being in the state", is_share=True))
    styles = iter(SERIES)
    states = rows.distinct("state")
    for state in states:
        colour, dash = (RED, SOLID) if state == model["worst_state"] else next(styles)
        chart.band(rows.where(state=state), "hours", "probability", colour=colour)
        chart.line(rows.where(state=state), "hours", "probability", state, colour, dash)
    has_bounds = any(bounds(row, "probability") for row in rows)
    top = top_of([rows.where(state=state)[0] for state in states], "states", "markov_probabilities")
    return chart.figure(rows, caption=f"{f'Shading shows {reader.bounds}.' * has_bounds} {top}")


@panel("The worst state against its limit", asset="markov_crossings")
def _worst_state(reader: Reader, model: Row) -> Figure | None:
    which = "model = $model AND start = $start AND state = $worst_state"
    crossings = reader.query(f"SELECT threshold, hours FROM markov_crossings\nWHERE {which} AND hours > 0", model)
    curve = reader.query(
        f"""SELECT hours, probability, probability_lower, probability_upper FROM markov_probabilities
        WHERE {which} ORDER BY hours""",
        model,
    )
    peak = max((row["probability"] or 0 for row in curve), default=0)
    floor = min(peak, model["tolerable"], *(row["threshold"] for row in crossings)) / 30
    shown = [row for row in curve if (row["probability"] or 0) >= floor]
    state = shorten(model["worst_state"], 30)
    chart = Chart(Logarithmic("Hours from the start"), Logarithmic(f"Chance of “{state}”", is_share=True))
    chart.band(shown, "hours", "probability", reader.bounds, RED)
    chart.line(shown, "hours", "probability", colour=RED)
    chart.level(model["tolerable"], f"Limit, {percent(model['tolerable'])}", BLACK)
    chart.points(crossings, "hours", "threshold", "Crossings", BLACK)
    return chart.figure(curve, crossings)


@panel("When the worst state reaches each threshold")
def _crossings(reader: Reader, model: Row) -> Listing | None:
    rows = reader.query(
        """SELECT threshold, hours, hours_lower, hours_upper, status, count(*) OVER () AS total FROM markov_crossings
        WHERE model = $model AND start = $start AND state = $worst_state ORDER BY threshold LIMIT $most""",
        model,
        most=_MOST_CROSSINGS,
    )

    def time(row: Row) -> Cell:
        cell = figures("hours", span)(row)
        missing = {"never": "never", "beyond_horizon": "later than computed"}.get(row["status"], "not known")
        return cell._replace(text=missing) if row["hours"] is None else cell

    def threshold(row: Row) -> Cell:
        return Cell(percent(row["threshold"]), "the tolerable limit" if row["threshold"] == model["tolerable"] else "")

    has_bounds = any(bounds(row, "hours") for row in rows)
    caption = f"{f'Small figures are {reader.bounds}.' * has_bounds} {top_of(rows, 'thresholds', 'markov_crossings')}"
    columns: Columns = {"Chance": threshold, "Reached after": time}
    return table(rows, columns, caption.strip(), lambda row: row["threshold"] == model["tolerable"])


@panel("State diagram", asset="markov_transitions")
def _diagram(reader: Reader, model: Row) -> Figure | None:
    states = reader.query(
        "SELECT state, is_worst FROM markov_states WHERE model = $model ORDER BY position LIMIT $most",
        model,
        most=MOST_STATES + 1,
    )
    if len(states) > MOST_STATES:
        return None
    links = reader.query(
        """SELECT from_state, to_state, min(transition) AS number FROM markov_transitions
        WHERE model = $model GROUP BY ALL ORDER BY number""",
        model,
    )
    svg = state_diagram(states, links, model["start"])
    return Figure(svg, [], "The numbers are those of the transitions.", [states.sql, links.sql])


@panel("Transitions", width=2)
def _transitions(reader: Reader, model: Row) -> Listing | None:
    rows = reader.query(
        """SELECT min(transition) OVER (PARTITION BY from_state, to_state) AS number, from_state, to_state,
          rate, rate_lower, rate_upper, basis, source, events, count(*) OVER () AS total
        FROM markov_transitions WHERE model = $model ORDER BY number, transition LIMIT $most""",
        model,
        most=_MOST_TRANSITIONS,
    )
    columns: Columns = {
        "Transition": lambda row: Cell(
            f"{row['number']}. {shorten(row['from_state'], 30)} → {shorten(row['to_state'], 30)}"
        ),
        "Rate per hour": figures("rate", number),
        "Taken from": words("basis", "source"),
        "Events": figures("events"),
    }
    too_large = f"With {model['states']:,} states, the model is too large to draw." * (model["states"] > MOST_STATES)
    return table(rows, columns, f"{too_large} {top_of(rows, 'transitions', 'markov_transitions')}".strip())


@panel("Joint states by risk level", width=3, asset="markov_joint_states")
def _joint_states(reader: Reader, model: Row) -> Figure | None:
    rows = reader.query(
        """SELECT level, position, joint_state, hours, probability, count(*) OVER () AS total,
          count(*) OVER (PARTITION BY level) AS level_states, sum(probability) OVER (PARTITION BY level) AS level_chance
        FROM markov_joint_states j JOIN markov_states s ON s.model = j.model AND state = level
        WHERE j.model = $model
        QUALIFY row_number() OVER (PARTITION BY level ORDER BY probability DESC, joint_state) <= $most
        ORDER BY position, probability DESC, joint_state""",
        model,
        most=_MOST_JOINT_STATES,
    )
    if not rows:
        return None
    groups = {
        f"{shorten(level, 20)}: {counted(members[0]['level_states'], 'state')}, "
        f"together {percent(members[0]['level_chance'])}": [
            (row["joint_state"], percent(row["probability"])) for row in members
        ]
        for level in rows.distinct("level")
        if (members := rows.where(level=level))
    }
    caption = (
        f"Each tile gives the states of {_parts(model)}, 0 being a part's first state, and the best "
        f"estimate of its chance at {span(rows[0]['hours'])}. {top_of(rows, 'joint states', 'markov_joint_states')}"
    )
    return Figure(tile_groups(groups, WIDE), [], caption, [rows.sql], tile_groups(groups, NARROW))
