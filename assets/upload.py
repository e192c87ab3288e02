"""The way back into the ERP: its master data, the upload, and the file that undoes it."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from stockpoint.assets.decisions import as_signed_off
from stockpoint.assets.framework import file_asset, table_asset
from stockpoint.assets.history import with_overrides
from stockpoint.assets.interface import (
    Earlier,
    Notice,
    Period,
    Published,
    Query,
    Relation,
    Results,
    keyed,
)
from stockpoint.assets.items import earlier_lots
from stockpoint.erp.upload import upload_rows, write_undo, write_upload
from stockpoint.erp.upload.selection import select_rows
from stockpoint.erp.upload.writing import with_text_types
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.inventory.gamma_demand import GammaDemand
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.recommendations.changes import FIGURES, rounded_figures
from stockpoint.methods.recommendations.overrides import is_overridden
from stockpoint.project.database import Connection
from stockpoint.project.decisions import DecisionStore
from stockpoint.project.folder import Project
from stockpoint.project.settings.outputs import OutputSettings
from stockpoint.project.tables.schema import ITEM_KEY
from stockpoint.project.tables.sop_report import STOCK_PLAN
from stockpoint.project.tables.upload import ERP_SETTINGS, UPLOADED_LOTS
from stockpoint.reports.files import earlier_versions, written_whole


@table_asset(ERP_SETTINGS)
def erp_settings(
    item_master: Relation, items: Relation, raw_items: Relation, raw_items_filtered: Relation
) -> Query:
    return Query("upload/erp_settings")


@table_asset(STOCK_PLAN)
def stock_plan(
    portfolio: Portfolio,
    planning_basis: Basis,
    recommendations: Policy,
    expected_demand: GammaDemand,
    expectations: pd.DataFrame,
    planning_items: pd.DataFrame,
    erp_settings: pd.DataFrame,
    sign_offs: Relation,
    signed_uploads: Relation,
    earlier_stock_plan: Earlier,
    tables: Connection,
    outputs: OutputSettings,
) -> Results:
    figures, cost = (
        keyed(rounded_figures(planning_basis, recommendations), portfolio),
        portfolio.column("unit_cost"),
    )
    rows = figures.merge(with_text_types(erp_settings), how="left", on=ITEM_KEY).assign(
        min_max_gap=np.array(recommendations.order_up_to) - recommendations.reorder_point,
        unit_cost=cost,
        is_overridden=is_overridden(with_overrides(portfolio, planning_items)),
    )
    last = _last_upload(tables, earlier_stock_plan, figures[list(ITEM_KEY)])
    columns, warnings = select_rows(rows, last, outputs.upload)
    yield from (Notice(warning, "warning") for warning in warnings)
    expected = expectations.assign(
        expected_stock_value=expectations["expected_stock"] * cost,
        expected_demand=expected_demand.mean,
        expected_demand_sd=expected_demand.sd,
    )
    yield STOCK_PLAN, figures.join(columns).join(expected)


def _last_upload(tables: Connection, stock_plan: Earlier, keys: pd.DataFrame) -> pd.DataFrame:
    """Each row's figures once the last cycle's upload was loaded."""
    both = [f"{side}_{name}" for side in ("upload", "baseline") for name in FIGURES]
    last = stock_plan.rows([*ITEM_KEY, "is_uploaded", *both])
    last = keys.merge(as_signed_off(tables, last), how="left")
    was_listed = last["is_uploaded"].isin([True])
    return pd.DataFrame(
        {n: last[f"upload_{n}"].where(was_listed, last[f"baseline_{n}"]) for n in FIGURES},
        dtype=float,
    )


@table_asset(UPLOADED_LOTS)
def uploaded_lots(
    erp_settings: Relation,
    stock_plan: Relation,
    earlier_uploaded_lots: Earlier,
    outputs: OutputSettings,
) -> Results:
    yield earlier_lots(earlier_uploaded_lots)
    yield UPLOADED_LOTS, Query("upload/uploaded_lots", {"is_sap": outputs.upload.layout == "sap"})


@file_asset("erp_upload.csv")
def upload(published: Published, project: Project, period: Period, path: Path) -> None:
    """The settings that changed beyond the threshold, for the ERP."""
    _write(write_upload, published, project, period, path)


@file_asset("erp_undo.csv")
def undo(published: Published, project: Project, period: Period, path: Path) -> Results:
    """The same records as they stood before, in the same layout."""
    _write(write_undo, published, project, period, path)
    if kept := ", ".join(own.name for own in reversed(earlier_versions(path).values())):
        yield Notice(
            f"The undo files of this cycle's earlier uploads are kept. To go back to the ERP's "
            f"own figures, load {path.name} and then {kept}."
        )


def _write(
    write: Callable[..., None], published: Published, project: Project, period: Period, path: Path
) -> None:
    """A sign-off is read live and not from a staged table, so that no job can overwrite it."""
    if frozen := DecisionStore(project.decisions).frozen_files(period.name):
        with written_whole(path) as file:
            file.write(frozen[path.name])
    else:
        write(upload_rows(published, period.name), project.settings.outputs.upload, path)
