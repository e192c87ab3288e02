"""Decides which rows the upload lists, and what the planner must know before loading it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stockpoint.erp.upload.layout import Flags, Layout, has_master_data
from stockpoint.erp.upload.writing import FORMULA_START, chosen_layout
from stockpoint.erp.wording import listed
from stockpoint.methods.recommendations.changes import FIGURES, changes
from stockpoint.project.settings.outputs import UploadSettings

_NAMES_SHOWN = 5
_LEFT_ALONE = {
    "blocked": "are blocked or deleted in the ERP, so the upload leaves them alone.",
    "unplanned": "are not planned in the ERP, so the upload leaves them alone. To list one, give "
    "it an override; to list all, set outputs.upload.include_unplanned = true.",
    "out_of_use": "have only an archived rule, or a temporary one of the Replenishment screen, so "
    "the upload leaves them alone. Give them a rule of their own in Odoo.",
    "no_id": "have a rule whose id was not exported. An import would make a second rule, so the "
    "upload leaves them alone. Export the rules with the column `id`. Where Odoo is read "
    "directly, one such export gives each rule its id.",
    "unread": "have settings in the ERP that were not read and that an import would overwrite, so "
    "the upload leaves them alone. Export these items with every field of the upload (for ERPNext "
    "all reorder levels, with their warehouse group), and mend their rejected rows.",
}


def select_rows(
    rows: pd.DataFrame, last_upload: pd.DataFrame, settings: UploadSettings
) -> tuple[pd.DataFrame, list[str]]:
    """The columns of `stock_plan` on the upload, and the warnings.

    The rows also have `unit_cost` and `is_overridden`. `last_upload` has the figures that were in
    force once the last cycle's upload was loaded.
    """
    layout, plan = chosen_layout(settings), rows[FIGURES]
    loaded = layout.loaded(rows.assign(is_uploaded=False))
    # Both sides are read the same way, so that an upload, once loaded, differs in nothing.
    in_erp, as_loaded = layout.figures(rows), layout.figures(loaded)
    new = as_loaded.where(in_erp.notna() | as_loaded.isna(), plan)
    found = changes(
        new,
        in_erp,
        last_upload,
        rows["unit_cost"].to_numpy(),
        rows["is_overridden"].to_numpy(),
        settings.min_change_share,
        settings.min_change_value,
    )
    methods, new_methods = rows["current_method"], loaded["current_method"]
    is_switched = new_methods.notna() & (new_methods != methods) & bool(methods.notna().any())
    left_alone = _left_alone(layout, rows)
    is_listed = (found.pop("is_large") | is_switched) & left_alone.isna()

    is_equal = (in_erp - last_upload).abs() < 1e-6
    was_loaded = is_equal["reorder_point"].mask(
        in_erp["reorder_point"].isna(), is_equal["safety_stock"]
    )
    is_compared = (found["baseline_source"] == "erp") & left_alone.isna()
    found = found.assign(
        upload_safety_stock=plan["safety_stock"],
        upload_reorder_point=new["reorder_point"].fillna(plan["reorder_point"]),
        upload_order_quantity=plan["order_quantity"],
        is_uploaded=is_listed,
        left_alone=left_alone,
        is_in_force=is_compared & (was_loaded | ~is_listed),
    )
    return found, list(_warnings(layout, rows, is_listed, left_alone))


def _left_alone(layout: Layout, rows: pd.DataFrame) -> "pd.Series[str]":
    is_decided = rows["is_overridden"] | layout.settings.include_unplanned
    reasons = {
        "blocked": rows["is_blocked"],
        "out_of_use": layout.is_out_of_use(rows),
        "unplanned": layout.is_unplanned(rows) & ~is_decided,
        "no_id": layout.is_unidentified(rows),
        "unread": layout.is_partly_read(rows),
    }
    first = np.select(list(reasons.values()), list(reasons), "")
    return pd.Series(first, rows.index, "str").where(first != "")


def _warnings(
    layout: Layout, rows: pd.DataFrame, is_listed: Flags, left_alone: "pd.Series[str]"
) -> Iterator[str]:
    cases = [(left_alone == reason, text) for reason, text in _LEFT_ALONE.items()]
    cases += [(is_met & is_listed, text) for is_met, text in layout.cautions(rows)]
    if layout.settings.layout != "generic" and not has_master_data(rows):
        text = (
            "are in the upload, but the ERP's settings were not exported. The upload may then "
            "replace or double settings that it cannot see, and erp_undo.csv cannot restore them. "
            "Add the export to `items` before you load it."
        )
        cases.append((is_listed, text))
    for is_met, text in cases:
        if is_met.any():
            examples = listed(rows.loc[is_met, "item_id"].unique()[:_NAMES_SHOWN])
            yield f"{is_met.sum():,} item-location(s), such as {examples}, {text}"

    names = pd.concat([rows.loc[is_listed, name] for name in ("item_id", "location_id")])
    altered = sorted(set(names[names.str.match(FORMULA_START)]))
    if altered and layout.settings.guard_formulas:
        yield (
            f"erp_upload.csv has an apostrophe before {len(altered):,} identifier(s) that a "
            f"spreadsheet would run as a formula, such as {', '.join(altered[:_NAMES_SHOWN])}. If "
            "the file goes straight into the ERP, set outputs.upload.guard_formulas = false to "
            "keep them as they are."
        )
