"""How the suppliers have delivered."""

from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Query, Relation
from stockpoint.project.tables.orders import SUPPLIER_SCORECARD


@table_asset(SUPPLIER_SCORECARD)
def supplier_scorecard(
    item_master: Relation,
    known_receipts: Relation,
    suppliers: Relation,
    recommendations: Relation,
    demand_statistics: Relation,
) -> Query:
    return Query("orders/supplier_scorecard")
