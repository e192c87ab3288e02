"""The file that takes order proposals into the ERP: one row an order line."""

from pathlib import Path

import pandas as pd

from stockpoint.erp.upload.writing import FORMULA_START, write_cells
from stockpoint.project.settings.outputs import UploadSettings

_COLUMNS = (
    *("kind", "item_id", "location_id", "quantity", "unit"),
    *("release_date", "due_date", "supplier_id", "source_location_id"),
)
_PRICE = ("purchase_price", "currency")
# The fields of a purchase requisition, table EBAN.
_SAP_NAMES = "kind MATNR WERKS MENGE MEINS FRGDT LFDAT FLIEF RESWK PREIS WAERS"
_SAP_FIELDS = dict(zip((*_COLUMNS, *_PRICE), _SAP_NAMES.split(), strict=True))


def write_order_file(proposals: pd.DataFrame, settings: UploadSettings, path: Path) -> str | None:
    """From rows of `order_proposals`. Returns what the buyer must know of the file, if anything."""
    size = proposals["purchase_unit_size"].astype(float).fillna(1)
    unit = proposals["purchase_unit"].astype("str").fillna(proposals["unit"].astype("str"))
    rows = proposals.assign(quantity=(proposals["quantity"] / size).round(6), unit=unit)
    has_prices = proposals["purchase_price"].notna().any()
    rows = rows[[*_COLUMNS, *(_PRICE if has_prices else ())]]
    numbers = rows.filter(["quantity", "purchase_price"]).astype(float)
    is_sap = settings.layout == "sap"
    form = "%Y%m%d" if is_sap else "%Y-%m-%d"
    dates = {
        name: pd.to_datetime(rows[name]).dt.strftime(form) for name in ("release_date", "due_date")
    }
    texts = rows.assign(**dates).drop(columns=numbers.columns).astype("str")
    cells = texts.join(numbers)[rows.columns]
    write_cells(cells.rename(columns=_SAP_FIELDS) if is_sap else cells, settings, path)
    if settings.guard_formulas and any(texts[n].str.match(FORMULA_START).any() for n in texts):
        return (
            f"{path.name} has an apostrophe before text that a spreadsheet would run as a formula. "
            "If the file goes straight into the ERP, set outputs.upload.guard_formulas = false."
        )
    return None
