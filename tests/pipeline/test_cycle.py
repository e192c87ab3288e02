import numpy as np
import pandas as pd
import pytest
from cycles import built
from projects import copy_project, cycle_rows, query, stockpoint

from stockpoint.assets.framework import MONTHLY, register_steps, tables_of
from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.core.month_cache import MonthCache

pytestmark = pytest.mark.long

KNOWN_ON = {"order_lines": "order_date", "receipts": "receipt_date"}
KNOWN_ON |= {"stock": "snapshot_date", "forecasts": "made_on"}


@pytest.fixture(scope="module")
def without_june(sample_project, tmp_path_factory):
    """The sample as it stood on 1 June 2025, with the cycle 2025-06 run again."""
    folder = copy_project(sample_project, tmp_path_factory.mktemp("cycle") / "plan")
    for table, column in KNOWN_ON.items():
        removed = 0
        for path in folder.glob(
            f"inputs/{table}*/*.csv" if table == "order_lines" else f"inputs/{table}.csv"
        ):
            rows = pd.read_csv(path, dtype=str, keep_default_na=False)
            is_later = pd.to_datetime(rows[column], errors="coerce", format="ISO8601") >= "2025-06"
            rows[~is_later].to_csv(path, index=False)
            removed += is_later.sum()
        assert removed
    result = stockpoint("run", folder)
    assert "the cycle is 2025-06" in result.err
    assert "still show 2025-07" in result.out
    return folder


def test_a_cycle_gives_the_same_rows_again_and_without_its_future(sample_project, without_june):
    expected = cycle_rows(sample_project, "2025-06", but=["cycles"])
    found = cycle_rows(without_june, "2025-06", but=["cycles"])
    assert expected["recommendations"]
    assert [name for name in expected if found[name] != expected[name]] == []


def test_running_one_cycle_leaves_the_others_untouched(sample_project, without_june):
    assert cycle_rows(without_june, "2025-07") == cycle_rows(sample_project, "2025-07")
    assert query(without_june, "select distinct cycle from latest.segments") == [("2025-07",)]


def test_published_order_lines_follow_the_corrected_files(sample_project, without_june):
    june = "select count(*) from order_lines where order_date >= '2025-06-01'"
    assert query(sample_project, june) != [(0,)]
    assert query(without_june, june) == [(0,)]
    accepted = "select sum(rows_accepted) from input_files where input_table = 'order_lines'"
    assert query(without_june, "select count(*) from order_lines") == query(without_june, accepted)


def test_every_item_with_demand_is_in_each_of_the_four_tables(sample_project):
    for table in ("demand_statistics", "segments", "distribution_fits", "recommendations"):
        missing = f"""select item_id, location_id from order_lines where quantity > 0
            except select item_id, location_id from latest.{table}"""
        assert query(sample_project, missing) == []


def test_the_selected_fit_is_the_one_that_the_recommendation_uses(sample_project):
    rows = query(
        sample_project,
        """select any_value(r.distribution), list(f.distribution) filter (f.is_selected)
        from latest.recommendations r join latest.distribution_fits f using (item_id, location_id)
        group by item_id, location_id""",
    )
    assert any(used for used, _ in rows)
    assert all(len(selected) == 1 and used in (None, *selected) for used, selected in rows)


def test_segments_remember_the_cycle_before_and_the_moves_add_up(sample_project):
    pairs = query(
        sample_project,
        """select now.previous_segment, earlier.segment from latest.segments now
        left join (from segments where cycle = '2025-06') earlier using (item_id, location_id)""",
    )
    assert all(remembered == actual for remembered, actual in pairs)
    moved = query(sample_project, "select sum(item_count) from latest.segment_moves")
    assert moved == [(sum(actual is not None for _, actual in pairs),)]


def test_every_computed_table_and_every_input_has_its_results_stored(sample_project):
    register_steps()
    checked = query(sample_project, "select distinct input_table from latest.quality_results")
    filled = {t.name for t in tables_of(MONTHLY) if query(sample_project, f"from {t.name} limit 1")}
    assert filled | {"order_lines", "items", "receipts"} <= {name for (name,) in checked}
    counted = "select sum(unexpected_count) from latest.quality_results where severity = 'reject'"
    assert query(sample_project, counted) == query(
        sample_project, "select count(*) from rejected_rows"
    )


def test_a_new_month_of_stock_counts_and_receipts_leaves_the_past_months_reusable(
    sample_project, tmp_path
):
    folder, day, cache = copy_project(sample_project, tmp_path / "plan"), day_number("2025-01"), {}
    with built(folder, "2025-06", "portfolio") as cycle:
        MonthCache(cycle.portfolio, cycle.settings, cache).put(
            day, "probe", {"value": np.array([7])}
        )
    with built(folder, "2025-07", "portfolio") as cycle:
        assert MonthCache(cycle.portfolio, cycle.settings, cache).get(day, "probe") == {"value": 7}
