"""What makes a Markov model valid, in a project file and in the library alike.

Each check raises a `ValueError` that starts with the key at fault.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence

from .errors import suggest

RISK_LEVELS = ("low", "medium", "high")
PRESENT_MIX = "present mix"
"""The start at which the assets of a log of states are as its window left them."""
MOST_STATES = 3_000
MOST_JOINT_STATES = 100_000
SMALLEST, LARGEST = 1e-30, 1e30
"""The range of rates, times and steps. Far outside it, their products overflow."""
HIGHEST_THRESHOLD = 1 - 1e-9


def position_of(state: str, states: Sequence[str], key: str) -> int:
    if state not in states:
        raise ValueError(f"{key}: unknown state {state!r}. {suggest(state, states)}")
    return states.index(state)


def check_range(values: Iterable[float], key: str, highest: float = LARGEST) -> None:
    for value in values:
        if not SMALLEST <= value <= highest:
            fault = "is negative" if value < 0 else "is out of range"
            raise ValueError(f"{key}: {value:.12g} {fault}. Keep it from {SMALLEST:g} to {highest:.12g}.")


def check_states(states: Sequence[str]) -> None:
    if not 2 <= len(states) <= MOST_STATES:
        raise ValueError(f"states: a model takes from 2 to {MOST_STATES:,} states, not {len(states):,}.")
    if repeated := [state for state, count in Counter(states).items() if count > 1]:
        raise ValueError(f"states: {repeated[0]!r} is listed twice. Rename or remove one.")


def check_chain(states: Sequence[str], links: Iterable[tuple[str, str, float]], step_hours: float | None) -> None:
    """`links` holds each transition's two states and its rate."""
    known = set(states)
    exits = defaultdict[str, float](float)
    for number, (start, end, rate) in enumerate(links, 1):
        for key, state in (("from", start), ("to", end)):
            if state not in known:
                position_of(state, states, f"transitions[{number}].{key}")
        if start == end:
            raise ValueError(f"transitions[{number}]: it leads from {start!r} to itself. Remove it.")
        if rate != 0:
            check_range([rate], f"transitions[{number}].rate")
        exits[start] += rate
    if step_hours is None:
        return
    check_range([step_hours], "step_hours")
    fastest = max(states, key=exits.__getitem__)
    if exits[fastest] * step_hours > 1 + 1e-12:
        raise ValueError(
            f"step_hours: a step of {step_hours:g} hours is too long, as {fastest!r} is left at {exits[fastest]:g} an"
            f" hour. Keep it below {1 / exits[fastest]:g}, or remove it for continuous time."
        )


def check_joint_size(size: int) -> None:
    if size > MOST_JOINT_STATES:
        raise ValueError(
            f"parts: they make {size:,} joint states, more than the limit of {MOST_JOINT_STATES:,}. Combine fewer."
        )


def common_step(steps: Collection[float | None], own: float | None) -> float | None:
    """The step of a combined model: its own, or else the one that its parts share."""
    if own is None and len(set(steps)) > 1:
        raise ValueError("parts: they differ in `step_hours`. Give all the same, or set one for the combined model.")
    return own or next(iter(steps), None)


def joint_position(joint_state: str, parts: Sequence[Sequence[str]]) -> tuple[int, ...]:
    """Reads a joint state such as `1,0,2` or `safe,normal,dangerous`, given the states of each part."""
    key, words = f'levels."{joint_state}"', [word.strip() for word in joint_state.split(",")]
    if len(words) != len(parts):
        raise ValueError(f"{key}: it names {len(words)} states for {len(parts)} parts. Name one for each part.")
    positions: list[int] = []
    for word, states in zip(words, parts, strict=True):
        is_position = word not in states and word.isdecimal()
        if is_position and int(word) >= len(states):
            raise ValueError(f"{key}: a part has no state {word}. Its states count from 0 to {len(states) - 1}.")
        positions.append(int(word) if is_position else position_of(word, states, key))
    return tuple(positions)
