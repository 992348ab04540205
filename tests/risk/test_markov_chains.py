"""The Markov engine against closed forms, SciPy's `expm` and mpmath at 60 digits."""

from functools import reduce
from itertools import accumulate

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import gamma, nbinom, poisson

from bathtub.analysis.risk import CombinedModel, MarkovChain, MarkovSolution, Transition

RATES = st.floats(-9, 1).map(lambda exponent: 10**exponent)


def chain(rates, **options):
    """The chain of a square array of rates, whose states are named by their numbers."""
    links = [Transition(str(i), str(j), rates[i][j]) for i, j in zip(*np.nonzero(rates), strict=True) if i != j]
    return MarkovChain([str(state) for state in range(len(rates))], links, **options)


def generator(rates):
    rates = np.array(rates, dtype=float) * (1 - np.eye(len(rates)))
    return rates - np.diag(rates.sum(axis=1))


def exact_generator(rates):
    matrix = mpmath.matrix(np.maximum(generator(rates), 0).tolist())
    return matrix - mpmath.diag([sum(matrix[row, :]) for row in range(len(rates))])


def probabilities(model, times):
    """By start, state and time."""
    found = MarkovSolution(model).probabilities(times)["probability"].to_numpy()
    return found.reshape(len(model.starts), len(model.states), len(times))


def crossing(model, state, threshold):
    rows = MarkovSolution(model).crossings([threshold]).filter(start=model.starts[0], state=state)
    return rows.select("hours", "status").row(0)


def row_of(size, rate=1.0):
    return np.diag(np.full(size - 1, rate), 1)


def squares(values=RATES, most=5):
    cells = st.one_of(st.just(0.0), values)
    return st.integers(2, most).flatmap(
        lambda size: st.lists(cells, min_size=size**2, max_size=size**2).map(lambda all_: np.reshape(all_, (size, -1)))
    )


@given(squares(), st.floats(0, 1e12), st.sampled_from([None, 0.02]))
def test_probabilities_sum_to_one(rates, hours, step):
    found = probabilities(chain(rates, step_hours=step), [hours])
    assert found.min() >= 0
    assert found.sum(axis=1) == pytest.approx(1, abs=1e-13)


@given(RATES, RATES, RATES, st.floats(-3, 1.5), st.booleans())
def test_three_states_equal_their_closed_form(slight, general, serious, log_jumps, has_equal_exits):
    serious = slight + general if has_equal_exits else serious
    hours = 10**log_jumps / (slight + general)
    with mpmath.workdps(80):
        leaving = mpmath.mpf(serious) if has_equal_exits else mpmath.mpf(slight) + general
        low = mpmath.exp(-leaving * hours)
        gap = serious - leaving
        medium = slight * (hours * low if gap == 0 else (low - mpmath.exp(-mpmath.mpf(serious) * hours)) / gap)
        expected = [float(low), float(medium), float(1 - low - medium)]
    found = probabilities(chain([[0, slight, general], [0, 0, serious], [0, 0, 0]]), [hours])[0, :, 0]
    # With equal exits the closed form's own rounding of their sum shows in the smallest probability.
    assert found == pytest.approx(expected, rel=1e-8, abs=1e-16 if has_equal_exits else 0)


@settings(max_examples=40)
@given(squares(), st.floats(-3, 10))
def test_stiff_chains_keep_their_digits_in_every_probability(rates, log_hours):
    rates[0, 1], rates[1, 0] = 1e-9, 10
    with mpmath.workdps(180):
        exact = np.array(mpmath.expm(exact_generator(rates) * 10**log_hours).tolist(), dtype=float)
    assert probabilities(chain(rates), [10**log_hours])[..., 0] == pytest.approx(exact, rel=1e-8, abs=1e-140)


def test_fivefold_redundancy_keeps_its_digits_where_linear_algebra_has_none():
    rates = row_of(6, 1e-9) + row_of(6, 10).T
    solution = MarkovSolution(chain(rates))
    with mpmath.workdps(120):
        exact = exact_generator(rates)
        at_a_year = float(mpmath.expm(exact * 8760)[0, 5])
        mean = float(mpmath.lu_solve(-exact[:5, :5], mpmath.ones(5, 1))[0])
    assert at_a_year < 1e-49
    assert probabilities(solution.model, [8760])[0, 5, 0] == pytest.approx(at_a_year, rel=1e-10, abs=0)
    assert solution.mean_times(["5"])["hours"][0] == pytest.approx(mean, rel=1e-12)
    shares = 1e-10 ** np.arange(6)
    assert solution.steady_states()["probability"][:6].to_list() == pytest.approx(
        shares / shares.sum(), rel=1e-12, abs=0
    )


@given(squares(st.floats(0.01, 0.25)), st.integers(0, 3000))
def test_a_discrete_chain_is_a_matrix_power_at_its_last_whole_step(rates, steps):
    expected = np.linalg.matrix_power(np.eye(len(rates)) + generator(rates) * 0.1, steps)
    found = probabilities(chain(rates, step_hours=0.1), [steps * 0.1, (steps + 0.7) * 0.1])
    assert found == pytest.approx(np.stack([expected, expected], axis=2), abs=1e-11)


@settings(max_examples=30)
@given(
    st.lists(squares(st.floats(0.01, 0.3), most=3), min_size=2, max_size=3),
    st.sampled_from([None, 1.0]),
    st.randoms(use_true_random=False),
)
def test_a_combined_model_equals_its_joint_chain(parts, step, random):
    shape = [len(rates) for rates in parts]
    levels = np.array([0, *(random.randrange(3) for _ in range(np.prod(shape) - 2)), 2])
    names = ["low", "medium", "high"]
    allotted = {
        ",".join(map(str, joint)): names[level] for joint, level in zip(np.ndindex(*shape), levels, strict=True)
    }
    model = CombinedModel([chain(rates, step_hours=step) for rates in parts], names, allotted)
    if step:
        joint = reduce(np.kron, [np.eye(len(rates)) + generator(rates) for rates in parts]) - np.eye(len(levels))
        expected = np.linalg.matrix_power(joint + np.eye(len(levels)), 7)[0]
    else:
        joint = reduce(lambda a, b: np.kron(a, np.eye(len(b))) + np.kron(np.eye(len(a)), b), map(generator, parts))
        expected = expm(joint * 7)[0]
    solution, whole = MarkovSolution(model), MarkovSolution(chain(np.maximum(joint, 0), starts=["0"]))
    assert solution.joint_states(7)["probability"].to_list() == pytest.approx(expected, abs=1e-13)
    assert probabilities(model, [7])[0, :, 0] == pytest.approx(np.bincount(levels, expected, 3), abs=1e-13)
    long_run = np.bincount(levels, whole.steady_states()["probability"], 3)
    assert solution.steady_states()["probability"].to_list() == pytest.approx(long_run, abs=1e-12)
    worst = [str(state) for state in np.flatnonzero(levels == 2)]
    assert solution.mean_times(["high"])["hours"][0] == pytest.approx(whole.mean_times(worst)["hours"][0])


def test_a_joint_state_takes_the_level_of_its_worst_part():
    named = MarkovChain(["low", "medium"], [Transition("low", "medium", 1)])
    solution = MarkovSolution(CombinedModel([chain(row_of(2)), named]))
    levels = dict(solution.joint_states(1).select("part_states", "level").iter_rows())
    assert levels == {"0,low": "low", "0,medium": "medium", "1,low": "high", "1,medium": "high"}


def test_ten_parts_need_no_joint_chain():
    model = CombinedModel([chain([[0, 0.01, 0.001], [0, 0, 0.001], [0, 0, 0]])] * 10)
    assert crossing(model, "high", 0.5) == (pytest.approx(np.log(2) / 0.01), "ok")
    assert MarkovSolution(model).mean_times(["high"]).select("hours", "status").row(0) == (None, "too_large")


@settings(max_examples=25)
@given(squares(st.floats(0.05, 2), most=4), st.floats(0.01, 0.99))
def test_crossings_are_the_first_roots_of_expm(rates, threshold):
    matrix, times = generator(rates), np.append(0, np.geomspace(1e-3, 3000, 1500))
    curves = expm(matrix * times[:, None, None])[:, 0]
    found = MarkovSolution(chain(rates, starts=["0"])).crossings([threshold])["hours"]
    for state, hours in enumerate(found):
        gaps = (curves[:, state] - threshold) * (1 if state else -1)
        if gaps.max() > 1e-6:
            end = np.argmax(gaps >= 0)
            root = brentq(lambda t, state=state: expm(matrix * t)[0, state] - threshold, times[end - 1], times[end])
            assert hours == pytest.approx(root, rel=1e-7)
        elif gaps.max() < -1e-4:
            assert hours is None


@pytest.mark.parametrize("step", [None, 0.5, 1.0])
def test_crossings_from_each_start_equal_a_search_of_every_step(step):
    rates = np.array([[0, 0.999, 0.001, 0], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]])
    tick = step or 0.01
    matrix = np.eye(4) + generator(rates) * step if step else expm(generator(rates) * tick)
    powers = np.array([np.eye(4), matrix])
    while len(powers) * tick < 8000:
        powers = np.concatenate([powers, powers @ (powers[-1] @ matrix)])
    found = MarkovSolution(chain(rates, step_hours=step)).crossings([0.3, 0.45])
    for start, state, threshold, hours in found.select("start", "state", "threshold", "hours").iter_rows():
        reached = (powers[:, int(start), int(state)] - threshold) * (-1 if start == state else 1) >= 0
        expected = pytest.approx(np.argmax(reached) * tick, abs=0 if step else tick) if reached.any() else None
        assert hours == expected


@pytest.mark.parametrize("margin", [1e-3, 1e-7])
def test_a_peak_that_barely_passes_is_found_and_one_that_barely_fails_is_not(margin):
    rates = [[0, 0.3, 0], [0, 0, 0.07], [0, 0, 0]]
    peak = minimize_scalar(lambda t: -expm(generator(rates) * t)[0, 1], bounds=(0, 50), options={"xatol": 1e-9})
    root = brentq(lambda t: expm(generator(rates) * t)[0, 1] + peak.fun + margin, 0, peak.x)
    assert crossing(chain(rates), "1", -peak.fun - margin) == (pytest.approx(root, rel=1e-6), "ok")
    assert crossing(chain(rates), "1", -peak.fun + margin) == (None, "never")


@pytest.mark.parametrize("step", [None, 0.5])
def test_a_threshold_that_is_only_tended_to_is_never_reached(step):
    model = chain([[0, 0.3], [0.3, 0]], step_hours=step)
    assert crossing(model, "0", 0.5) == crossing(model, "1", 0.5) == (None, "never")


def test_a_step_that_lands_on_the_threshold_reaches_it():
    assert crossing(chain([[0, 0.5, 0.5], [0, 0, 0], [0, 0, 0]], step_hours=1), "1", 0.5) == (1, "ok")
    assert crossing(chain([[0, 0.1], [0, 0]], step_hours=1), "1", 0.19) == (2, "ok")


def test_a_chain_that_swings_for_ever_does_not_claim_never():
    swinging = chain([[0, 1, 0], [1, 0, 0], [0, 0, 0]], step_hours=1)
    assert crossing(swinging, "2", 0.5) == (None, "beyond_horizon")


def leaking_rings(size, rate, leak):
    """A cycle whose states leak into those of a second one, which so swings ever higher, in time with the first."""
    ring = np.roll(np.eye(size), 1, axis=1)
    return np.block([[ring * (rate - leak), ring * leak], [0 * ring, ring * rate]])


@pytest.mark.parametrize(("size", "rate", "leak", "step"), [(24, 0.9, 3e-4, 1), (60, 1, 1e-3, None)])
def test_crossings_in_a_long_cycle_equal_a_search_of_every_step(size, rate, leak, step):
    rates, tick = leaking_rings(size, rate, leak), step or 0.1
    matrix = np.eye(2 * size) + generator(rates) if step else expm(generator(rates) * tick)
    curves = np.array(list(accumulate([matrix] * 8000, np.matmul, initial=np.eye(2 * size)[0])))
    found = MarkovSolution(chain(rates, step_hours=step, starts=["0"])).crossings([0.1 / size, 0.3 / size])
    for state, threshold, hours in found.select("state", "threshold", "hours")[2 * size :].iter_rows():
        assert hours == pytest.approx(np.argmax(curves[:, int(state)] >= threshold) * tick, abs=0 if step else tick)


def test_a_swing_is_followed_step_by_step_or_has_a_status():
    found = MarkovSolution(chain(leaking_rings(2, 1, 1e-5), step_hours=1, starts=["0"])).crossings([0.3, 0.9])
    # All that has leaked, 1 − (1 − 1e-5)ⁿ, is in state 2 at even steps and in state 3 at odd ones.
    first = np.ceil(np.log(0.7) / np.log1p(-1e-5))
    late = (None, "beyond_horizon")
    expected = [(first + first % 2, "ok"), late, (first + 1 - first % 2, "ok"), late]
    assert found.select("hours", "status")[4:].rows() == expected


@pytest.mark.parametrize("threshold", [1e-12, 0.5, 1 - 1e-7])
def test_a_crossing_after_a_billion_billion_hours(threshold):
    # Far beyond the repair time, the life of a repaired pair is exponential with the mean (2λ + μ) / λ².
    model = chain([[0, 1e-9, 0], [10, 0, 1e-9], [0, 0, 0]])
    assert crossing(model, "2", threshold)[0] == pytest.approx(-np.log1p(-threshold) * (10 + 2e-9) / 1e-18, rel=1e-7)


def test_tiny_thresholds_are_not_taken_for_never():
    assert crossing(chain(row_of(2)), "0", 1e-30)[0] == pytest.approx(30 * np.log(10))
    # The last state fills ever so slowly, to a share of 1e-13.
    rare = chain([[0, 1, 1e-22], [1, 0, 1e-22], [1e-9, 0, 0]])
    assert crossing(rare, "2", 0.5e-13)[0] == pytest.approx(np.log(2) / 1e-9)


@pytest.mark.parametrize("threshold", [1e-12, 1e-6, 0.3])
def test_a_discrete_crossing_after_millions_of_steps_is_the_exact_step(threshold):
    expected = np.ceil(np.log(threshold) / np.log1p(-1e-6))
    assert crossing(chain(row_of(2, 1e-6), step_hours=1), "0", threshold)[0] == expected


def test_a_long_row_of_states_is_a_poisson_process():
    model = chain(row_of(600, 0.5))
    assert model.starts == ("0",)
    expected = poisson.pmf(np.arange(599)[:, None], [5, 400])
    assert probabilities(model, [10, 800])[0, :-1] == pytest.approx(expected, rel=1e-9, abs=1e-130)
    crossings = MarkovSolution(model).crossings([0.02, 0.5])
    assert crossings.filter(state="599")["hours"].to_list() == pytest.approx(gamma.ppf([0.02, 0.5], 599) * 2, rel=1e-6)
    peaks = poisson.pmf(np.arange(1, 599), np.arange(1, 599))
    assert crossings.filter(threshold=0.02)["hours"][1:-1].is_not_null().to_list() == list(peaks > 0.02)
    assert crossing(chain(row_of(600, 0.5), step_hours=1), "599", 0.9)[0] == nbinom.ppf(0.9, 599, 0.5) + 599


@settings(max_examples=40)
@given(squares(st.floats(0.05, 2)))
def test_the_long_run_and_mean_times_equal_linear_algebra(rates):
    solution, matrix = MarkovSolution(chain(rates)), generator(rates)
    with mpmath.workdps(30):
        long_run = np.array(mpmath.expm(exact_generator(rates) * 1e12).tolist(), dtype=float)
    assert solution.steady_states()["probability"].to_list() == pytest.approx(long_run.ravel(), abs=1e-10)
    matrix[-1] = 0
    is_certain = expm(matrix * 1e9)[:-1, -1] > 1 - 1e-5
    means = solution.mean_times([str(len(rates) - 1)])[:-1]
    assert (means["status"] == "ok").to_list() == list(is_certain)
    expected = np.linalg.solve(-matrix[:-1, :-1][np.ix_(is_certain, is_certain)], np.ones(is_certain.sum()))
    assert means["hours"].drop_nulls().to_list() == pytest.approx(expected)


@pytest.mark.parametrize("is_reversed", [False, True])
def test_the_long_run_of_a_long_chain_does_not_overflow(is_reversed):
    rates = row_of(500, 1e-3) + row_of(500, 1).T
    shares = MarkovSolution(chain(rates.T if is_reversed else rates)).steady_states()["probability"].to_numpy()
    assert shares[:: -1 if is_reversed else 1][:40] == pytest.approx(0.999 * 1e-3 ** np.arange(40), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: MarkovChain(["a", "b"], [Transition("a", "c", 1)]), r"transitions\[1\].to: unknown state 'c'"),
        (lambda: MarkovChain(["a", "b"], [Transition("a", "b", -1)]), r"transitions\[1\].rate"),
        (lambda: chain(row_of(2), step_hours=2), "step_hours: a step of 2 hours is too long"),
        (lambda: CombinedModel([chain(row_of(4))] * 9), "262,144 joint states"),
        (lambda: CombinedModel([chain(row_of(2)), chain(row_of(2), step_hours=1)]), "differ in `step_hours`"),
        (lambda: MarkovSolution(chain(row_of(2))).probabilities([-1]), "times"),
        (lambda: MarkovSolution(chain(row_of(2))).crossings([1]), "thresholds"),
    ],
)
def test_the_library_refuses_bad_input(make, message):
    with pytest.raises(ValueError, match=message):
        make()
