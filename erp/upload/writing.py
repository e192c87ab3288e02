"""Writes the upload, and the file that undoes it, from rows."""

from pathlib import Path

import numpy as np
import pandas as pd

from stockpoint import sql
from stockpoint.erp.upload.business_central import BusinessCentral
from stockpoint.erp.upload.erpnext import ErpNext
from stockpoint.erp.upload.layout import Flags, Layout, has_master_data
from stockpoint.erp.upload.odoo import Odoo
from stockpoint.erp.upload.sap import Sap
from stockpoint.errors import StockpointError
from stockpoint.methods.recommendations.changes import FIGURES
from stockpoint.project.database import Connection
from stockpoint.project.settings.outputs import UploadSettings
from stockpoint.project.tables.upload import ERP_SETTINGS
from stockpoint.reports.files import written_whole

FORMULA_START = r"\s*[=+\-@]"

_LAYOUTS = {
    "generic": Layout,
    "sap": Sap,
    "odoo": Odoo,
    "business_central": BusinessCentral,
    "erpnext": ErpNext,
}


def chosen_layout(settings: UploadSettings) -> Layout:
    return _LAYOUTS[settings.layout](settings)


def upload_rows(published: Connection, cycle: str) -> pd.DataFrame:
    """Every row of a cycle. To write a part, change `is_uploaded` and drop none."""
    rows = published.execute(sql.load("upload/rows"), {"cycle": cycle}).df()
    if not rows.empty:
        return with_text_types(rows)
    raise StockpointError(
        f"Cycle {cycle} was published without the ERP's master data, which an upload needs. "
        f"Run `stockpoint run --cycle {cycle}` first."
    )


def with_text_types(rows: pd.DataFrame) -> pd.DataFrame:
    """A column that is empty throughout does not come from the database as text."""
    return rows.astype({own.name: "str" for own in ERP_SETTINGS.columns if own.type == "varchar"})


def write_upload(rows: pd.DataFrame, settings: UploadSettings, path: Path) -> None:
    """The rows with `is_uploaded`, but for those that are `left_alone`."""
    layout = chosen_layout(settings)
    _write(layout, rows, layout.loaded(rows), _is_listed(rows), path)


def write_undo(rows: pd.DataFrame, settings: UploadSettings, path: Path) -> None:
    """The same rows as they were exported, or else as the last upload left them."""
    layout, is_listed = chosen_layout(settings), _is_listed(rows)
    before = layout.restored(rows)
    if (was_uploaded := rows["baseline_source"] == "last_upload").any():
        # Where the last upload's figure was not recorded, the new one stays.
        last = rows.assign(**{n: rows[f"baseline_{n}"].fillna(rows[n]) for n in FIGURES})
        before = _mixed(was_uploaded, layout.loaded(last), before)
    if not has_master_data(rows):  # blanks would erase whatever the ERP had
        is_listed &= was_uploaded
    _write(layout, rows, before, is_listed, path)


def _is_listed(rows: pd.DataFrame) -> Flags:
    return rows["is_uploaded"] & rows["left_alone"].isna()


def _mixed(is_first: Flags, first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([first[is_first], second[~is_first]]).loc[first.index]


def _write(
    layout: Layout, rows: pd.DataFrame, changed: pd.DataFrame, is_listed: Flags, path: Path
) -> None:
    loaded = layout.loaded(rows)
    unused = [name for name in layout.optional if loaded[name].isna().all()]
    unused += layout.unread(rows)
    table = layout.listed(_mixed(is_listed, changed, rows), is_listed)
    table = table[[name for name in layout.headers if name not in unused]]
    write_cells(table.rename(columns=layout.headers), layout.settings, path, layout.blank_number)


def write_cells(
    table: pd.DataFrame, settings: UploadSettings, path: Path, blank_number: str = ""
) -> None:
    """A CSV file for an ERP, with the frame's column names as its header."""
    cells = {}
    for header, values in table.items():
        if pd.api.types.is_numeric_dtype(values):
            cells[header] = _as_decimals(values, settings.decimal_mark, blank_number)
        else:
            text = values.astype("str")
            is_guarded = text.str.match(FORMULA_START) & settings.guard_formulas
            cells[header] = text.mask(is_guarded, "'" + text).to_numpy()
    with written_whole(path) as file:
        pd.DataFrame(cells).to_csv(file, sep=settings.separator, lineterminator="\r\n", index=False)


def _as_decimals(numbers: "pd.Series[float]", mark: str, blank: str) -> np.ndarray:
    """With neither an exponent nor needless decimals."""
    codes, distinct = pd.factorize(numbers)
    texts = [np.format_float_positional(own + 0.0, 9, trim="-") for own in distinct]
    return np.array([*(text.replace(".", mark) for text in texts), blank], object)[codes]
