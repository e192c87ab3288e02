"""Each cycle is scored against the measure and target that it was planned with."""

import html

import duckdb
import openpyxl
import pytest
from projects import copy_project, query, steady_lines, stockpoint, write_project
from workbenches import served

pytestmark = pytest.mark.long

SETTINGS = 'policy = { approach = "textbook", compare = [] }\nbacktest.months = 1\n[service]\n'
SERVICE = {
    "2025-05": 'measure = "unit_fill_rate"\ntarget = 0.9',
    "2025-06": "target = 0.95",
    "2025-07": "target = 0.92",
}
# Each month, the 14 usual lines ship and one huge line waits: 14 / 15 lines, but few of the units.
FEW = pytest.approx(0.15, abs=0.1)
SCORES = [
    ("2025-06", "2025-05", "unit_fill_rate", 0.9, FEW),
    ("2025-07", "2025-05", "unit_fill_rate", 0.9, FEW),
    ("2025-07", "2025-06", "line_fill_rate", 0.95, 0.933),
]
MISSED = "Missed 95% on the orders of June 2025"


def scores(folder):
    return query(
        folder,
        """select cycle, scored_cycle, measure, service_target, round(achieved_service, 3)
        from cycle_scores order by all""",
    )


@pytest.fixture(scope="module")
def lowered(tmp_path_factory):
    lines = steady_lines([f"2025-0{month}" for month in range(1, 7)])
    lines += "\n2025-05-29,A,main,930\n2025-06-30,B,main,930"
    folder = tmp_path_factory.mktemp("lowered")
    for cycle, service in SERVICE.items():
        write_project(folder, SETTINGS + service, order_lines=lines)
        stockpoint("run", folder, "--cycle", cycle)
    return folder


def test_a_new_target_leaves_earlier_promises_as_they_were(lowered):
    assert scores(lowered) == SCORES
    report = html.unescape((lowered / "outputs/2025-07/report.html").read_text("utf-8"))
    assert MISSED in report and "90% unit fill rate" in report
    book = openpyxl.load_workbook(lowered / "outputs/2025-07/recommendations.xlsx")
    assert dict(book["Summary"].values)["Last cycle's target"] == 0.95


def test_scores_that_were_stored_against_a_later_target_are_put_right(lowered, tmp_path):
    folder = copy_project(lowered, tmp_path / "own")
    with duckdb.connect(folder / "stockpoint.duckdb") as database:
        database.execute(
            """update stockpoint_format set format_version = 1;
            update cycle_scores set measure = 'line_fill_rate', achieved_service = line_fill_rate,
                service_target = if(cycle = '2025-07', 0.92, 0.95)"""
        )
    with served(folder) as client:
        assert MISSED in client.get("/").text
        meeting = client.get("/meeting")
    assert 'bad">93.3%' in meeting.text and "90% unit fill rate" in meeting.text
    values = meeting.data("chart")[-1]["values"]
    targets = [(own["heading"], own["y"]) for own in values if own["name"] == "Their targets"]
    assert targets == [("June 2025", 0.95)]
    stockpoint("run", folder, "--cycle", "2025-07")
    assert scores(folder) == SCORES
