"""The design study: which factories run lean or agile, and where each product is made."""

import numpy as np
import pandas as pd

from stockpoint.assets.cycle import Cycle, held_by
from stockpoint.assets.framework import table_asset
from stockpoint.assets.studies.pages import page_asset
from stockpoint.errors import DataError
from stockpoint.methods.network.design import DesignStudy
from stockpoint.methods.network.design_costs import Chain, cheapest_centres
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


def _input(cycle: Cycle, name: str) -> pd.DataFrame:
    """In an order that does not depend on its files."""
    return cycle.connection.execute(f"from staged.{name} order by all").df()


@held_by(DESIGN_ASSIGNMENTS)
def _study(cycle: Cycle) -> DesignStudy:
    tables = {name: _input(cycle, name) for name in _INPUTS}
    _require_whole(cycle, tables)
    options = cycle.settings.network.design
    chain = Chain.from_tables(tables, cycle.settings.costs.holding_rate, options.safety_factor)
    _require_makeable(tables["design_products"], chain)
    return DesignStudy(chain, options)


def _require_whole(cycle: Cycle, tables: dict[str, pd.DataFrame]) -> None:
    if missing := [name for name, rows in tables.items() if rows.empty]:
        raise DataError(
            f"The design study has no rows of {', '.join(missing)}. Add each as a file in "
            f"{cycle.project.inputs}; docs/networks.md describes them."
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


@table_asset(DESIGN_ASSIGNMENTS, deps=_INPUTS, study=_STUDY)
def design_assignments(cycle: Cycle) -> pd.DataFrame:
    assignments = _study(cycle).assignments()
    return _input(cycle, "design_products")[["item_id", "market_id"]].join(assignments)


@table_asset(DESIGN_FACTORY_MODES, deps=[DESIGN_ASSIGNMENTS], study=_STUDY)
def design_factory_modes(cycle: Cycle) -> pd.DataFrame:
    return _study(cycle).factories()


@table_asset(DESIGN_COMPARISON, deps=[DESIGN_ASSIGNMENTS], study=_STUDY)
def design_comparison(cycle: Cycle) -> pd.DataFrame:
    frame = _study(cycle).comparison()
    if infeasible := list(frame["design"][frame["yearly_cost"].isna()]):
        cycle.notice(f"The legs or capacities allow no design of these: {', '.join(infeasible)}.")
    return frame


@table_asset(DESIGN_SENSITIVITY, deps=[DESIGN_ASSIGNMENTS], study=_STUDY)
def design_sensitivity(cycle: Cycle) -> pd.DataFrame:
    return _study(cycle).sensitivity()


page_asset("network_design.html", _STUDY, design_page)
