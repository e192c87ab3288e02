"""The file that takes order proposals into the ERP."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from stockpoint import sql
from stockpoint.erp.upload.odoo import odoo_version
from stockpoint.erp.upload.writing import FORMULA_START, write_cells
from stockpoint.erp.wording import listed
from stockpoint.project.database import Connection
from stockpoint.project.settings.outputs import OutputSettings, UploadSettings
from stockpoint.reports.formats import counted

_COLUMNS = (
    *("kind", "item_id", "location_id", "quantity", "unit"),
    *("release_date", "due_date", "supplier_id", "source_location_id"),
)
_PRICE = ("purchase_price", "currency")
# The fields of a purchase requisition, table EBAN.
_SAP_NAMES = "kind MATNR WERKS MENGE MEINS FRGDT LFDAT FLIEF RESWK PREIS WAERS"
_SAP_FIELDS = dict(zip((*_COLUMNS, *_PRICE), _SAP_NAMES.split(), strict=True))
_NUMBERS = ["quantity", "purchase_price"]
_ODOO_ORDER = ["supplier_id", "location_id", "currency"]


def write_order_file(
    proposals: pd.DataFrame, published: Connection, outputs: OutputSettings, path: Path
) -> list[str]:
    """From rows of `order_proposals`. Returns what the buyer must know of the file."""
    settings, warnings = outputs.upload, list[str]()
    rows = _in_purchase_units(proposals, settings)
    if settings.layout == "odoo":
        sites = published.execute(sql.load("upload/sites")).df().set_index("location_id")
        at_cost = (proposals["value"] / rows["quantity"]).astype(float).round(6)
        rows = rows.fillna({"purchase_price": at_cost})
        if rows["currency"].notna().any() and outputs.currency:  # Odoo takes no blank among them
            rows = rows.fillna({"currency": outputs.currency})
        cells = _odoo_orders(rows, sites, settings)
        warnings += _odoo_warnings(rows, sites, path)
    else:
        cells = rows if rows["purchase_price"].notna().any() else rows[list(_COLUMNS)]
        cells = cells.rename(columns=_SAP_FIELDS) if settings.layout == "sap" else cells
    write_cells(cells, settings, path)
    texts = rows.drop(columns=_NUMBERS)
    if settings.guard_formulas and any(texts[n].str.match(FORMULA_START).any() for n in texts):
        warnings.append(
            f"{path.name} has an apostrophe before text that a spreadsheet would run as a formula. "
            "If the file goes straight into the ERP, set outputs.upload.guard_formulas = false."
        )
    return warnings


def _in_purchase_units(proposals: pd.DataFrame, settings: UploadSettings) -> pd.DataFrame:
    size = proposals["purchase_unit_size"].astype(float).fillna(1)
    form = "%Y%m%d" if settings.layout == "sap" else "%Y-%m-%d"
    rows = proposals.assign(
        quantity=(proposals["quantity"] / size).round(6),
        unit=proposals["purchase_unit"].astype("str").fillna(proposals["unit"].astype("str")),
        **{n: pd.to_datetime(proposals[n]).dt.strftime(form) for n in ("release_date", "due_date")},
    )[[*_COLUMNS, *_PRICE]]
    return rows.astype({name: float if name in _NUMBERS else "str" for name in rows.columns})


def _is_purchase(rows: pd.DataFrame) -> "pd.Series[bool]":
    return (rows["kind"] == "purchase") & rows["supplier_id"].notna()


def _odoo_orders(rows: pd.DataFrame, sites: pd.DataFrame, settings: UploadSettings) -> pd.DataFrame:
    """One purchase order a supplier and site. Its own fields stand only on its first line."""
    rows = rows[_is_purchase(rows)].sort_values(_ODOO_ORDER, kind="stable")
    receipt_type = rows["location_id"].map(sites["erp_receipt_type"]).astype("str")
    order = {
        "partner_id": rows["supplier_id"],
        # Odoo refuses a site's code, which is better than receiving at the wrong site.
        "picking_type_id": receipt_type.fillna(rows["location_id"])
        if len(sites) > 1
        else receipt_type,
        "currency_id": rows["currency"],
    }
    is_first = ~rows.duplicated(_ODOO_ORDER)
    unit = "product_uom_id" if (odoo_version(sites, settings) or 0) >= 19 else "product_uom"
    return pd.DataFrame(
        {
            name: own.where(is_first)
            for name, own in order.items()
            if name == "partner_id" or own.notna().any()
        }
        | {
            "order_line/product_id": rows["item_id"],
            "order_line/product_qty": rows["quantity"],
            # Without a unit, Odoo would read pieces as the purchase unit.
            f"order_line/{unit}": rows["unit"].fillna("Units"),
            "order_line/price_unit": rows["purchase_price"],
            "order_line/date_planned": rows["due_date"] + " 12:00:00",
        }
    )


def _odoo_warnings(rows: pd.DataFrame, sites: pd.DataFrame, path: Path) -> Iterator[str]:
    if others := int((~_is_purchase(rows)).sum()):
        yield (
            f"{path.name} holds purchase orders only. It lacks {counted(others, 'line')} for "
            "transfers, for production or with no supplier, which orders.xlsx lists."
        )
    unknown = sites.index[sites["erp_receipt_type"].isna()].intersection(
        rows.loc[_is_purchase(rows), "location_id"].tolist()
    )
    if len(sites) > 1 and len(unknown):
        yield (
            f"Odoo will ask for the operation type that receives at {listed(unknown)}. To have it "
            f"in {path.name}, export the reordering rules with Warehouse/In Type."
        )
