"""How numbers, names and axes are written."""

import math
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bathtub.report.charts.axes import Calendar, Linear, Logarithmic, Probability
from bathtub.report.numbers import estimate, last_day, number, percent, span
from bathtub.report.text import markdown_text, shorten

DIGITS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-", ",")


def read(label):
    """The value that a reader takes from a label."""
    if label.startswith("−"):
        return -read(label[1:])
    if label.endswith("%"):
        return read(label[:-1]) / 100
    if label[-1] in "⁰¹²³⁴⁵⁶⁷⁸⁹":
        mantissa, _, power = label.rpartition("×")
        return float(mantissa.translate(DIGITS) or 1) * 10.0 ** int(power[2:].translate(DIGITS))
    return float(label.translate(DIGITS))


@pytest.mark.parametrize(
    ("value", "text"),
    [(4368, "4,368"), (0.43513, "0.435"), (1.65344e-5, "1.65×10⁻⁵"), (2331122923, "2,330,000,000"), (math.inf, "∞")],
)
def test_numbers(value, text):
    assert number(value) == text


@given(st.floats(1e-200, 1e200), st.sampled_from([1, -1]))
def test_a_number_reads_back_to_three_digits(size, sign):
    assert read(number(sign * size)) == pytest.approx(sign * size, rel=0.00501, abs=0)


@given(st.floats(0.001, 1 - 1e-9), st.sampled_from([0.8, 0.9, 0.999]))
def test_rounding_never_makes_a_share_certain_or_moves_it_across_its_target(share, target):
    shown = read(percent(share, apart_from=target))
    assert shown < 1
    if abs(share - target) > 1e-9:
        assert math.copysign(1, share - target) * (shown - target) > 1e-12


@pytest.mark.parametrize(
    ("figures", "text"),
    [
        ((815.2, 584.0, 1172.0), "815 h (584 to 1,172 h)"),
        ((815.2, 815.2, 815.2), "815 h"),
        ((None, 200.3, None), "at least 200 h"),
        ((5.0, None, 9.0), "5 h (at most 9 h)"),
        ((None, None, None), "–"),
    ],
)
def test_an_estimate_stands_with_whatever_bounds_it_has(figures, text):
    row = dict(zip(("x", "x_lower", "x_upper"), figures, strict=True))
    assert estimate(row, "x", span).replace("\u00a0", " ") == text


def test_a_window_that_ends_at_midnight_ends_on_the_day_before():
    assert last_day(datetime(2026, 1, 1)) == "31 Dec 2025"


@pytest.mark.parametrize(
    ("family", "life", "along"),
    [
        ("weibull", stats.weibull_min(2.5, scale=1000), math.log),
        ("exponential", stats.expon(scale=50), math.log),
        ("lognormal", stats.lognorm(0.7, scale=20), math.log),
        ("normal", stats.norm(100, 15), float),
    ],
)
def test_each_family_is_straight_on_its_paper(family, life, along):
    """The distributions are SciPy's."""
    shares = [0.001, 0.1, 0.5, 0.9, 0.999]
    line = stats.linregress(
        [along(life.ppf(each)) for each in shares], [Probability("", family).position(each) for each in shares]
    )
    assert line.rvalue == pytest.approx(1, abs=1e-12)


@given(
    st.floats(1e-30, 1e30),
    st.floats(1, 1e6),
    st.sampled_from([Linear(""), Linear("", from_zero=False), Logarithmic("")]),
)
def test_an_axis_holds_its_data_and_its_labels_stand_at_their_values(low, ratio, axis):
    first, last = axis.position(low), axis.position(low * ratio)
    scale = axis.scale(first, last)
    slack = 1e-8 * (scale.high - scale.low)
    assert scale.low - slack <= first <= last <= scale.high + slack
    assert len(set(scale.labels.values())) == len(scale.labels) >= 2
    for at, label in scale.labels.items():
        assert axis.position(read(label)) == pytest.approx(at, abs=(scale.high - scale.low) / 100)


@given(st.floats(0, 20_000), st.floats(0, 40_000))
def test_a_calendar_of_any_length_has_a_few_labels(first, days):
    assert 1 <= len(Calendar().scale(first, first + days).labels) <= 8


def test_a_shortened_name_keeps_both_ends():
    assert shorten("PLANT-NORTH/AREA-51/PUMP-101", 16) == "PLANT-NORT…P-101"


@pytest.mark.parametrize("address", ["https://example.org", "www.example.org", "name@example.org"])
def test_markdown_makes_no_link_of_an_address(address):
    shown = markdown_text(address).replace("\\", "")
    assert address not in shown
    assert shown.replace("\u2060", "") == address
