"""The page of the network_design study."""

from stockpoint import sql
from stockpoint.project.database import Connection
from stockpoint.project.settings import Settings
from stockpoint.reports.page import Field, page, table


def design_page(published: Connection, cycle: str, settings: Settings) -> str:
    chosen = {"table": "design_comparison", "cycle": cycle}
    rows = published.execute(sql.load("network/cycle_rows"), chosen).df()
    fields = [Field(name, name) for name in rows.columns]
    return page("Design study", cycle, [table(fields, rows.to_dict("records"))], [])
