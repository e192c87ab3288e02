from pathlib import Path

import pandas as pd
import pytest
from projects import query
from pydantic import ValidationError

from stockpoint.errors import StockpointError
from stockpoint.methods.recommendations.changes import rounded_figures
from stockpoint.project.settings.outputs import UploadSettings
from stockpoint.reports.files import written_whole


def test_figures_are_rounded_up_and_never_negative(planning_of, policy_of, daily):
    policy = policy_of([7.2, 7.20004], [-3, 0.5], [10, 0.00001])
    figures = rounded_figures(planning_of([daily(1), daily(0.5)]).basis, policy)
    assert figures.to_dict("list") == {
        "safety_stock": [0, 0.5],
        "reorder_point": [8, 7.201],
        "order_quantity": [10, 0.001],
        "unit_step": [1, 0.001],
        "mean_undershoot": [0.5, 0.25],
    }


def test_a_decimal_comma_needs_another_separator():
    with pytest.raises(ValidationError, match="another separator"):
        UploadSettings(decimal_mark=",")


def test_the_samples_upload_holds_exactly_the_large_moves(sample_project):
    upload = pd.read_csv(sample_project / "outputs/2025-07/erp_upload.csv", dtype={"item_id": str})
    expected = query(
        sample_project,
        """with moves as (
            select *, abs(ceil(reorder_point) - current_reorder_point) as point_move,
                abs(greatest(ceil(safety_stock), 0) - current_safety_stock) as safety_move
            from latest.recommendations join latest.planning_items using (item_id, location_id)
            left join (select item_id, location_id, upload_order_quantity as last_lot
                from stock_plan where cycle = '2025-06' and is_uploaded
            ) using (item_id, location_id))
        select item_id, location_id, ceil(reorder_point) from moves
        where 10 * point_move > current_reorder_point or 10 * safety_move > current_safety_stock
            or (method = 'override' and point_move + safety_move > 0)
            or 10 * abs(order_quantity - last_lot) > last_lot
        order by all""",
    )
    assert expected
    assert list(upload[["item_id", "location_id", "reorder_point"]].itertuples(False)) == expected


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "erp_upload.csv"
    path.write_text("old")
    with pytest.raises(StockpointError, match="No space left"), written_whole(path) as file:
        file.write(b"half")
        raise OSError(28, "No space left on device")
    assert {own.name: own.read_text() for own in tmp_path.iterdir()} == {path.name: "old"}


def test_a_file_that_excel_holds_is_named_with_the_remedy(tmp_path, monkeypatch):
    def refuse_as_windows_does(*_):
        raise PermissionError(13, "Access is denied")

    path = tmp_path / "recommendations.xlsx"
    path.write_text("old")
    monkeypatch.setattr(Path, "replace", refuse_as_windows_does)
    message = r"recommendations\.xlsx is open in another program, such as Excel.*Close it"
    with pytest.raises(StockpointError, match=message), written_whole(path) as file:
        file.write(b"new")
    assert {own.name: own.read_text() for own in tmp_path.iterdir()} == {path.name: "old"}
