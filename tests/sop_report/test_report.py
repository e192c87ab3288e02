"""The sample company's report in a browser, and its workbook in another library."""

import re

import openpyxl
import pytest
from projects import query

from stockpoint.project.folder import Project
from stockpoint.project.warehouse.reading import open_published
from stockpoint.reports import workbook
from stockpoint.reports.findings import Findings

CYCLE = "2025-07"
_HEALTH = "from latest.stock_health"
_CHOSEN = "from latest.backtest_summary semi join latest.recommendations using (approach)"
_BY = "by the end of December 2025"
_IN_DECEMBER = "select sum(stock_value) from latest.outlook_items where period = '2025-12-01'"
FIGURES = {
    "Stock now": "select sum(greatest(on_hand, 0) * unit_cost) from latest.planning_items",
    "Stock at the end of December 2025": f"{_IN_DECEMBER} and scenario = 'plan'",
    "The same under the ERP's settings": f"{_IN_DECEMBER} and scenario = 'current'",
    "Service to expect": f"select line_fill_rate {_CHOSEN}",
    "Last cycle's promise": "select line_fill_rate from latest.cycle_scores",
    "Last cycle's target": "select service_target from latest.cycle_scores",
    "Service target": f"select service_target {_CHOSEN}",
    "Value target": "select value_target from latest.service_prices",
    "Value fill rate to expect": f"select value_fill_rate {_CHOSEN}",
    "Safety stock": "select sum(safety_stock_value) from latest.recommendations",
    "Item-locations planned": "select count(*) from latest.recommendations",
    "Item-locations in the upload": "select count(*) from latest.stock_plan where is_uploaded",
    "Excess stock": f"select sum(excess_value) {_HEALTH} where status = 'excess'",
    "Dead stock": f"select sum(stock_value) {_HEALTH} where status = 'dead'",
    "Strategic stock": f"select sum(stock_value * (status = 'strategic')::int) {_HEALTH}",
    "Short by": f"select sum(short_value) {_HEALTH}",
    "Could have been bought later": f"select sum(deferrable_value) {_HEALTH}",
    "Written down": f"select sum(written_down_value) {_HEALTH}",
    "Turnover": "select turnover from latest.kpis",
    "Days on hand": "select days_on_hand from latest.kpis",
    "Coverage": "select coverage_days from latest.kpis",
    "Availability": "select line_availability from latest.kpis",
    "Guideline compliance": """select avg((current_method = guideline_method or not is_uploaded
        or current_reorder_point = last_point is true)::int)
        from latest.planning_items join latest.segments using (item_id, location_id)
        join latest.stock_plan using (item_id, location_id)
        left join (select item_id, location_id,
            if(is_uploaded, upload_reorder_point, baseline_reorder_point) as last_point
            from stock_plan where cycle = '2025-06') using (item_id, location_id)""",
}


def numbers_in(text):
    """Each number as written, with the tolerance of its last digit."""
    found = re.findall(r"(−?)€?(\d[\d,]*)(?:\.(\d+))?([kM%]?)", text)
    scales = {"": 1, "k": 1e3, "M": 1e6, "%": 0.01}
    return [
        pytest.approx(
            float(f"{'-' * len(sign)}{whole.replace(',', '')}.{decimals}0") * scales[suffix],
            abs=0.5001 * scales[suffix] / 10 ** len(decimals),
        )
        for sign, whole, decimals, suffix in found
    ]


@pytest.fixture(scope="module")
def published(sample_project):
    return {label: query(sample_project, text)[0][0] for label, text in FIGURES.items()}


@pytest.fixture(scope="module")
def book(sample_project):
    return openpyxl.load_workbook(sample_project / "outputs" / CYCLE / "recommendations.xlsx")


def test_the_report_opens_offline_with_its_charts_drawn(sample_project, open_report):
    ((approaches,),) = query(sample_project, "select count(*) from latest.backtest_summary")
    with open_report(sample_project, CYCLE) as page:
        curve = page.get_by_role("img", name="What each approach would have delivered")
        assert curve.locator("circle:visible").count() == approaches > 1
        assert curve.locator("polyline:visible").count() == approaches
        assert page.locator(".matrix td small:visible").count() > 5
        assert max(bar.bounding_box()["width"] for bar in page.locator(".bars i").all()) > 200
        figures = page.locator(".lead .side-by-side").bounding_box()
        assert figures["y"] + figures["height"] < 800
        assert not re.search(r"\b(nan|None|inf)\b", page.inner_text("main"))


def test_the_list_is_searched_sorted_and_an_item_opens(sample_project, open_report):
    listed = query(
        sample_project, "select item_id, location_id from latest.review_items order by rank"
    )
    item, site = listed[0]
    with open_report(sample_project, CYCLE) as page:
        names = page.locator("#review .item button:visible")
        assert names.all_inner_texts() == [name for name, _ in listed]
        page.get_by_role("button", name="Item", exact=True).click()
        assert names.all_inner_texts() == sorted(name for name, _ in listed)
        page.get_by_role("button", name="At stake").click()
        assert names.first.inner_text() == item

        page.get_by_role("searchbox").fill("no such thing")
        assert names.count() == 0
        page.get_by_role("searchbox").fill(f"{site.lower()} {item}")
        assert names.all_inner_texts() == [item]

        assert page.locator("#review svg:visible").count() == 0
        names.press("Enter")
        for chart, mark in [
            ("Demand history", "rect"),
            ("Demand in a lead time", "polyline"),
            ("Replayed stock", "polygon"),
        ]:
            assert page.get_by_role("img", name=chart).locator(mark).first.is_visible()


def test_a_phone_needs_no_sideways_scrolling(sample_project, open_report):
    with open_report(sample_project, CYCLE, width=375) as page:
        page.locator("#review .summary").first.click()
        assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_every_headline_figure_of_the_report_equals_a_query(sample_project, open_report, published):
    with open_report(sample_project, CYCLE) as page:
        labels = page.locator(".figures dt").all_inner_texts()
        values = page.locator(".figures .value").all_inner_texts()
        headline, actions = page.inner_text("h1"), page.inner_text(".actions")
        lead = page.locator(".lead p").first.inner_text()
    assert len(labels) == 9
    assert [published[label] for label in labels] == numbers_in(" ".join(values))
    assert published["Stock now"] in numbers_in(headline)
    assert published["Service to expect"] in numbers_in(headline)
    for label in ("Item-locations in the upload", "Excess stock", "Dead stock", "Short by"):
        assert published[label] in numbers_in(actions)
    own, erp = (
        published["Stock at the end of December 2025"],
        published["The same under the ERP's settings"],
    )
    assert own in numbers_in(headline) and abs(own - erp) == numbers_in(lead)[0]


def test_the_report_shows_the_value_fill_rate_and_what_more_of_it_costs(
    sample_project, open_report
):
    ((achieved,),) = query(sample_project, f"select value_fill_rate {_CHOSEN}")
    ((target,),) = query(sample_project, "select value_target from latest.service_prices")
    curve = query(
        sample_project,
        "select value_fill_rate, service, stock_value, stock_value_per_point"
        " from latest.value_curve order by step",
    )
    with open_report(sample_project, CYCLE) as page:
        note = page.get_by_text("By value,").inner_text().partition("By value,")[2]
        rows = page.locator("table", has_text="One more point of value").locator("tbody tr")
        shown = [numbers_in(text) for text in rows.all_inner_texts()]
    assert numbers_in(note) == [achieved, target]
    assert shown == [[figure for figure in row if figure is not None] for row in curve]


def test_every_figure_of_the_workbooks_summary_equals_a_query(sample_project, book, published):
    expected = dict(published)
    replays = (
        "select approach, line_fill_rate, value_fill_rate, stock_value from latest.backtest_summary"
    )
    for name, service, by_value, stock in query(sample_project, replays):
        label = name.capitalize().replace("_", " ")
        expected |= {f"{label}: service": service, f"{label}: mean stock": stock}
        expected[f"{label}: value fill rate"] = by_value
    rows = book["Summary"].iter_rows(values_only=True)
    shown = {label.partition(",")[0]: value for label, value in rows if value is not None}
    assert shown == pytest.approx(expected)


@pytest.mark.parametrize(
    ("title", "table", "headings", "columns"),
    [
        ("Exceptions", "latest.review_items", "Item|Site|Rank", "item_id, location_id, rank"),
        (
            "Recommendations",
            "latest.recommendations",
            "Item|Site|Safety stock|Reorder point|Reason",
            "item_id, location_id, safety_stock, reorder_point, reason",
        ),
        ("Stock health", "latest.stock_health", "Item|Site|Status", "item_id, location_id, status"),
        ("Overrides", "latest.override_costs", "Item|Valid to", "item_id, valid_to::timestamp"),
        ("Rejected rows", "rejected_rows", "Source file|Source row", "source_file, source_row"),
    ],
)
def test_each_list_holds_its_table_under_a_frozen_header_with_a_filter(
    sample_project, book, title, table, headings, columns
):
    sheet = book[title]
    header, *rows = sheet.iter_rows(values_only=True)
    places = [header.index(heading) for heading in headings.split("|")]
    expected = query(sample_project, f"select {columns} from {table} order by all")
    assert sorted(tuple(row[place] for place in places) for row in rows) == expected != []
    assert sheet.freeze_panes.endswith("2")
    assert sheet.auto_filter.ref == sheet.dimensions


def test_identifiers_are_text_and_numbers_have_formats(book):
    header, first = book["Recommendations"].iter_rows(max_row=2)
    formats = {name.value: cell.number_format for name, cell in zip(header, first, strict=True)}
    assert (formats["Item"], formats["Service target"]) == ("@", "0.0%")
    assert (formats["Segment"], formats["Unit cost"]) == ("#,##0", "#,##0.00")


def test_a_list_longer_than_a_sheet_goes_on_in_the_next(
    sample_project, book, tmp_path, monkeypatch
):
    monkeypatch.setattr(workbook, "MOST_ROWS", 50)
    project = Project.at(sample_project)
    with open_published(project.database) as tables:
        workbook.write_workbook(Findings(tables, CYCLE, project.settings), tmp_path / "long.xlsx")
    split = openpyxl.load_workbook(tmp_path / "long.xlsx")
    rows = list(book["Recommendations"].values)[1:]
    parts = [list(own.values)[1:] for own in split if own.title.startswith("Recommendations")]
    assert "Recommendations 2" in split
    assert parts == [rows[first : first + 50] for first in range(0, len(rows), 50)]


@pytest.mark.parametrize(
    ("now", "in_august", "service", "headline"),
    [
        (
            2e6,
            2e6,
            0.953,
            f"Stock falls from €2M to €1M {_BY}. Expect to ship 95.3% of order lines",
        ),
        (1.01e6, 1e6, 0.944, "Stock is still near €1M at the end of December 2025. Expect to ship"),
        (
            5e5,
            6e5,
            0.91,
            f"Stock rises from €500k to €1M {_BY}, which takes €500k of cash. Expect to ship only "
            f"91.0%",
        ),
        (
            2e6,
            2.3e6,
            None,
            f"Stock falls from €2M to €1M {_BY}, after a rise up to August that takes €300k of "
            f"cash. The service is not yet tested",
        ),
        (None, 2e6, 0.95, "Stock will be about €1M at the end of December 2025."),
    ],
)
def test_the_headline_says_where_the_stock_goes(sample_project, now, in_august, service, headline):
    project = Project.at(sample_project)
    with open_published(project.database) as tables:
        findings = Findings(tables, CYCLE, project.settings)
    findings.futures.counted = now
    for place, month in enumerate(findings.futures.months["plan"]):
        month["stock_value"] = in_august if place == 1 else 1e6
    findings.service = service
    assert findings.headline.startswith(headline)


def test_the_first_screen_says_what_its_figures_leave_out(sample_project):
    project = Project.at(sample_project)
    network = project.settings.network.model_copy(update={"follow": True})
    joint = project.settings.model_copy(update={"network": network})
    policy = joint.policy.model_copy(update={"approach": "textbook"})
    with open_published(project.database) as tables:
        assert "placement" not in Findings(tables, CYCLE, joint).evidence
        findings = Findings(tables, CYCLE, joint.model_copy(update={"policy": policy}))
    findings.counts["counted_count"] = 1
    assert findings.headline.startswith("The counted sites' stock ")
    assert "without the network's placement" in findings.evidence


def test_a_missed_target_puts_its_price_before_the_upload(sample_project):
    ((target, stock),) = query(
        sample_project,
        """select service, stock_value from latest.service_curve
        semi join latest.recommendations using (approach)
        where service < 0.999 order by service desc, stock_value limit 1""",
    )
    project = Project.at(sample_project)
    service = project.settings.service.model_copy(update={"target": target})
    with open_published(project.database) as tables:
        findings = Findings(tables, CYCLE, project.settings.model_copy(update={"service": service}))
        decision, upload, *_ = findings.actions
    assert [stock] == numbers_in(decision.detail)
    assert upload.summary.startswith("Load")
