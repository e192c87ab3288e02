"""What every layout of the upload does, and the generic one.

A layout works on *rows*: one an item-location, with the columns of `sql/upload/rows.sql`. The plan
stands in `safety_stock`, `reorder_point` and `order_quantity`, and the ERP's master data in the
columns of `erp_settings`. The upload is the master data after `loaded`; the undo file is the same
master data before it.
"""

from collections.abc import Iterator, Mapping
from typing import ClassVar, TypeAlias

import numpy as np
import pandas as pd

from stockpoint.methods.inventory.min_max import min_max_gap
from stockpoint.methods.recommendations.changes import ERP_DECIMALS, FIGURES
from stockpoint.project.settings.outputs import UploadSettings

Flags: TypeAlias = "pd.Series[bool]"
Numbers: TypeAlias = "pd.Series[float]"
Caution: TypeAlias = tuple[Flags, str]

SETTINGS = ["current_safety_stock", "current_reorder_point"]


class Layout:
    """The generic layout: Stockpoint's own names and meanings."""

    headers: ClassVar[Mapping[str, str]] = {
        "item_id": "item_id",
        "location_id": "location_id",
        "current_safety_stock": "safety_stock",
        "current_reorder_point": "reorder_point",
        "method": "method",
        "current_order_quantity": "order_quantity",
    }
    optional: ClassVar[tuple[str, ...]] = ()
    """Columns that are written only if some row has a value, as a blank would clear the field."""
    blank_number: ClassVar[str] = ""

    def __init__(self, settings: UploadSettings) -> None:
        self.settings = settings

    def loaded(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows with the master data that makes the ERP order as planned."""
        return rows.assign(**{f"current_{name}": rows[name] for name in FIGURES})

    def restored(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows with the master data that makes it order as before."""
        return rows.assign(method=rows["current_method"])

    def figures(self, rows: pd.DataFrame) -> pd.DataFrame:
        """What the master data means in Stockpoint's terms; NaN for a figure that it lacks."""
        safety, point = rows["current_safety_stock"], rows["current_reorder_point"]
        # Under forecast-based planning, an ERP keeps a safety stock and leaves the point at 0.
        point = point.mask((point == 0) & (safety > 0)).clip(lower=0)
        return figures_of(safety, point, rows["current_order_quantity"])

    def is_unplanned(self, rows: pd.DataFrame) -> Flags:
        return rows["current_method"].str.upper() == "ND"

    def is_unidentified(self, rows: pd.DataFrame) -> Flags:
        """Whether the export lacks what an import needs to find the record."""
        return pd.Series(False, rows.index)

    def is_out_of_use(self, rows: pd.DataFrame) -> Flags:
        """Whether its record is archived, or may be gone by the time of the import."""
        return pd.Series(False, rows.index)

    def is_partly_read(self, rows: pd.DataFrame) -> Flags:
        """Whether an import would change or delete settings that the export does not show."""
        is_for_an_erp = self.settings.layout != "generic" and has_master_data(rows)
        return rows["is_read_whole"].isin([False]) & is_for_an_erp

    def unread(self, rows: pd.DataFrame) -> list[str]:
        """The fields that the export lacks. Both files leave them out, so the ERP keeps them."""
        return []

    def listed(self, rows: pd.DataFrame, is_changed: Flags) -> pd.DataFrame:
        """The rows that the file holds."""
        return rows[is_changed]

    def cautions(self, rows: pd.DataFrame) -> Iterator[Caution]:
        """Rows on which the ERP will not do as planned, and what to say after their number."""
        yield from ()


def figures_of(safety: "Numbers | float", point: Numbers, lot: Numbers) -> pd.DataFrame:
    return pd.DataFrame(dict(zip(FIGURES, (safety, point, lot), strict=True)))


def has_master_data(rows: pd.DataFrame) -> bool:
    """Whether the ERP's settings were exported at all."""
    return bool(rows[SETTINGS].notna().any(axis=None))


def has_method(rows: pd.DataFrame, pattern: str) -> Flags:
    return rows["current_method"].str.fullmatch(pattern, case=False)


def order_multiple(rows: pd.DataFrame) -> Numbers:
    """The supplier's pack, or else the smallest step of a quantity."""
    return rows["rounding_quantity"].where(rows["rounding_quantity"] > 0, rows["unit_step"])


def maximum_stock(rows: pd.DataFrame) -> Numbers:
    """The level to order up to, for an ERP that rounds each order up to the pack."""
    multiple = order_multiple(rows)
    lot, undershoot = rows[["order_quantity", "mean_undershoot"]].to_numpy(np.float64).T
    of_lot = min_max_gap(lot, np.asarray(multiple, np.float64), undershoot)
    of_minimum = multiple * (np.ceil(rows["supplier_minimum"] / multiple - 1e-9) - 1)
    gap = rows["min_max_gap"].fillna(of_minimum.fillna(0).clip(lower=of_lot))
    return (rows["reorder_point"] + gap).round(ERP_DECIMALS)


def min_max_lot(rows: pd.DataFrame, point: Numbers) -> Numbers:
    """The least that an order up to the maximum comes to."""
    return (rows["current_max_stock"] - point).clip(lower=0) + order_multiple(rows)
