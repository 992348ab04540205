"""The page as headless Chromium shows it."""

import re

import pytest
from playwright.sync_api import expect

from bathtub.report.charts.axes import Linear
from bathtub.report.charts.plots import Chart
from bathtub.report.page import write_report

from support import field_data

DESKTOP, TABLET, PHONE = 1440, 800, 360

# Labels of drawings that leave their drawing or their box or lie on one another, and text that spills from its cell.
FAULTS = """() => {
  const faults = [];
  const within = (a, b) => a.left > b.left - 1 && a.right < b.right + 1 && a.top > b.top - 1 && a.bottom < b.bottom + 1;
  const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 0.5
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
  for (const svg of document.querySelectorAll(".drawing > svg")) {
    const boxes = [...svg.querySelectorAll("rect[rx]")].map(box => box.getBoundingClientRect());
    const labels = [...svg.querySelectorAll("text")].map(text => [text.textContent, text.getBoundingClientRect()])
      .filter(([, at]) => at.width);
    labels.forEach(([text, at], index) => {
      if (!within(at, svg.getBoundingClientRect())) faults.push(`clipped: ${text}`);
      if (boxes.some(box => meet(at, box) && !within(at, box))) faults.push(`crosses a box: ${text}`);
      for (const [other, there] of labels.slice(index + 1)) if (meet(at, there)) faults.push(`${text} on ${other}`);
    });
  }
  for (const part of document.querySelectorAll("figure, td, .actions, .headline, .lead, pre"))
    if (part.scrollWidth > part.clientWidth + 1) faults.push(`spills: ${part.textContent.slice(0, 60)}`);
  if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
  return faults;
}"""


def visit(page, folder, width):
    """Opens a project's report, and returns whatever it logs, asks or fetches."""
    address, noises = (folder / "report.html").as_uri(), []
    page.on("console", lambda message: noises.append(message.text))
    page.on("pageerror", noises.append)
    page.on("dialog", lambda dialog: (noises.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url != address and noises.append(request.url))
    page.set_viewport_size({"width": width, "height": 900})
    page.goto(address)
    return noises


def assert_tidy_at_every_width(page, folder):
    noises = visit(page, folder, DESKTOP)
    assert page.locator(".failure").all_inner_texts() == []
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    for width in (DESKTOP, TABLET, PHONE):
        page.set_viewport_size({"width": width, "height": 900})
        assert (width, page.evaluate(FAULTS)) == (width, [])
    page.set_viewport_size({"width": 703, "height": 1000})  # A4, less its margins
    page.emulate_media(media="print")
    assert page.evaluate(FAULTS) == []
    assert noises == []


def figures_in(page, headline, subject):
    """The numbers in a subject's sentence, with percentages as shares."""
    sentence = page.locator(".headline", has_text=headline).locator("p", has=page.get_by_text(subject, exact=True))
    text = sentence.inner_text().partition("Caution")[0].removeprefix(subject)
    found = re.findall(r"(?<![\w-])(\d[\d,]*\.?\d*)(%?)", text)
    return [float(digits.replace(",", "")) / (100 if is_percent else 1) for digits, is_percent in found]


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_the_headline_numbers_are_the_warehouses(page, demo, width):
    assert visit(page, demo.folder, width) == []
    expected = {
        ("Systems against", "unloading"): """SELECT target, mission_hours, reliability, reliability_lower,
            reliability_upper FROM systems WHERE system = 'unloading'""",
        ("Systems against", "compressors"): """SELECT target, mission_hours, reliability FROM systems
            WHERE system = 'compressors'""",
        ("Next service", "unloading"): """SELECT hours_to_target, hours_to_target_lower, hours_to_target_upper,
            every_hours / 24, every_hours FROM systems JOIN maintenance_plans USING (system)
            WHERE system = 'unloading'""",
        ("Assets", "F-405"): """SELECT r.failures, 8760 * r.rate, 8760 * rate_lower, 8760 * rate_upper,
            8760 * class_rate FROM bad_actors JOIN failure_rates r ON population = asset
            WHERE asset = 'F-405' AND mode IS NULL""",
        ("Risk limits", "waterway"): """SELECT tolerable, hours_to_limit, hours_to_limit_lower, hours_to_limit_upper
            FROM markov_models WHERE model = 'waterway'""",
    }
    for (headline, subject), query in expected.items():
        assert figures_in(page, headline, subject) == pytest.approx(demo.row(query), rel=0.005)  # three digits
    read, kept = demo.row("SELECT sum(rows_read), sum(rows_kept) FROM source_files")
    assert re.search(f"Of {read:,} rows in .* {kept:,} were used", page.locator("#attention").inner_text())


def test_the_demos_report_is_tidy(page, demo):
    assert_tidy_at_every_width(page, demo.folder)


def test_the_actions_and_every_headline_begin_on_the_first_screen(page, demo):
    visit(page, demo.folder, DESKTOP)
    assert page.locator(".actions li").first.inner_text().startswith("Replace tyres at")
    tops = [each.bounding_box()["y"] for each in page.locator(".headline p:first-of-type").all()]
    assert len(tops) == 6
    assert max(tops) < 800


def test_every_link_leads_somewhere_and_every_query_is_folded(page, demo):
    visit(page, demo.folder, DESKTOP)
    ids = page.evaluate("[...document.querySelectorAll('[id]')].map(each => '#' + each.id)")
    assert len(ids) == len(set(ids))
    assert set(page.evaluate("[...document.links].map(each => each.getAttribute('href'))")) <= set(ids)
    assert page.locator("figure").count() == page.locator("figure > details:not([open])").count()


def test_the_detail_is_folded_until_a_link_or_the_printer_needs_it(page, demo):
    noises = visit(page, demo.folder, DESKTOP)
    diagrams = page.locator("figure:visible", has_text="Block diagram")
    assert diagrams.count() == 0
    assert page.evaluate("document.documentElement.scrollHeight") < 8000
    page.locator(".headline").get_by_role("link", name="unloading").first.click()
    assert diagrams.count() == 1
    page.locator(".headline").get_by_role("link", name="F-405").click()
    expect(page.get_by_role("heading", name="F-405")).to_be_in_viewport()
    page.emulate_media(media="print")
    assert page.evaluate("[...document.querySelectorAll('figure')].every(each => each.checkVisibility())")
    assert noises == []


def listed(page, header="Asset"):
    """The first lines of a column of the fleet's table, in the rows that show."""
    place = page.locator(".directory th").all_text_contents().index(header)
    cells = page.locator(f".directory tbody tr:visible td:nth-child({place + 1})").all_text_contents()
    return [cell.partition("\n")[0] for cell in cells]


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_an_asset_is_found_with_the_warehouses_figures(page, demo, width):
    noises = visit(page, demo.folder, width)
    assert len(listed(page)) == 10
    page.get_by_role("searchbox").fill("f-405")
    assert listed(page) == ["F-405"]
    expected = demo.row("""SELECT r.failures, 8760 * r.rate, expected_failures, cost,
        (SELECT max(started_at)::DATE::VARCHAR FROM failure_events WHERE asset = 'F-405')
        FROM failure_rates r JOIN forecasts USING (source, population) JOIN bad_actors b ON b.asset = population
        WHERE population = 'F-405' AND r.mode IS NULL AND hours = 90 * 24""")
    shown = [listed(page, header)[0] for header in ("Failures", "Failures a year", "Expected in 90 days", "Cost")]
    assert [float(each.replace(",", "")) for each in shown] == pytest.approx(expected[:4], rel=0.005)
    assert listed(page, "Latest orders")[0].startswith(expected[4])

    page.get_by_role("searchbox").fill("overdue")
    page.get_by_role("button", name="Show more").click()
    assert set(listed(page)) == {asset for (asset,) in demo.rows("SELECT asset FROM due_parts WHERE is_overdue")}
    page.get_by_role("searchbox").fill("<img src=x>")
    assert (listed(page), page.locator("output").inner_text(), noises) == ([], "0 assets", [])


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_the_whole_fleet_is_sorted_by_value_with_blanks_last(page, demo, width):
    noises = visit(page, demo.folder, width)
    for header, column in (("Failures", "failures"), ("Cost", "round(cost)")):
        for direction in ("DESC", "ASC"):
            page.locator(".directory th").filter(has_text=re.compile(f"^{header}$")).get_by_role("button").click()
            expected = demo.rows(f"""SELECT {column} FROM exposures WHERE asset IS NOT NULL
                AND source IN (SELECT source FROM windows) ORDER BY 1 {direction} NULLS LAST LIMIT 10""")
            assert [(float(each.replace(",", "")),) for each in listed(page, header)] == expected
    page.locator(".directory").get_by_role("button", name="Asset").click()
    assert listed(page)[0] == demo.value("SELECT min(asset) FROM assets")
    assert noises == []


def test_the_page_reads_without_scripts(browser, demo):
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        assert visit(page, demo.folder, DESKTOP) == []
        assert sorted(listed(page)) == [
            each for (each,) in demo.rows("SELECT asset FROM assets WHERE asset IS NOT NULL ORDER BY 1")
        ]
        assert not page.get_by_role("searchbox").is_visible()
        page.locator("#systems summary", has_text="Details").first.click()
        assert page.locator("figure:visible", has_text="Block diagram").count() == 1


def test_awkward_names_stay_text_and_fit(page, awkward_report, names):
    assert_tidy_at_every_width(page, awkward_report.path.parent)
    assert page.locator("img, body script, b b").count() == 0
    assert {names["markup"], names["sql"], names["markdown"]} <= set(page.locator("h3").all_text_contents())
    assert names["markup"][:10] in "".join(page.locator("svg text").all_text_contents())
    page.emulate_media(media="screen")
    page.get_by_role("searchbox").fill("onerror=")
    assert listed(page) == [names["markup"]]
    assert not re.search("[\x07\x1b\u202e]", page.content())


def test_a_label_stands_at_its_grid_line(page):
    chart = Chart(Linear("across"), Linear("up"))
    chart.points([{"x": 0, "y": 0}, {"x": 4, "y": 300}, {"x": 10, "y": 500}], "x", "y")
    page.set_content(chart.figure().svg)

    def centre(found):
        box = found.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    across, up = (centre(page.get_by_text(label, exact=True)) for label in ("4", "300"))
    assert centre(page.locator("path[fill='#0072b2']").nth(1)) == pytest.approx((across[0], up[1]), abs=1.5)


def test_the_lanl_report_is_tidy(page, published, tmp_path):
    toml = f"""
        [failure_logs.lanl]
        path = "{field_data("lanl/failures.csv").as_posix()}"
        [failure_logs.lanl.columns]
        asset = ["System", "nodenum"]
        class = "System"
        started_at = "Prob Started"
        ended_at = "Prob Fixed"
        mode = ["Hardware", "Software", "Network", "Facilities", "Human Error", "Undetermined"]
    """
    assert write_report(published(tmp_path, toml).folder).failures == []
    assert_tidy_at_every_width(page, tmp_path)
    assert "a changing failure rate" in page.locator("td.doubt").all_inner_texts()
    assert "Of 23,739 rows" in page.locator("#attention").inner_text()
