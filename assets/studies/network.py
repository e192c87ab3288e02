"""The network study: where to hold each item's stock, and what other lanes would change."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from stockpoint.assets.framework import table_asset
from stockpoint.assets.history import with_overrides
from stockpoint.assets.interface import Notice, Request, Results, keyed
from stockpoint.assets.studies.pages import page_asset
from stockpoint.erp.preview import staged_file
from stockpoint.errors import DataError
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.network.cases import in_networks, network_cases
from stockpoint.methods.network.results import NetworkStudy
from stockpoint.methods.network.rewiring import rewired
from stockpoint.methods.network.what_if import compare_networks
from stockpoint.methods.options import PlanningOptions
from stockpoint.project.folder import Project
from stockpoint.project.tables.network import (
    NETWORK_COMPARISON,
    NETWORK_PLACEMENT,
    NETWORK_SAVINGS,
    NETWORK_TARGETS,
    NETWORK_WHAT_IF,
)
from stockpoint.quality.chains import require_shallow_lanes
from stockpoint.reports.studies.network import network_page

_STUDY = "network"


@table_asset(NETWORK_WHAT_IF, study=_STUDY)
def network_what_if(
    portfolio: Portfolio,
    planning_items: pd.DataFrame,
    request: Request,
    project: Project,
    options: PlanningOptions,
) -> Results:
    if (file := request.what_if_lanes) is None:
        return
    lanes, warnings = _read_lanes(project, file)
    yield from (Notice(warning, "warning") for warning in warnings)
    customers = with_overrides(portfolio.of_customers(), planning_items)
    other = rewired(customers, lanes, str(file))
    for site in other.opened:
        yield Notice(f"In {file.name}, {site} is a new centre.")
    for site, successor in other.closed:
        yield Notice(f"In {file.name}, {site} closes, and {successor} serves its customers.")
    if unknown := sorted(set(lanes["item_id"].dropna()) - set(customers.items["item_id"])):
        text = f"{len(unknown):,} item(s) of {file.name} are not planned, such as {unknown[0]}."
        yield Notice(text, "warning")
    if free := int(lanes["transport_cost"].isna().sum()):
        text = f"{free:,} lane(s) of {file.name} have no transport_cost, and count as free."
        yield Notice(text, "warning")
    frame = compare_networks(customers, other.customers, options)
    if frame is None:
        raise DataError(f"{file}: no lane leads to a site with recent demand. Check its names.")
    yield NETWORK_WHAT_IF, frame


def _read_lanes(project: Project, file: Path) -> tuple[pd.DataFrame, Sequence[str]]:
    """Like any input, but whole: without one of its lanes it would be another network."""
    with staged_file(file, "lanes", project) as (connection, result):
        rejected = "select source_row, reason from staged.rejected_rows order by source_row"
        if faults := connection.execute(rejected).fetchall():
            row, reason = faults[0]
            raise DataError(f"{file}, row {row}: {reason}. Correct the row, or remove it.")
        connection.execute("use staged")
        require_shallow_lanes(connection)
        return connection.execute("from lanes order by source_row").df(), result.warnings


@table_asset(NETWORK_PLACEMENT, NETWORK_COMPARISON, NETWORK_SAVINGS, NETWORK_TARGETS, study=_STUDY)
def network_placement(
    portfolio: Portfolio,
    planning_items: pd.DataFrame,
    network_what_if: pd.DataFrame,
    options: PlanningOptions,
) -> Results:
    """A company without lanes may still ask what some would change."""
    has_lanes = in_networks(portfolio)
    if not (cases := network_cases(with_overrides(portfolio, planning_items), options, has_lanes)):
        if len(network_what_if):
            return
        raise DataError(
            "The network study needs items with lanes and recent demand, and there are none. "
            "Add the lanes in inputs/lanes.csv, with the columns location_id, source_location_id "
            "and lead_time_days."
        )
    study = NetworkStudy(portfolio, options, cases)
    yield NETWORK_PLACEMENT, (placement := keyed(study.placement(), portfolio))
    yield NETWORK_COMPARISON, study.comparison()
    yield NETWORK_SAVINGS, study.savings()
    yield NETWORK_TARGETS, study.targets()
    if idle := portfolio.items["item_id"][has_lanes].nunique() - placement["item_id"].nunique():
        yield Notice(f"{idle:,} item(s) with lanes had no recent demand, and are not in the study.")


page_asset("network.html", _STUDY, network_page)
