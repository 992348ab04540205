"""A system with proof tests: its probability of failure on demand."""

from ..charts.axes import Linear
from ..charts.plots import Chart
from ..layout import Figure, panel
from ..numbers import number, span
from ..palette import BLACK, DOTTED
from ..reading import Reader, Row
from ..wording import failure_on_demand, longest_test_interval


def in_words(system: Row) -> list[str]:
    interval = longest_test_interval(system)
    return [
        f"It {failure_on_demand(system)}",
        f"The average is taken over {span(system['pfd_hours'])}.",
        f"It {interval} Where intervals differ, that is the shortest, and the others follow it." if interval else "",
        "A claim also needs enough hardware fault tolerance and systematic capability, which are not assessed here.",
    ]


@panel("Probability of failure on demand", asset="pfd_curves")
def curve(reader: Reader, system: Row) -> Figure | None:
    rows = reader.query(
        "SELECT hours, pfd, pfd_lower, pfd_upper FROM pfd_curves WHERE system = $system ORDER BY hours", system
    )
    chart = Chart(Linear("Hours since new", is_tight=True), Linear("PFD"))
    chart.band(rows, "hours", "pfd", reader.bounds, sets_scale=True)
    chart.line(rows, "hours", "pfd", "PFD")
    chart.level(system["pfd_average"], f"Average, {number(system['pfd_average'])}", BLACK, DOTTED)
    chart.level(system["pfd_target"], f"Limit on the average, {number(system['pfd_target'])}")
    is_cut = rows and rows[-1]["hours"] < system["pfd_hours"]
    return chart.figure(rows, caption="Only the first tests are drawn." if is_cut else "")
