"""Business Central's stockkeeping units, table 5700."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np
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

# Each policy in English and German, and as the number that a query gives.
_FIXED = ("Fixed Reorder Qty.", "Feste Bestellmenge", "1")
_LOT_FOR_LOT = ("Lot-for-Lot", "Los-für-Los", "4")
_FIXED_NAMES = f"{FIXED_REORDER_QUANTITY}|1"
_MAXIMUM_NAMES = f"{MAXIMUM_QUANTITY}|2"
_LOT_FOR_LOT_NAMES = "|".join(_LOT_FOR_LOT)


class BusinessCentral(Layout):
    """It orders at its reorder point, not only below it. A safety stock quantity would trigger
    further orders, so it is 0 where a reorder point is in use.

    It lifts a point below 0 to 0, so a unit that is to hold nothing gets Lot-for-Lot, which orders
    only what is demanded."""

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
        by_point = ~_is_planners_lot_for_lot(rows)
        holds_nothing = by_point & (rows["reorder_point"] <= 0)
        by_maximum = _has_maximum(rows) & ~holds_nothing
        policy = rows["current_method"].where(_has_point(rows) | ~by_point, _named(_FIXED, rows))
        lot, sets_lot = rows["order_quantity"], by_point & ~by_maximum
        if _lacks_policy(rows):  # it cannot be switched, and the lot may be in either field
            lot, sets_lot = lot.mask(holds_nothing, rows["unit_step"]), by_point
            by_maximum = _has_maximum(rows)
        new = {
            "current_reorder_point": (
                (rows["reorder_point"] - rows["unit_step"]).clip(0),
                by_point,
            ),
            "current_order_quantity": (lot, sets_lot),
            "current_max_stock": (maximum_stock(rows).mask(holds_nothing, lot), by_maximum),
        }
        loaded = rows.assign(
            current_method=policy.mask(holds_nothing, _named(_LOT_FOR_LOT, rows)),
            current_safety_stock=rows["safety_stock"].mask(by_point, 0),
            **{name: values.where(used, rows[name]) for name, (values, used) in new.items()},
        )
        return loaded.assign(**{name: rows[name] for name in self.unread(rows)})

    def figures(self, rows: pd.DataFrame) -> pd.DataFrame:
        given, lot = rows["current_reorder_point"], rows["current_order_quantity"]
        is_least = (given == 0) & (lot == rows["unit_step"]) & _lacks_policy(rows)
        holds_nothing = _holds_nothing(rows) | is_least
        point = (given.clip(lower=0) + rows["unit_step"]).mask(holds_nothing, 0)
        lot = lot.mask(_has_maximum(rows), min_max_lot(rows, point))
        is_used = _has_point(rows) | holds_nothing
        return figures_of(rows["current_safety_stock"], point.where(is_used), lot.where(is_used))

    def is_unplanned(self, rows: pd.DataFrame) -> Flags:
        return ~_has_point(rows) & ~has_method(rows, _LOT_FOR_LOT_NAMES) & has_master_data(rows)

    def unread(self, rows: pd.DataFrame) -> list[str]:
        fields = [name for name in self.headers if name.startswith("current_")]
        return [name for name in fields if has_master_data(rows) and rows[name].isna().all()]

    def cautions(self, rows: pd.DataFrame) -> Iterator[Caution]:
        yield (
            _is_planners_lot_for_lot(rows),
            "have the policy Lot-for-Lot, which uses no reorder point. They get the safety stock, "
            "which is enough only if Business Central also has a forecast for them.",
        )
        yield (
            pd.Series(_lacks_policy(rows), rows.index),
            "keep their Reordering Policy, as the export shows none. Their figures act only under "
            "a policy with a reorder point, and one that should hold nothing holds a unit. Add "
            "Reordering Policy and Safety Stock Quantity to the export.",
        )


def _lacks_policy(rows: pd.DataFrame) -> bool:
    """As in the standard list of stockkeeping units."""
    return has_master_data(rows) and bool(rows["current_method"].isna().all())


def _has_point(rows: pd.DataFrame) -> Flags:
    if _lacks_policy(rows):
        return rows["current_reorder_point"].notna()
    return has_method(rows, f"{_FIXED_NAMES}|{_MAXIMUM_NAMES}")


def _has_maximum(rows: pd.DataFrame) -> Flags:
    return (
        rows["current_max_stock"] > 0 if _lacks_policy(rows) else has_method(rows, _MAXIMUM_NAMES)
    )


def _holds_nothing(rows: pd.DataFrame) -> Flags:
    """An upload's Lot-for-Lot has no levels, but keeps the lot, which that policy does not use."""
    has_level = (rows["current_reorder_point"] > 0) | (rows["current_safety_stock"] > 0)
    return has_method(rows, _LOT_FOR_LOT_NAMES) & ~has_level & (rows["current_order_quantity"] > 0)


def _is_planners_lot_for_lot(rows: pd.DataFrame) -> Flags:
    return has_method(rows, _LOT_FOR_LOT_NAMES) & ~_holds_nothing(rows)


def _named(policy: tuple[str, str, str], rows: pd.DataFrame) -> "pd.Series[str]":
    """In the language of each row's own policy."""
    cases = [has_method(rows, "(feste|auffüllen|los-).*"), has_method(rows, r"\d")]
    return pd.Series(np.select(cases, policy[1:], policy[0]), rows.index, "str")
