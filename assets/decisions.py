"""What was decided in the workbench, as an input of the cycle."""

import pandas as pd
import pyarrow as pa

from stockpoint import sql
from stockpoint.assets.framework import input_asset, table_asset
from stockpoint.assets.interface import Query, Relation, Results
from stockpoint.project.database import Connection
from stockpoint.project.decisions import RECORD, DecisionStore
from stockpoint.project.folder import Project
from stockpoint.project.tables.decisions import APPLIED_DECISIONS
from stockpoint.project.tables.schema import ITEM_KEY


@input_asset(*RECORD)
def decisions(project: Project) -> list[pa.Table]:
    return DecisionStore(project.decisions).tables()


@table_asset(APPLIED_DECISIONS, working=("decisions_in_force",))
def applied_decisions(decisions: Relation) -> Results:
    yield "decisions_in_force", Query("decisions/in_force")
    yield APPLIED_DECISIONS, Query("decisions/applied_decisions")


def as_signed_off(tables: Connection, plan: pd.DataFrame) -> pd.DataFrame:
    """An earlier cycle's `stock_plan`, with the upload that was signed off if one was."""
    if plan.empty:
        return plan
    query = sql.load("decisions/signed_upload")
    signed = tables.execute(query, {"cycle": plan["cycle"].iloc[0]}).df()
    if signed.empty:
        return plan
    signed = signed.dropna().astype(dict.fromkeys(ITEM_KEY, "str")).assign(is_uploaded=True)
    return plan.drop(columns=signed.columns.difference(list(ITEM_KEY))).merge(signed, how="left")
