"""The network study: where to hold each item's stock, and what other lanes would change."""

from pathlib import Path

import pandas as pd

from stockpoint.assets.cycle import PORTFOLIO, Cycle, held_by
from stockpoint.assets.framework import table_asset
from stockpoint.assets.history import with_overrides
from stockpoint.assets.studies.pages import page_asset
from stockpoint.erp.preview import staged_file
from stockpoint.errors import DataError
from stockpoint.methods.network.cases import in_networks, network_cases
from stockpoint.methods.network.results import NetworkStudy
from stockpoint.methods.network.rewiring import rewired
from stockpoint.methods.network.what_if import compare_networks
from stockpoint.project.tables.cycle import PLANNING_ITEMS
from stockpoint.project.tables.network import (
    NETWORK_COMPARISON,
    NETWORK_PLACEMENT,
    NETWORK_SAVINGS,
    NETWORK_TARGETS,
    NETWORK_WHAT_IF,
)
from stockpoint.project.tables.schema import Table
from stockpoint.quality.chains import require_shallow_lanes
from stockpoint.reports.studies.network import network_page

_STUDY = "network"


@held_by(NETWORK_PLACEMENT)
def _study(cycle: Cycle) -> NetworkStudy | None:
    """None if a company without lanes only asks what some would change."""
    cases = network_cases(cycle.with_overrides, in_networks(cycle.planning))
    has_what_if = cycle.connection.execute("from network_what_if limit 1").fetchall()
    if not cases and not has_what_if:
        raise DataError(
            "The network study needs items with lanes and recent demand, and there are none. "
            f"Add the lanes in {cycle.project.inputs / 'lanes.csv'}, with the columns "
            "location_id, source_location_id and lead_time_days."
        )
    return NetworkStudy(cycle.planning, cases) if cases else None


def _no_rows(table: Table) -> pd.DataFrame:
    return pd.DataFrame(columns=table.names)


@table_asset(NETWORK_WHAT_IF, deps=[PORTFOLIO, PLANNING_ITEMS], study=_STUDY)
def network_what_if(cycle: Cycle) -> pd.DataFrame:
    if (file := cycle.what_if_lanes) is None:
        return _no_rows(NETWORK_WHAT_IF)
    lanes = _read_lanes(cycle, file)
    customers = with_overrides(cycle.connection, cycle.customers)
    other = rewired(customers, lanes, str(file))
    for site in other.opened:
        cycle.notice(f"In {file.name}, {site} is a new centre.")
    for site, successor in other.closed:
        cycle.notice(f"In {file.name}, {site} closes, and {successor} serves its customers.")
    if unknown := sorted(set(lanes["item_id"].dropna()) - set(customers.items["item_id"])):
        text = f"{len(unknown):,} item(s) of {file.name} are not planned, such as {unknown[0]}."
        cycle.notice(text, "warning")
    if free := int(lanes["transport_cost"].isna().sum()):
        text = f"{free:,} lane(s) of {file.name} have no transport_cost, and count as free."
        cycle.notice(text, "warning")
    frame = compare_networks(customers, other.customers, cycle.settings)
    if frame is None:
        raise DataError(f"{file}: no lane leads to a site with recent demand. Check its names.")
    return frame


def _read_lanes(cycle: Cycle, file: Path) -> pd.DataFrame:
    """Like any input, but whole: without one of its lanes it would be another network."""
    with staged_file(file, "lanes", cycle.project) as (connection, result):
        rejected = "select source_row, reason from staged.rejected_rows order by source_row"
        if faults := connection.execute(rejected).fetchall():
            row, reason = faults[0]
            raise DataError(f"{file}, row {row}: {reason}. Correct the row, or remove it.")
        require_shallow_lanes(connection)
        for warning in result.warnings:
            cycle.notice(warning, "warning")
        return connection.execute("from staged.lanes order by source_row").df()


# After the what-if, so that a faulty file is refused before the long part of the study.
@table_asset(NETWORK_PLACEMENT, deps=[PORTFOLIO, PLANNING_ITEMS, NETWORK_WHAT_IF], study=_STUDY)
def network_placement(cycle: Cycle) -> pd.DataFrame:
    if (study := _study(cycle)) is None:
        return _no_rows(NETWORK_PLACEMENT)
    frame = cycle.keyed(study.placement())
    with_lanes = cycle.portfolio.items["item_id"][in_networks(cycle.planning)]
    if idle := with_lanes.nunique() - frame["item_id"].nunique():
        cycle.notice(f"{idle:,} item(s) with lanes had no recent demand, and are not in the study.")
    return frame


@table_asset(NETWORK_COMPARISON, deps=[NETWORK_PLACEMENT], study=_STUDY)
def network_comparison(cycle: Cycle) -> pd.DataFrame:
    return study.comparison() if (study := _study(cycle)) else _no_rows(NETWORK_COMPARISON)


@table_asset(NETWORK_SAVINGS, deps=[NETWORK_PLACEMENT], study=_STUDY)
def network_savings(cycle: Cycle) -> pd.DataFrame:
    return study.savings() if (study := _study(cycle)) else _no_rows(NETWORK_SAVINGS)


@table_asset(NETWORK_TARGETS, deps=[NETWORK_PLACEMENT], study=_STUDY)
def network_targets(cycle: Cycle) -> pd.DataFrame:
    return study.targets() if (study := _study(cycle)) else _no_rows(NETWORK_TARGETS)


page_asset("network.html", _STUDY, network_page)
