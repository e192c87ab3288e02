from dataclasses import replace
from functools import wraps

import duckdb
import pytest
from cycles import built, opened
from projects import steady_lines, stockpoint, write_project

from stockpoint.assets.framework import STEPS
from stockpoint.assets.ingest import read_input
from stockpoint.errors import StockpointError
from stockpoint.pipelines.instance import open_instance
from stockpoint.project.folder import Project
from stockpoint.project.tables.inputs import ITEMS, ORDER_LINES
from stockpoint.project.tables.schema import Column, Table
from stockpoint.quality import inputs, suites
from stockpoint.quality.engine import evaluate

pytestmark = pytest.mark.long

MONTHS = [f"2025-{month:02}" for month in range(1, 7)]
TABLE = Table(
    "parts",
    "",
    (
        Column("name", "varchar", "", required=True),
        Column("kind", "varchar", "", choices=("a", "b")),
        Column("mass", "double", "", required=True, minimum=0),
        Column("length", "double", "", minimum=0),
        Column("count", "bigint", "", maximum=9),
    ),
    key=("name",),
)


def broken_rules(*rows):
    with duckdb.connect() as connection:
        typed = ", ".join(f"{column.name} {column.type}" for column in TABLE.columns)
        connection.execute(f"create table parts ({typed})")
        connection.execute(f"insert into parts values ('good', 'a', 0, 1, 9), {', '.join(rows)}")
        outcomes = suites.validate(connection, TABLE, "parts")
    return {each.rule: each.unexpected_count for each in outcomes if each.unexpected_count}


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("('x', null, 1, null, null)", {}),
        ("(null, 'b', 1, 1, 1)", {"name:required": 1}),
        ("('x', 'c', null, 1, 1)", {"kind:choices": 1, "mass:required": 1}),
        ("('x', 'b', 1, -1, 10)", {"length:range": 1, "count:range": 1}),
        ("('x', 'b', 'nan', 'infinity', 1)", {"mass:range": 1, "length:range": 1}),
        ("('good', 'b', 1, 1, 1)", {"key": 2}),
    ],
)
def test_a_suite_names_exactly_the_rules_that_a_row_breaks(row, expected):
    assert broken_rules(row) == expected


def test_counts_add_up_over_batches(monkeypatch):
    monkeypatch.setattr(suites, "_CELLS_A_BATCH", 24)
    rows = [f"('{number}', 'a', {-(number % 2)}, 1, 1)" for number in range(10)]
    assert broken_rules(*rows) == {"mass:range": 5}


def test_a_failed_output_check_stops_the_run_before_anything_is_published(tmp_path, monkeypatch):
    write_project(tmp_path, order_lines=steady_lines(MONTHS))
    with built(tmp_path, "2025-07"):
        step = STEPS["demand_statistics"]
    run = wraps(step.run)(lambda **tables: step.run(**tables).assign(sd_daily_demand=-1.0))
    faulty = replace(step, run=run)
    monkeypatch.setitem(STEPS, "demand_statistics", faulty)
    result = stockpoint("run", tmp_path, status=1)
    assert "sd_daily_demand:range: 2 row(s)" in result.err
    assert not (tmp_path / "stockpoint.duckdb").exists()
    with open_instance(Project.at(tmp_path)) as instance:
        events = instance.all_logs(instance.get_runs(limit=1)[0].run_id)
    data = [event.dagster_event.event_specific_data for event in events if event.dagster_event]
    checks = [each for each in data if getattr(each, "passed", None) is False]
    failed = [each.asset_key.path for each in checks if each.severity.value == "ERROR"]
    assert failed == [["demand_statistics"]]


def test_too_many_rejected_rows_stop_the_run_with_file_row_and_remedy(tmp_path):
    lines = steady_lines(MONTHS[:1]) + "\n2025-01-30,A,main,lots"
    result = stockpoint("run", write_project(tmp_path, order_lines=lines), status=1)
    assert "1 of the 15 rows of order_lines (6.7%) were rejected" in result.err
    assert "inputs/order_lines.csv, row 16" in result.err
    assert "quality.max_rejected_share" in result.err
    assert "Traceback" not in result.err
    assert not (tmp_path / "stockpoint.duckdb").exists()


def test_one_file_that_is_mostly_rejected_is_refused_among_many_good_ones(tmp_path):
    (write_project(tmp_path) / "inputs/order_lines").mkdir()
    files = {
        "a": steady_lines(MONTHS[:5], "ABCDEFGHIJ"),
        "b": steady_lines(MONTHS[5:], ["A", "", ""]),
    }
    for name, text in files.items():
        (tmp_path / f"inputs/order_lines/{name}.csv").write_text(text)
    with built(tmp_path, "2025-07") as cycle:
        outcomes = inputs.input_outcomes(cycle.connection, ORDER_LINES)
        problem = inputs.refusal(cycle.connection, ORDER_LINES, cycle.settings, outcomes)
    assert "14 of the 21 rows of inputs/order_lines/b.csv" in problem


def test_the_suite_catches_a_bad_row_that_the_reader_let_through(tmp_path):
    write_project(tmp_path, order_lines=steady_lines(MONTHS), items="item_id,unit_cost\nA,7")
    stricter = replace(ITEMS, columns=(replace(ITEMS["unit_cost"], maximum=5),))
    with built(tmp_path, "2025-07") as cycle:
        with pytest.raises(StockpointError, match=r"unit_cost:range, such as 7\.0"):
            inputs.validate_new_files(cycle.connection, stricter, cycle.settings)
        counts = [inputs.validate_new_files(cycle.connection, ITEMS, cycle.settings) for _ in "12"]
    assert counts == [1, 0]


def test_a_changed_file_goes_to_the_library_only_if_its_extremes_are_new(tmp_path, monkeypatch):
    def values_judged(costs):
        rows = "".join(f"\nI{number},{cost}" for number, cost in enumerate(costs))
        write_project(tmp_path, order_lines=steady_lines(MONTHS), items=f"item_id,unit_cost{rows}")
        judged.clear()
        with opened(tmp_path, "2025-07") as partition:
            assert read_input(partition.connection, partition.project, ITEMS).shown[
                "files validated"
            ]
        return judged

    def noted(expectation, rows):
        judged.update(rows["value"].dropna())
        return evaluate(expectation, rows)

    judged = set()
    monkeypatch.setattr(suites, "evaluate", noted)
    assert {2, 9} <= values_judged([2, 5, 9])
    assert values_judged([2, 7, 9]) == set()
    assert values_judged([2, 7, 11]) == {2, 11}


def warnings_of(folder):
    with built(folder, "2025-07", "input_checks") as cycle:
        found = "select expectation, unexpected_count from check_results where severity = 'warn'"
        told = "select string_agg(message) from cycle_notices where severity = 'warning'"
        return dict(cycle.connection.sql(found).fetchall()), cycle.connection.sql(told).fetchall()


def test_whole_inputs_raise_no_warning(tmp_path):
    items = "item_id,unit_cost,lead_time_days\nA,1,5\nB,2,5"
    counts, told = warnings_of(
        write_project(tmp_path, order_lines=steady_lines(MONTHS), items=items)
    )
    assert (set(counts.values()), told) == ({0}, [(None,)])


def test_a_gap_a_jump_and_missing_master_data_each_raise_a_warning(tmp_path):
    lines = steady_lines([m for m in MONTHS if m != "2025-03"]) + "\n2025-06-30,A,main,1000"
    items = "item_id,unit_cost,lead_time_days\nA,1,\nB,,"
    counts, [(told,)] = warnings_of(write_project(tmp_path, order_lines=lines, items=items))
    assert {rule: count for rule, count in counts.items() if count} == {
        "no_missing_month": 1,
        "no_volume_jump": 1,
        "has_unit_cost": 1,
        "has_lead_time": 2,
    }
    assert "zero demand: 2025-03" in told
    assert "2025-06 (15.29 times the quantity)" in told  # (70 + 1000) / 70


@pytest.mark.parametrize(
    ("days", "settings", "count", "grain"),
    [
        ([f"{month}-01" for month in MONTHS], "", 1, "month"),
        (
            [
                f"2025-{m}-{d:02}"
                for m, first in (("05", 5), ("06", 2))
                for d in range(first, 31, 7)
            ],
            "",
            1,
            "week",
        ),
        ([f"{month}-01" for month in MONTHS], 'inputs.order_lines.grain = "day"', 0, "month"),
    ],
)
def test_totals_by_period_do_not_pass_for_daily_lines(tmp_path, days, settings, count, grain):
    lines = "\n".join(["order_date,item_id,quantity", *(f"{day},A,30" for day in days)])
    counts, [(told,)] = warnings_of(write_project(tmp_path, settings, order_lines=lines))
    assert counts["has_stated_grain"] == told.count(f'grain = "{grain}"') == count


@pytest.mark.parametrize(
    ("day", "told"),
    [
        ("2025-06-30", []),
        ("2025-06-01", ["main of 2025-06-01"]),
        ("2025-07-01", ["none dated before 2025-07-01"]),
    ],
)
def test_a_stock_count_that_is_old_or_not_yet_known_is_mentioned(tmp_path, day, told):
    stock = f"item_id,snapshot_date,on_hand\nA,{day},3"
    write_project(tmp_path, order_lines=steady_lines(MONTHS), stock=stock)
    with built(tmp_path, "2025-07", "input_checks") as cycle:
        found = "select message from cycle_notices where message ilike '%stock health%'"
        messages = cycle.connection.sql(found).fetchall()
    assert all(part in message for part, (message,) in zip(told, messages, strict=True))


def test_an_export_that_ends_in_the_middle_of_the_last_month_raises_a_warning(tmp_path):
    lines = steady_lines(MONTHS).splitlines()
    write_project(tmp_path, order_lines="\n".join(lines[:-6]))
    counts, [(told,)] = warnings_of(tmp_path)
    assert counts["is_up_to_date"] == 1
    assert "the 14 days after 2025-06-16" in told
