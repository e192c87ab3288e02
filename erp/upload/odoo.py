"""Odoo's reordering rules."""

import hashlib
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
from stockpoint.project.settings.outputs import UploadSettings


class Odoo(Layout):
    """A rule orders up to its maximum, which carries the lot. The multiple stays the supplier's."""

    headers: ClassVar = {
        "erp_record_id": "id",
        "item_id": "product_id",
        "erp_location": "location_id",
        "current_reorder_point": "product_min_qty",
        "current_max_stock": "product_max_qty",
        "qty_multiple": "qty_multiple",
        "current_method": "trigger",
        "active": "active",
    }
    optional = ("qty_multiple", "current_method", "active")
    blank_number = "0"

    def loaded(self, rows: pd.DataFrame) -> pd.DataFrame:
        return self._identified(rows, is_active=True).assign(
            current_reorder_point=rows["reorder_point"],
            current_max_stock=maximum_stock(rows) + self._lost_by_rounding(rows),
        )

    def restored(self, rows: pd.DataFrame) -> pd.DataFrame:
        """An import cannot delete a rule that the upload made, so it archives it."""
        return self._identified(rows, is_active=False)

    def figures(self, rows: pd.DataFrame) -> pd.DataFrame:
        point = rows["current_reorder_point"].clip(lower=0)
        return figures_of(np.nan, point, min_max_lot(rows, point + self._lost_by_rounding(rows)))

    def is_unplanned(self, rows: pd.DataFrame) -> Flags:
        return _is_new(rows) & has_master_data(rows)

    def is_unidentified(self, rows: pd.DataFrame) -> Flags:
        return rows["erp_record_id"].isna() & ~_is_new(rows)

    def is_out_of_use(self, rows: pd.DataFrame) -> Flags:
        is_empty = (rows[["current_reorder_point", "current_max_stock"]] == 0).all(axis=1)
        return has_method(rows, "archived") | (has_method(rows, "manu.*") & is_empty)

    def is_partly_read(self, rows: pd.DataFrame) -> Flags:
        """An export leaves archived products out, and one of them would fail the whole import."""
        lacks_level = rows[["current_reorder_point", "current_max_stock"]].isna().any(axis=1)
        is_unlisted = rows["is_read_whole"].isin([False]) & has_master_data(rows)
        return lacks_level.mask(_is_new(rows), is_unlisted)

    def cautions(self, rows: pd.DataFrame) -> Iterator[Caution]:
        yield (
            (order_multiple(rows) > rows["unit_step"])
            & (odoo_version(rows, self.settings) is None),
            "come in packs, and their maximum is for an Odoo that rounds an order up. Odoo 18 "
            "rounds down and would order too little. Set outputs.upload.odoo_version.",
        )

    def _lost_by_rounding(self, rows: pd.DataFrame) -> "pd.Series[float]":
        return (order_multiple(rows) - rows["unit_step"]) * (
            odoo_version(rows, self.settings) == 18
        )

    def _identified(self, rows: pd.DataFrame, is_active: bool) -> pd.DataFrame:
        """A new rule gets an id that follows from its key, so a second import finds it again."""
        is_new, triggers = _is_new(rows), rows["current_method"]
        keys = (rows["item_id"] + "\0" + rows["location_id"])[is_new]
        own_ids = keys.map(
            lambda key: "stockpoint_" + hashlib.sha256(key.encode()).hexdigest()[:20]
        )
        has_multiple = (odoo_version(rows, self.settings) or 0) < 19
        makes_rules = (is_new & rows["is_uploaded"]).any()
        return rows.assign(
            erp_record_id=rows["erp_record_id"].mask(is_new, own_ids),
            erp_location=rows["erp_location"].fillna(_stock_locations(rows)),
            qty_multiple=rows["rounding_quantity"] if has_multiple else np.nan,
            current_method=triggers.fillna("auto") if triggers.notna().any() else triggers,
            active=np.where(is_new & (not is_active), "False", "True") if makes_rules else None,
        )


def odoo_version(rows: pd.DataFrame, settings: UploadSettings) -> int | None:
    """As read from Odoo, or else as set."""
    return next(map(int, rows["erp_version"].dropna()), settings.odoo_version)


def _is_new(rows: pd.DataFrame) -> Flags:
    return rows["erp_record_id"].isna() & rows["current_reorder_point"].isna()


def _stock_locations(rows: pd.DataFrame) -> "pd.Series[str]":
    """Where most of the site's other rules stand, or else the warehouse's usual stock location."""
    sites = rows["location_id"]
    usual = sites.where(sites.str.contains("/"), sites + "/Stock")
    # Of equally common ones the first by name, which puts a location before its shelves.
    commonest = rows["erp_location"].dropna().groupby(sites).agg(lambda names: names.mode()[0])
    return sites.map(commonest).astype("str").fillna(usual)
