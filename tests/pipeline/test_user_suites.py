import json
import sys

import pytest
from cycles import build_all, opened
from projects import all_rows, query, steady_lines, stockpoint, write_project

from stockpoint.assets.building import require_known_names
from stockpoint.assets.ingest import read_input
from stockpoint.errors import SettingsError
from stockpoint.pipelines.definitions import build_definitions
from stockpoint.project.folder import Project
from stockpoint.project.tables.inputs import ORDER_LINES

pytestmark = pytest.mark.long

LINES = steady_lines(["2025-01", "2025-02", "2025-03"]) + "\n2025-03-30,B,main,900"
SMALL = "[policy]\napproach = 'textbook'\ncompare = []\n[backtest]\nmonths = 0\n"


def write_suite(folder, table, *expectations):
    (folder / "expectations").mkdir(exist_ok=True)
    suite = {"name": table, "expectations": expectations, "meta": {}}
    (folder / f"expectations/{table}.json").write_text(json.dumps(suite))


def at_most(column, limit, severity, **others):
    kwargs = {"column": column, "max_value": limit, **others}
    return {"type": "expect_column_values_to_be_between", "kwargs": kwargs, "severity": severity}


def test_a_warning_is_a_result_and_a_critical_expectation_stops_the_run(tmp_path):
    program = [sys.executable, "-c", "import sys; open('told', 'w').write(sys.stdin.read())"]
    write_project(tmp_path, SMALL + f"[schedule]\non_failure = {program!r}", order_lines=LINES)
    limits = at_most("quantity", 100, "warning"), at_most("quantity", 1000, "critical")
    write_suite(tmp_path, "order_lines", *limits)
    write_suite(tmp_path, "recommendations", at_most("safety_stock", 50, "info"))
    job = build_definitions(tmp_path, cycles=["2025-04"]).resolve_job_def("monthly_cycle")
    checks = job.execute_in_process(partition_key="2025-04").get_asset_check_evaluations()
    failed = {
        (c.asset_key.path[0], c.severity.value)
        for c in checks
        if "own" in c.check_name[:3] and not c.passed
    }
    assert failed == {("order_lines", "WARN"), ("recommendations", "WARN")}
    between = "expect_column_values_to_be_between"
    assert query(tmp_path, "from quality_results where expectation like 'own:%' order by all") == [
        ("2025-04", "order_lines", f"own:quantity:{between}", False, 1, "warn"),
        ("2025-04", "order_lines", f"own:quantity:{between}:2", True, 0, "stop"),
        ("2025-04", "recommendations", f"own:safety_stock:{between}", False, 1, "warn"),
    ]
    assert (
        "order_lines.csv row 44 (900.0)" in (tmp_path / "outputs/2025-04/report.html").read_text()
    )

    published = all_rows(tmp_path)
    write_project(
        tmp_path,
        (tmp_path / "stockpoint.toml").read_text(),
        order_lines=LINES + "\n2025-03-30,A,main,1",
    )
    write_suite(tmp_path, "recommendations", at_most("safety_stock", 50, "critical"))
    assert not (tmp_path / "told").exists()
    stopped = stockpoint("run", tmp_path, "--cycle", "2025-04", status=1).err
    assert "B main (" in stopped and "expectation 1 of expectations/recommendations.json" in stopped
    assert "expectations/recommendations.json" in (tmp_path / "told").read_text()
    write_suite(tmp_path, "order_lines", at_most("quantity", 100, "critical"))
    assert "order_lines.csv row 44" in stockpoint("run", tmp_path, status=1).err
    assert all_rows(tmp_path) == published


@pytest.fixture(scope="module")
def partition(tmp_path_factory):
    folder = write_project(tmp_path_factory.mktemp("own"), SMALL, order_lines=LINES)
    with opened(folder, "2025-04") as ready:
        yield ready


def checked(partition, expectation):
    write_suite(partition.project.root, "order_lines", expectation)
    return read_input(partition.connection, partition.project, ORDER_LINES).outcomes[-1]


@pytest.mark.parametrize(
    ("expectation", "count", "example"),
    [
        (at_most("order_date", "2025-03-28", "warning"), 1, "row 44 (2025-03-30)"),
        (at_most("quantity", 100, "warning", mostly=0.9), 0, ""),
        (
            at_most("quantity", 1, "info", row_condition='item_id=="A"', condition_parser="pandas"),
            21,
            "row 2 ",
        ),
        (
            {"type": "expect_table_row_count_to_be_between", "kwargs": {"min_value": 50}},
            1,
            "found 43",
        ),
    ],
)
def test_dates_conditions_and_whole_tables_are_judged(partition, expectation, count, example):
    outcome = checked(partition, expectation)
    assert outcome.unexpected_count == count
    assert example in outcome.message


@pytest.mark.parametrize(
    ("expectation", "told"),
    [
        (at_most("qty", 1, "warning"), '"qty" .* does not exist'),
        (at_most("quantity", 1, "grave"), "Invalid severity 'grave'"),
        ({"type": "expect_wonders", "kwargs": {}}, "expect_wonders not found"),
        (at_most("quantity", 1, "warning", most=3), "most extra fields"),
    ],
)
def test_a_faulty_expectation_is_refused_and_never_passed_over(partition, expectation, told):
    with pytest.raises(SettingsError, match=rf"order_lines.json, expectation 1: .*{told}"):
        checked(partition, expectation)


def test_a_new_suite_checks_a_table_that_is_otherwise_unchanged(partition):
    assert build_all(partition, "planning_items")
    write_suite(partition.project.root, "planning_items", at_most("unit_cost", 0.5, "critical"))
    with pytest.raises(AssertionError):
        build_all(partition, "planning_items")


def test_a_suite_named_after_no_table_is_refused(tmp_path):
    write_suite(tmp_path, "order_line")
    with pytest.raises(SettingsError, match=r"order_line.json .* perhaps to order_lines.json"):
        require_known_names(Project.at(tmp_path))
