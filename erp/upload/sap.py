"""SAP's material master: the MRP fields of a material at a plant."""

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
    order_multiple,
)

_BY_REORDER_POINT = "V[BM12]"
_IGNORING_SALES_ORDERS = "V[BM]"
_BY_REQUIREMENTS = r"PD|VV|[PM]\d"
_STATIC_LOTS = ("EX", "FX", "HB")


class Sap(Layout):
    """The lot goes into `FX`, which orders as the back-test does. As `FX` blanks the pack and the
    minimum, an item with either gets `EX` with the lot as its minimum. `BSTRF` is never written."""

    headers: ClassVar = {
        "item_id": "MATNR",
        "location_id": "WERKS",
        "current_safety_stock": "EISBE",
        "current_reorder_point": "MINBE",
        "mrp_type": "DISMM",
        "current_lot_procedure": "DISLS",
        "fixed_lot_size": "BSTFE",
        "min_order_quantity": "BSTMI",
        "current_max_stock": "MABST",
    }
    optional = ("mrp_type", "current_max_stock")
    blank_number = "0"

    def loaded(self, rows: pd.DataFrame) -> pd.DataFrame:
        rows = self.restored(rows.assign(current_method=self._mrp_types(rows)))
        point, safety, lot = rows["reorder_point"], rows["safety_stock"], rows["order_quantity"]
        point = point.mask(self._would_never_order(rows), rows["unit_step"])
        by_requirements = has_method(rows, _BY_REQUIREMENTS)

        is_min_max = rows["min_max_gap"].notna()
        has_terms = (rows["rounding_quantity"] > 0) | (rows["supplier_minimum"] > 0)
        cases = [rows["is_lot_fixed"], is_min_max, has_terms]
        procedure = pd.Series(np.select(cases, ["FX", "HB", "EX"], "FX"), rows.index)
        lots = {
            "current_lot_procedure": procedure,
            "fixed_lot_size": lot.where(procedure == "FX", 0),
            "min_order_quantity": lot.where(procedure == "EX", rows["supplier_minimum"]),
            "current_max_stock": maximum_stock(rows).where(
                procedure == "HB", rows["current_max_stock"]
            ),
        }
        keeps_lot = _has_period_lots(rows) | bool(self.unread(rows))
        return rows.assign(
            current_safety_stock=safety.where(by_requirements, safety.clip(upper=point)),
            current_reorder_point=point.mask(by_requirements, rows["current_reorder_point"]),
            **{name: values.mask(keeps_lot, rows[name]) for name, values in lots.items()},
        )

    def restored(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(mrp_type=rows["current_method"] if self.settings.mrp_type else None)

    def figures(self, rows: pd.DataFrame) -> pd.DataFrame:
        safety, point = rows["current_safety_stock"], rows["current_reorder_point"]
        is_set = has_method(rows, _BY_REORDER_POINT) & has_master_data(rows)
        point = super().figures(rows)["reorder_point"].mask(is_set, point.fillna(0))
        procedure, least = rows["current_lot_procedure"], rows["min_order_quantity"]
        lot = rows["fixed_lot_size"].where(rows["fixed_lot_size"] > 0)
        lot = lot.mask(procedure == "EX", order_multiple(rows).clip(lower=least))
        lot = lot.mask(procedure == "HB", min_max_lot(rows, point))
        return figures_of(safety, point.mask(has_method(rows, _BY_REQUIREMENTS)), lot)

    def is_unplanned(self, rows: pd.DataFrame) -> Flags:
        types = rows["current_method"]
        return super().is_unplanned(rows) | (types.isna() & bool(types.notna().any()))

    def unread(self, rows: pd.DataFrame) -> list[str]:
        """A blank figure may be a 0, but a planned material always has a lot-size procedure."""
        lot = ["current_lot_procedure", "fixed_lot_size", "min_order_quantity", "current_max_stock"]
        return lot if has_master_data(rows) and not _has_procedure(rows).any() else []

    def cautions(self, rows: pd.DataFrame) -> Iterator[Caution]:
        remedy = 'If the planners agree, set outputs.upload.mrp_type = "V1".'
        rows = rows.assign(current_method=self._mrp_types(rows))
        yield (
            has_method(rows, _IGNORING_SALES_ORDERS),
            "have an MRP type, such as VB, that ignores open sales orders. They will order later "
            f"than in the back-test, and a reorder point of 0 is loaded as one unit. {remedy}",
        )
        yield (
            has_method(rows, _BY_REQUIREMENTS),
            "have an MRP type, such as PD, that uses no reorder point. They get the safety stock, "
            f"which is enough only if SAP also has a forecast for them. {remedy}",
        )
        yield (
            (rows["current_lot_procedure"] == "HB") & rows["min_max_gap"].isna(),
            "are filled up to a maximum (HB) today, and will be ordered in lots, as the back-test "
            "does. Their MABST then limits no order.",
        )
        yield _has_period_lots(rows), "keep their lot-size procedure, which is not EX, FX or HB."
        yield (
            pd.Series(bool(self.unread(rows)), rows.index),
            "keep their lot, as their lot-size procedure is not known. Add DISLS, BSTFE, BSTMI "
            "and BSTRF to the export of the material master.",
        )

    def _mrp_types(self, rows: pd.DataFrame) -> "pd.Series[str]":
        chosen = self.settings.mrp_type
        return pd.Series(chosen, rows.index, "str") if chosen else rows["current_method"]

    def _would_never_order(self, rows: pd.DataFrame) -> Flags:
        """Stock alone cannot fall below 0, so an item that still sells needs a higher point."""
        is_zero = (rows["reorder_point"] == 0) & (rows["mean_undershoot"] > 0)
        return is_zero & ~rows["is_phasing_out"] & has_method(rows, _IGNORING_SALES_ORDERS)


def _has_procedure(rows: pd.DataFrame) -> Flags:
    return rows["current_lot_procedure"].notna()


def _has_period_lots(rows: pd.DataFrame) -> Flags:
    return _has_procedure(rows) & ~rows["current_lot_procedure"].isin(_STATIC_LOTS)
