"""The outlook, what follows from it, and the scenarios beside it."""

from dataclasses import replace

from stockpoint.project.tables.inputs import UNITS
from stockpoint.project.tables.schema import (
    ITEM_ID,
    ITEM_KEY,
    LOCATION_ID,
    Column,
    Table,
    amount,
    choice,
    count,
    share,
)


def _money(name: str, description: str, required: bool = True) -> Column:
    return amount(name, description, "currency", required)


SCENARIO = Column(
    "scenario",
    "varchar",
    "`plan`, `current` for the ERP's present settings, or the name of a scenario's file.",
    required=True,
)
_PERIOD = Column("period", "date", "The first day of the month.", required=True)
_STOCK = _money("stock_value", "Stock on hand at the month's end, at unit cost.")
_FLOWS = (
    _money("demand_value", "What customers order, at unit cost."),
    _money("purchase_value", "Purchases that become usable, at their price."),
    _money("expired_value", "What is written off, at unit cost."),
)
_FILL_RATES = (
    share("line_fill_rate", "The customers' lines that ship whole at once.", False),
    share("value_fill_rate", "The same, with each line at its value.", False),
)

OUTLOOK = Table(
    "outlook",
    "The next twelve months, simulated from the ledger: one row a future and month. Each figure "
    "is a "
    "mean over paths of demand.",
    (
        SCENARIO,
        _PERIOD,
        _money("opening_stock_value", "Stock on hand at the month's start."),
        _STOCK,
        _money("stock_value_low", "Its 10th percentile."),
        _money("stock_value_high", "Its 90th percentile."),
        *_FLOWS,
        *_FILL_RATES,
        share("unit_fill_rate", "The units that ship at once.", False),
        share("cycle_service_level", "The order cycles without a shortage.", False),
        count("line_count", "The customers' order lines."),
        _money("yearly_cost", "Holding and ordering, at this month's pace for a year."),
    ),
    key=("scenario", "period"),
)

OUTLOOK_ITEMS = Table(
    "outlook_items",
    "The outlook of each item-location. With many items there are few paths, so read it in sums.",
    (
        SCENARIO,
        ITEM_ID,
        LOCATION_ID,
        _PERIOD,
        amount("stock", "Stock on hand at the month's end.", UNITS),
        _STOCK,
        amount("received", "What is bought, made or transferred, and becomes usable.", UNITS),
        *_FLOWS,
        _money("short_value", "The part of the demand whose lines do not ship at once."),
        amount("line_count", "The customers' order lines."),
        amount("short_line_count", "Those that do not ship at once."),
    ),
    key=("scenario", *ITEM_KEY, "period"),
)

OUTLOOK_GROUPS = Table(
    "outlook_groups",
    "The outlook of each site, each family and each supplier's items.",
    (
        SCENARIO,
        choice("dimension", "What the items share.", "site", "family", "supplier"),
        Column("name", "varchar", "The site, family or supplier; null for items with none."),
        _PERIOD,
        _STOCK,
        *_FLOWS,
        *_FILL_RATES,
    ),
    key=("scenario", "dimension", "name", "period"),
)

CAPACITY_LOAD = Table(
    "capacity_load",
    "What the outlook takes of each resource: by the stock at the month's end, or by what is made.",
    (
        SCENARIO,
        Column("resource_id", "varchar", "The resource.", required=True),
        replace(LOCATION_ID, required=False, description="The site, if it has its own capacity."),
        _PERIOD,
        amount("load", "In the resource's own unit, such as pallets or hours."),
        amount("capacity", "Null if `capacities` gives none.", required=False),
    ),
    key=("scenario", "resource_id", "location_id", "period"),
)

OUTLOOK_SCORES = Table(
    "outlook_scores",
    "What up to twelve earlier cycles foresaw for this cycle's first morning, beside the stock in "
    "the ledger. Only the sites with a count are compared.",
    (
        Column("scored_cycle", "varchar", "The earlier cycle, as YYYY-MM.", required=True),
        count("months_ahead", "How far ahead that was."),
        _money("stock_value", "The plan's stock in that outlook."),
        OUTLOOK["stock_value_low"],
        OUTLOOK["stock_value_high"],
        _money("current_stock_value", "That under the ERP's settings of the time.", False),
        _money("counted_value", "The stock that there is."),
        Column("error", "double", "The plan's over the stock that there is, less 1.", "share"),
    ),
    key=("scored_cycle",),
)

TARGET_STOCKS = Table(
    "target_stocks",
    "The outlook's stock in the headline's month at other targets. The meeting's sliders "
    "interpolate between these rows.",
    (
        count("mix", "Rises with the share of the price of service that is put on value."),
        count("step", "Rises with the price of service."),
        share("service", "The service target that this meets."),
        share("value_fill_rate", "The value target that it meets; only for `optimised`.", False),
        _STOCK,
    ),
    key=("mix", "step"),
)

BUDGET_OUTCOME = Table(
    "budget_outcome",
    "One row if `service.stock_budget` is set: what the outlook can reach by the budget's month.",
    (
        _PERIOD,
        _money("stock_budget", "The budget."),
        Column("is_kept", "boolean", "If not, the plan is the one for the target.", required=True),
        _money("stock_value_at_target", "The stock at that month's end under `service.target`."),
        _money("least_stock_value", "The same at the lowest price of service."),
        _money("stock_value_buying_nothing", "The same with no purchase beyond the open orders."),
        share(
            "service_at_target", "The promised measure up to then under `service.target`.", False
        ),
        share("service", "The same under the plan.", False),
    ),
)

BUDGET_CUTS = Table(
    "budget_cuts",
    "Who gives up what for the budget: each item-location whose reorder point is lower than under "
    "`service.target`.",
    (
        ITEM_ID,
        LOCATION_ID,
        amount("reorder_point_at_target", "Under the target.", UNITS),
        amount("reorder_point", "Under the budget.", UNITS),
        share("service_at_target", "The service to expect under the target.", False),
        share("service", "The same under the budget.", False),
        Column("saved_value", "double", "Less stock by the budget's month.", "currency", True),
        Column("delayed_line_count", "double", "More lines that wait, up to then.", required=True),
    ),
    key=ITEM_KEY,
)

SETTINGS_EFFECTS = Table(
    "settings_effects",
    "If the planning settings differ from the last cycle's: what that does to each item-location.",
    (
        ITEM_ID,
        LOCATION_ID,
        Column(
            "change_value",
            "double",
            "The mean stock of that cycle's month as it is planned now, less as it was planned "
            "then.",
            "currency",
            True,
        ),
    ),
    key=ITEM_KEY,
)

SCENARIOS = Table(
    "scenarios",
    "The plan, and each file of `scenarios/` as it was last run beside it. Their months are in "
    "`outlook`. A run that changes the plan removes them.",
    (
        SCENARIO,
        Column("description", "varchar", "The file's own."),
        Column("definition", "varchar", "Its settings and changes, as JSON."),
        Column("problem", "varchar", "Why it could not be planned; null if it was."),
        Column("safety_stock_value", "double", "With all its changes in force.", "currency"),
        _money("reorder_point_value", "The same for the reorder points.", False),
    ),
    key=("scenario",),
)

BY_SCENARIO = (OUTLOOK, OUTLOOK_ITEMS, OUTLOOK_GROUPS, CAPACITY_LOAD)
TABLES = (
    *BY_SCENARIO,
    *(OUTLOOK_SCORES, TARGET_STOCKS, BUDGET_OUTCOME, BUDGET_CUTS, SETTINGS_EFFECTS, SCENARIOS),
)
