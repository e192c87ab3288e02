"""ERPNext's reorder levels, a child table of the item."""

from typing import ClassVar

import numpy as np
import pandas as pd

from stockpoint.erp.upload.layout import Flags, Layout, figures_of, has_master_data

_AMOUNTS = ["current_reorder_point", "current_order_quantity"]
_LEVEL = [*_AMOUNTS, "current_method", "erp_location"]


class ErpNext(Layout):
    """It orders at its reorder level, not only below it. A level and a quantity that are both 0
    never order."""

    headers: ClassVar = {
        "item_id": "ID",
        "location_id": "reorder_levels.warehouse",
        "current_reorder_point": "reorder_levels.warehouse_reorder_level",
        "current_order_quantity": "reorder_levels.warehouse_reorder_qty",
        "current_method": "reorder_levels.material_request_type",
        "erp_location": "reorder_levels.warehouse_group",
    }
    blank_number = "0"

    def loaded(self, rows: pd.DataFrame) -> pd.DataFrame:
        return self.restored(rows).assign(
            current_reorder_point=rows["reorder_point"] - rows["unit_step"],
            current_order_quantity=rows["order_quantity"],
        )

    def restored(self, rows: pd.DataFrame) -> pd.DataFrame:
        usual = np.where(rows["is_transferred"], "Transfer", "Purchase")
        types = rows["current_method"].fillna(pd.Series(usual, rows.index))
        return rows.assign(current_method=types)

    def figures(self, rows: pd.DataFrame) -> pd.DataFrame:
        point = (rows["current_reorder_point"].fillna(0) + rows["unit_step"]).clip(lower=0)
        return figures_of(np.nan, point, rows["current_order_quantity"]).where(
            _orders(rows), axis=0
        )

    def is_unplanned(self, rows: pd.DataFrame) -> Flags:
        return ~_orders(rows) & has_master_data(rows)

    def is_partly_read(self, rows: pd.DataFrame) -> Flags:
        """An update replaces an item's whole table, so every field of every level must be known."""
        is_read = rows[_LEVEL].notna()
        has_gap = (is_read.any(axis=1) & ~is_read.all(axis=1)) | super().is_partly_read(rows)
        return has_gap.groupby(rows["item_id"]).transform("any") | (not is_read.any(axis=None))

    def listed(self, rows: pd.DataFrame, is_changed: Flags) -> pd.DataFrame:
        """An update replaces an item's whole table, so its other warehouses come too. A row with
        no ID continues the item above it."""
        is_of_changed_item = is_changed.groupby(rows["item_id"]).transform("any")
        has_level = rows[_LEVEL].notna().any(axis=1)
        rows = rows[is_changed | (is_of_changed_item & has_level)]
        return rows.assign(item_id=rows["item_id"].mask(rows["item_id"].duplicated()))


def _orders(rows: pd.DataFrame) -> Flags:
    return (rows[_AMOUNTS].fillna(0) != 0).any(axis=1)
