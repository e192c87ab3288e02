"""The way back into the ERP: its master data, the upload, and the file that undoes it."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from stockpoint.assets.cycle import Cycle
from stockpoint.assets.decisions import as_signed_off
from stockpoint.assets.framework import Query, file_asset, table_asset
from stockpoint.assets.items import EARLIER_LOTS, store_earlier_lots
from stockpoint.erp.upload import upload_rows, write_undo, write_upload
from stockpoint.erp.upload.selection import select_rows
from stockpoint.erp.upload.writing import with_text_types
from stockpoint.methods.recommendations.changes import FIGURES, rounded_figures
from stockpoint.methods.recommendations.overrides import is_overridden
from stockpoint.project.database import Connection
from stockpoint.project.decisions import DecisionStore
from stockpoint.project.tables.cycle import ITEM_MASTER
from stockpoint.project.tables.schema import ITEM_KEY
from stockpoint.project.tables.sop_report import STOCK_PLAN
from stockpoint.project.tables.upload import ERP_SETTINGS, UPLOADED_LOTS
from stockpoint.reports.files import earlier_versions, written_whole


@table_asset(ERP_SETTINGS, deps=[ITEM_MASTER, "items"])
def erp_settings(cycle: Cycle) -> Query:
    return Query("upload/erp_settings")


def upload_columns(cycle: Cycle) -> pd.DataFrame:
    """The columns of `stock_plan` on the upload."""
    policy, portfolio = cycle.recommended, cycle.with_overrides.portfolio
    figures = cycle.keyed(rounded_figures(cycle.planning, policy))
    master = with_text_types(cycle.connection.execute("from erp_settings").df())
    up_to = float("nan") if policy.order_up_to is None else policy.order_up_to
    rows = figures.merge(master, how="left", on=ITEM_KEY).assign(
        min_max_gap=up_to - policy.reorder_point,
        unit_cost=portfolio.column("unit_cost"),
        is_overridden=is_overridden(portfolio),
    )
    columns, warnings = select_rows(rows, _last_upload(cycle), cycle.settings.outputs.upload)
    for warning in warnings:
        cycle.notice(warning, "warning")
    return figures.join(columns)


def _last_upload(cycle: Cycle) -> pd.DataFrame:
    """Each row's figures once the last cycle's upload was loaded."""
    both = [f"{side}_{name}" for side in ("upload", "baseline") for name in FIGURES]
    last = cycle.earlier(STOCK_PLAN, [*ITEM_KEY, "is_uploaded", *both])
    last = cycle.portfolio.items[list(ITEM_KEY)].merge(as_signed_off(cycle, last), how="left")
    was_listed = last["is_uploaded"].isin([True])
    return pd.DataFrame(
        {n: last[f"upload_{n}"].where(was_listed, last[f"baseline_{n}"]) for n in FIGURES},
        dtype=float,
    )


@table_asset(
    UPLOADED_LOTS, deps=[ERP_SETTINGS, STOCK_PLAN], earlier=[UPLOADED_LOTS], working=(EARLIER_LOTS,)
)
def uploaded_lots(cycle: Cycle) -> Query:
    store_earlier_lots(cycle)
    is_sap = cycle.settings.outputs.upload.layout == "sap"
    return Query("upload/uploaded_lots", {"is_sap": is_sap})


@file_asset("erp_upload.csv")
def upload(cycle: Cycle, published: Connection, path: Path) -> None:
    """The settings that changed beyond the threshold, for the ERP."""
    _write(write_upload, cycle, published, path)


@file_asset("erp_undo.csv")
def undo(cycle: Cycle, published: Connection, path: Path) -> None:
    """The same records as they stood before, in the same layout."""
    _write(write_undo, cycle, published, path)
    if kept := ", ".join(own.name for own in reversed(earlier_versions(path).values())):
        cycle.notice(
            f"The undo files of this cycle's earlier uploads are kept. To go back to the ERP's "
            f"own figures, load {path.name} and then {kept}."
        )


def _write(write: Callable[..., None], cycle: Cycle, published: Connection, path: Path) -> None:
    """A sign-off is read live and not from a staged table, so that no job can overwrite it."""
    if frozen := DecisionStore(cycle.project.decisions).frozen_files(cycle.name):
        with written_whole(path) as file:
            file.write(frozen[path.name])
    else:
        write(upload_rows(published, cycle.name), cycle.settings.outputs.upload, path)
