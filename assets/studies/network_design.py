"""The design study: which factories run lean or agile, and where each product is made."""

import numpy as np
import pandas as pd

from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Notice, Relation, Results
from stockpoint.assets.studies.pages import page_asset
from stockpoint.errors import DataError
from stockpoint.methods.network.design import DesignStudy
from stockpoint.methods.network.design_costs import Chain, cheapest_centres
from stockpoint.methods.options.network import NetworkOptions
from stockpoint.methods.options.policy import CostOptions
from stockpoint.project.database import Connection
from stockpoint.project.tables.network import (
    DESIGN_ASSIGNMENTS,
    DESIGN_COMPARISON,
    DESIGN_FACTORY_MODES,
    DESIGN_INPUTS,
    DESIGN_SENSITIVITY,
)
from stockpoint.reports.studies.network_design import design_page

_STUDY = "network-design"
_INPUTS = [table.name for table in DESIGN_INPUTS]
_REFERENCES = (
    ("design_inbound_legs", "factory_id", "design_factories"),
    ("design_inbound_legs", "centre_id", "design_centres"),
    ("design_outbound_legs", "centre_id", "design_centres"),
    ("design_products", "market_id", "design_outbound_legs"),
)


@table_asset(
    DESIGN_ASSIGNMENTS, DESIGN_FACTORY_MODES, DESIGN_COMPARISON, DESIGN_SENSITIVITY, study=_STUDY
)
def network_design(
    design_products: Relation,
    design_factories: Relation,
    design_centres: Relation,
    design_inbound_legs: Relation,
    design_outbound_legs: Relation,
    connection: Connection,
    network: NetworkOptions,
    costs: CostOptions,
) -> Results:
    # In an order that does not depend on the files.
    tables = {name: connection.execute(f"from {name} order by all").df() for name in _INPUTS}
    _require_whole(tables)
    products = tables["design_products"]
    chain = Chain.from_tables(tables, costs.holding_rate, network.design.safety_factor)
    _require_makeable(products, chain)
    study = DesignStudy(chain, network.design)
    yield DESIGN_ASSIGNMENTS, products[["item_id", "market_id"]].join(study.assignments())
    yield DESIGN_FACTORY_MODES, study.factories()
    yield DESIGN_COMPARISON, (compared := study.comparison())
    yield DESIGN_SENSITIVITY, study.sensitivity()
    if infeasible := list(compared["design"][compared["yearly_cost"].isna()]):
        yield Notice(f"The legs or capacities allow no design of these: {', '.join(infeasible)}.")


def _require_whole(tables: dict[str, pd.DataFrame]) -> None:
    if missing := [name for name, rows in tables.items() if rows.empty]:
        raise DataError(
            f"The design study has no rows of {', '.join(missing)}. Add each as a file in "
            "inputs/; docs/networks.md describes them."
        )
    for name, column, other in _REFERENCES:
        unknown = tables[name][~tables[name][column].isin(tables[other][column])]
        _refuse(unknown, column, f"is not in {other}. Correct the name, or add it there")


def _require_makeable(products: pd.DataFrame, chain: Chain) -> None:
    has_no_route = np.isinf(cheapest_centres(chain)[0]).all(axis=(1, 2))
    _refuse(
        products.iloc[np.flatnonzero(has_no_route)],
        "market_id",
        "cannot be reached from any factory. Add legs that meet at a centre, in one mode",
    )
    largest = chain.capacity[np.isfinite(chain.unit_cost)].max()
    _refuse(
        products.iloc[np.flatnonzero(chain.mean > largest)],
        "item_id",
        "has more demand than any one factory can make. Split it into several products",
    )


def _refuse(rows: pd.DataFrame, column: str, fault: str) -> None:
    if len(rows):
        first = rows.sort_values(["source_file", "source_row"]).iloc[0]
        more = f" {len(rows) - 1:,} more row(s) have this fault." if len(rows) > 1 else ""
        place = f"{first['source_file']}, row {first['source_row']}"
        raise DataError(f'{place}: the {column} "{first[column]}" {fault}.{more}')


page_asset("network_design.html", _STUDY, design_page)
