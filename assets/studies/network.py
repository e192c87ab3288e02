"""The network study: where to hold each item's stock, and what other lanes would change."""

from pathlib import Path
from weakref import WeakKeyDictionary

import pandas as pd

from stockpoint.assets.cycle import Cycle
from stockpoint.assets.framework import file_asset, table_asset
from stockpoint.errors import DataError
from stockpoint.methods.network.cases import in_networks, network_cases
from stockpoint.methods.network.results import NetworkStudy
from stockpoint.methods.network.rewiring import rewired
from stockpoint.methods.network.what_if import compare_networks
from stockpoint.project.database import Connection
from stockpoint.project.tables.network import (
    NETWORK_COMPARISON,
    NETWORK_PLACEMENT,
    NETWORK_SAVINGS,
    NETWORK_TARGETS,
    NETWORK_WHAT_IF,
)
from stockpoint.reports.network import network_page

_STUDY = "network"
_studies: WeakKeyDictionary[Cycle, NetworkStudy] = WeakKeyDictionary()


def _study(cycle: Cycle) -> NetworkStudy:
    """Simulated once a run, for all its tables."""
    if cycle not in _studies:
        chosen = in_networks(cycle.planning)
        cases = network_cases(cycle.planning, cycle.customer_lines, chosen)
        if not cases and not cycle.what_if_lanes:
            raise DataError(
                "The network study needs items with lanes and recent demand, and there are none. "
                f"Add the lanes in {cycle.project.inputs / 'lanes.csv'}, with the columns "
                "location_id, source_location_id and lead_time_days."
            )
        _studies[cycle] = NetworkStudy(cycle.planning, cases)
    return _studies[cycle]


@table_asset(NETWORK_PLACEMENT, deps=["planning_items", "order_lines", "receipts"], study=_STUDY)
def network_placement(cycle: Cycle) -> pd.DataFrame:
    frame = cycle.keyed(_study(cycle).placement())
    with_lanes = cycle.portfolio.items["item_id"][in_networks(cycle.planning)]
    if idle := with_lanes.nunique() - frame["item_id"].nunique():
        cycle.notice(f"{idle:,} item(s) with lanes had no recent demand, and are not in the study.")
    return frame


@table_asset(NETWORK_COMPARISON, deps=[NETWORK_PLACEMENT], study=_STUDY)
def network_comparison(cycle: Cycle) -> pd.DataFrame:
    return _study(cycle).comparison()


@table_asset(NETWORK_SAVINGS, deps=[NETWORK_COMPARISON], study=_STUDY)
def network_savings(cycle: Cycle) -> pd.DataFrame:
    return _study(cycle).savings()


@table_asset(NETWORK_TARGETS, deps=[NETWORK_PLACEMENT], study=_STUDY)
def network_targets(cycle: Cycle) -> pd.DataFrame:
    return _study(cycle).targets()


@table_asset(NETWORK_WHAT_IF, deps=["planning_items", "order_lines", "receipts"], study=_STUDY)
def network_what_if(cycle: Cycle) -> pd.DataFrame:
    if (file := cycle.what_if_lanes) is None:
        return pd.DataFrame(columns=NETWORK_WHAT_IF.names)
    other = rewired(cycle.customers, _read_lanes(cycle, file), str(file))
    for site in other.opened:
        cycle.notice(f"In {file.name}, {site} is a new centre.")
    for site, successor in other.closed:
        cycle.notice(f"In {file.name}, {site} closes, and {successor} serves its customers.")
    frame = compare_networks(cycle.customers, other.customers, cycle.settings)
    if frame is None:
        raise DataError(f"{file}: no lane leads to a site with recent demand. Check its names.")
    return frame


def _read_lanes(cycle: Cycle, file: Path) -> pd.DataFrame:
    return pd.read_csv(file).reindex(columns=["location_id","source_location_id","lead_time_days","item_id","transport_cost"]).assign(source_row=1)


@file_asset("network.html", deps=[NETWORK_SAVINGS, NETWORK_TARGETS, NETWORK_WHAT_IF], study=_STUDY)
def network_html(cycle: Cycle, published: Connection, path: Path) -> None:
    path.write_text(network_page(published, cycle.name, cycle.settings), encoding="utf-8")
