"""The page of the network study."""

from stockpoint import sql
from stockpoint.project.database import Connection
from stockpoint.project.settings import Settings
from stockpoint.reports.page import Field, page, table


def network_page(published: Connection, cycle: str, settings: Settings) -> str:
    chosen = {"table": "network_savings", "cycle": cycle}
    rows = published.execute(sql.load("network/cycle_rows"), chosen).df()
    fields = [Field(name, name) for name in rows.columns]
    return page("Network study", cycle, [table(fields, rows.to_dict("records"))], [])
