"""Business Central's stockkeeping units, table 5700."""

from collections.abc import Iterator
from typing import ClassVar

import pandas as pd

from stockpoint.erp.upload.layout import (
    Caution,
    Flags,
    Layout,
    figures_of,
    has_master_data,
    has_method,
    maximum_stock,
    min_max_lot,
)
from stockpoint.methods.approaches.current import FIXED_REORDER_QUANTITY, MAXIMUM_QUANTITY

_FIXED = "Fixed Reorder Qty."
# Each policy in English and German, and as the number that a query gives.
_FIXED_NAMES = f"{FIXED_REORDER_QUANTITY}|1"
_MAXIMUM_NAMES = f"{MAXIMUM_QUANTITY}|2"
_LOT_FOR_LOT_NAMES = r"lot-for-lot|los-für-los|4"


class BusinessCentral(Layout):
    """It orders at its reorder point, not only below it. A safety stock quantity would trigger
    further orders, so it is 0 where a reorder point is in use."""

    headers: ClassVar = {
        "item_id": "Item No.",
        "erp_record_id": "Variant Code",
        "location_id": "Location Code",
        "current_method": "Reordering Policy",
        "current_reorder_point": "Reorder Point",
        "current_order_quantity": "Reorder Quantity",
        "current_safety_stock": "Safety Stock Quantity",
        "current_max_stock": "Maximum Inventory",
    }
    optional = ("current_max_stock",)
    blank_number = "0"

    def loaded(self, rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows.assign(current_method=rows["current_method"].where(_is_planned(rows), _FIXED))
        new = {
            "current_reorder_point": (rows["reorder_point"] - rows["unit_step"], _has_point(rows)),
            "current_order_quantity": (rows["order_quantity"], has_method(rows, _FIXED_NAMES)),
            "current_max_stock": (maximum_stock(rows), has_method(rows, _MAXIMUM_NAMES)),
        }
        return rows.assign(
            current_safety_stock=rows["safety_stock"].mask(_has_point(rows), 0),
            **{name: values.where(used, rows[name]) for name, (values, used) in new.items()},
        )

    def figures(self, rows: pd.DataFrame) -> pd.DataFrame:
        point = (rows["current_reorder_point"] + rows["unit_step"]).clip(lower=0)
        lot = rows["current_order_quantity"].where(has_method(rows, _FIXED_NAMES))
        lot = lot.mask(has_method(rows, _MAXIMUM_NAMES), min_max_lot(rows, point))
        return figures_of(rows["current_safety_stock"], point.where(_has_point(rows)), lot)

    def is_unplanned(self, rows: pd.DataFrame) -> Flags:
        return ~_is_planned(rows) & has_master_data(rows)

    def cautions(self, rows: pd.DataFrame) -> Iterator[Caution]:
        yield (
            has_method(rows, _LOT_FOR_LOT_NAMES),
            "have the policy Lot-for-Lot, which uses no reorder point. They get the safety stock, "
            "which is enough only if Business Central also has a forecast for them.",
        )


def _has_point(rows: pd.DataFrame) -> Flags:
    return has_method(rows, f"{_FIXED_NAMES}|{_MAXIMUM_NAMES}")


def _is_planned(rows: pd.DataFrame) -> Flags:
    return _has_point(rows) | has_method(rows, _LOT_FOR_LOT_NAMES)
