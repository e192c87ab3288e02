"""The inputs of the design study, and what the two network studies publish."""

from dataclasses import replace

from stockpoint.project.tables.schema import (
    APPROACH,
    ITEM_ID,
    ITEM_KEY,
    LOCATION_ID,
    Column,
    Table,
    amount,
    count,
)

MODES = ("lean", "agile")
_UNITS = "base units"
_A_MONTH = "base units a month"
_PER_UNIT = "currency per base unit"

_FACTORY = Column("factory_id", "varchar", "The factory.", required=True)
_CENTRE = Column("centre_id", "varchar", "The consolidation centre.", required=True)
_MARKET = Column("market_id", "varchar", "The market, with its own warehouse.", required=True)
_MODE = Column("mode", "varchar", "`lean` or `agile`.", required=True, choices=MODES)


def _days(description: str) -> Column:
    return Column("lead_time_days", "double", description, "calendar days", True, 0, 3650)


def _input(name: str, description: str, key: tuple[Column, ...], *others: Column) -> Table:
    names = tuple(column.name for column in key)
    return Table(name, description, (*key, *others), names, has_cycles=False)


_LEG = (
    amount("transport_cost", "The cost of carrying one unit.", _PER_UNIT),
    _days("The time in transit."),
)

DESIGN_INPUTS = (
    _input(
        "design_products",
        "For the design study: one row a product in a market.",
        (ITEM_ID, _MARKET),
        amount("mean_monthly_demand", "The mean of a month's demand.", _A_MONTH),
        amount("sd_monthly_demand", "Its standard deviation.", _A_MONTH),
        amount("lot_size", "The production lot. Empty means a month's demand.", _UNITS, False),
    ),
    _input(
        "design_factories",
        "For the design study: one row for each mode in which a factory could run.",
        (_FACTORY, _MODE),
        amount("lot_cost", "The fixed cost of one production lot.", "currency"),
        amount("unit_cost", "The variable cost of making one unit.", _PER_UNIT),
        _days("The production lead time."),
        amount("monthly_capacity", "The most it can make. Empty means no limit.", _A_MONTH, False),
    ),
    _input(
        "design_centres",
        "For the design study: one row a consolidation centre.",
        (_CENTRE,),
        amount("throughput_cost", "The cost of handling one unit.", _PER_UNIT),
    ),
    _input(
        "design_inbound_legs",
        "For the design study: one row for each way from a factory to a centre.",
        (_FACTORY, _CENTRE, _MODE),
        *_LEG,
    ),
    _input(
        "design_outbound_legs",
        "For the design study: one row for each way from a centre to a market.",
        (_CENTRE, _MARKET, _MODE),
        *_LEG,
    ),
)


def _figure(name: str, description: str, unit: str = "currency") -> Column:
    """It may be negative or missing."""
    return Column(name, "double", description, unit)


def _share(name: str, description: str, required: bool = False) -> Column:
    return Column(name, "double", description, "share", required, 0, 1 + 1e-9)


def _with_limits(column: Column) -> tuple[Column, ...]:
    limits = (
        replace(
            column, name=f"{column.name}_{end}", description=f"Its {word} 95 % confidence limit."
        )
        for end, word in (("low", "lower"), ("high", "upper"))
    )
    return column, *limits


def _label(name: str, of: str) -> Column:
    description = f"Whether {of} is high or low."
    return Column(f"{name}_label", "varchar", description, required=True, choices=("high", "low"))


_A_YEAR = "currency a year"
_LEAD_TIME = amount("lead_time_days", "The lead time from its source.", "calendar days")
_DEMAND = amount("mean_daily_demand", "Customers' mean demand.", "base units a day")
_FILL_RATE = _share("unit_fill_rate", "Customers' units shipped at once, in the simulation.")
_ON_HAND = amount("mean_on_hand", "Mean stock on hand.", _UNITS)
_STOCK_VALUE = amount("stock_value", "Mean stock on hand, at cost.", "currency")
_HOLDING_COST = amount("yearly_holding_cost", "The cost of holding that stock.", _A_YEAR)

NETWORK_PLACEMENT = Table(
    "network_placement",
    "The network study: each site's safety stock under each approach, and what it delivers.",
    (
        ITEM_ID,
        LOCATION_ID,
        APPROACH,
        Column("source_location_id", "varchar", "The supplying site; empty at the top."),
        count("echelon", "1 for the top site, 2 for those that it supplies, and so on."),
        _LEAD_TIME,
        Column("safety_stock", "double", "The safety stock.", _UNITS, required=True),
        amount("reorder_point", "Order when the inventory position is below it.", _UNITS),
        amount("order_quantity", "The lot.", _UNITS),
        _DEMAND,
        _FILL_RATE,
        _share("internal_fill_rate", "Other sites' units shipped at once, in the simulation."),
        _share(
            "internal_fill_rate_target",
            "Under `multi_echelon`, the internal fill rate to measure a supplying site on.",
        ),
        _ON_HAND,
        _STOCK_VALUE,
    ),
    key=(*ITEM_KEY, "approach"),
)

NETWORK_COMPARISON = Table(
    "network_comparison",
    "The network study: each item's service and stock over all its sites, under each approach.",
    (
        ITEM_ID,
        APPROACH,
        _DEMAND,
        *_with_limits(_FILL_RATE),
        *_with_limits(_STOCK_VALUE),
        _ON_HAND,
        _HOLDING_COST,
        _share("history_unit_fill_rate", "The fill rate on the real order lines, in their order."),
        amount("history_stock_value", "The mean stock on those lines.", "currency", False),
    ),
    key=("item_id", "approach"),
)

NETWORK_SAVINGS = Table(
    "network_savings",
    "The network study: the items ranked by the stock that `multi_echelon` saves.",
    (
        ITEM_ID,
        count("saving_rank", "1 for the largest saving."),
        count("site_count", "The sites in the item's network."),
        *_with_limits(_figure("stock_saving", "Stock value saved against `single_echelon`.")),
        _figure("saving_share", "That saving over the stock of `single_echelon`.", "share"),
        _figure("yearly_holding_saving", "The holding cost of that saving.", _A_YEAR),
        _figure("stock_saving_on_current", "Stock value saved against the ERP's settings."),
        _DEMAND,
        replace(_LEAD_TIME, description="The outside supplier's lead time."),
        amount("demand_cv", "Deviation over mean of daily demand, all sites together.", ""),
        amount("lead_time_cv", "Deviation over mean of the outside supplier's lead time.", ""),
        amount("yearly_unit_holding_cost", "The cost of holding one unit.", _A_YEAR),
        _label("demand", "demand"),
        _label("lead_time", "the lead time"),
        _label("demand_cv", "demand variability"),
        _label("lead_time_cv", "lead-time variability"),
        _label("holding_cost", "the holding cost"),
    ),
    key=("item_id",),
)

NETWORK_TARGETS = Table(
    "network_targets",
    "The network study: each item's stock under `multi_echelon` at several fill-rate targets.",
    (
        ITEM_ID,
        _share("unit_fill_rate_target", "The fill rate that the placement is tuned for.", True),
        _DEMAND,
        _FILL_RATE,
        _STOCK_VALUE,
        _HOLDING_COST,
    ),
    key=("item_id", "unit_fill_rate_target"),
)

NETWORK_WHAT_IF = Table(
    "network_what_if",
    "The network study with `--lanes`: each site under today's lanes and under the other file's.",
    (
        Column(
            "scenario",
            "varchar",
            "Which lanes.",
            required=True,
            choices=("current_lanes", "what_if"),
        ),
        LOCATION_ID,
        Column("source_location_id", "varchar", "The site that supplies most of its items."),
        count("item_count", "The items that it holds."),
        replace(_LEAD_TIME, description="The median item's lead time from its source."),
        _DEMAND,
        _FILL_RATE,
        *_with_limits(_STOCK_VALUE),
        amount("pipeline_value", "Mean stock on order or on its way to it, at cost.", "currency"),
        amount("yearly_holding_cost", "The cost of holding stock and pipeline.", _A_YEAR),
        amount("yearly_transport_cost", "The cost of the lanes that lead to it.", _A_YEAR),
    ),
    key=("scenario", "location_id"),
)

_DESIGN_FIGURES = (
    amount("yearly_cost", "Making, transport and safety stock together.", _A_YEAR, False),
    amount("yearly_making_cost", "Lot and unit costs.", _A_YEAR, False),
    amount("yearly_transport_cost", "Both legs and the centres' throughput.", _A_YEAR, False),
    amount("yearly_stock_cost", "The cost of holding the safety stocks.", _A_YEAR, False),
    _share("agile_share", "The share of products that are agile."),
    _share("agile_volume_share", "Their share of the volume."),
    _share("optimality_gap", "How much cheaper a design under the same rule could be at most."),
)

DESIGN_ASSIGNMENTS = Table(
    "design_assignments",
    "The design study: each product's mode and route in the joint optimum.",
    (
        ITEM_ID,
        _MARKET,
        _MODE,
        _FACTORY,
        _CENTRE,
        amount("mean_monthly_demand", "The mean of a month's demand.", _A_MONTH),
        amount("demand_cv", "Its deviation over its mean.", ""),
        _DESIGN_FIGURES[0],
        amount("factory_safety_stock", "Safety stock at the factory.", _UNITS),
        amount("centre_safety_stock", "Safety stock at the centre.", _UNITS),
        amount("market_safety_stock", "Safety stock in the market.", _UNITS),
    ),
    key=("item_id", "market_id"),
)

DESIGN_FACTORY_MODES = Table(
    "design_factory_modes",
    "The design study: each factory's mode and load in the joint optimum.",
    (
        _FACTORY,
        Column("mode", "varchar", "`lean` or `agile`; empty if it makes nothing.", choices=MODES),
        count("product_count", "The products that it makes."),
        amount("monthly_volume", "Their demand.", _A_MONTH),
        amount("monthly_capacity", "Its limit in that mode.", _A_MONTH, False),
    ),
    key=("factory_id",),
)

DESIGN_COMPARISON = Table(
    "design_comparison",
    "The design study: the cost of each way to design the chain. An infeasible one has no figures.",
    (
        Column("design", "varchar", "The way.", required=True),
        Column(
            "design_type",
            "varchar",
            "I for one mode, II for modes by a rule, III for modes by optimisation.",
            required=True,
            choices=("I", "II", "III"),
        ),
        *_DESIGN_FIGURES,
        _figure("extra_cost_share", "Its cost above the joint optimum's.", "share"),
        amount("lean_from_monthly_demand", "A rule's least lean volume.", _A_MONTH, False),
        amount("lean_up_to_cv", "A rule's highest lean CV.", "", False),
    ),
    key=("design",),
)

DESIGN_SENSITIVITY = Table(
    "design_sensitivity",
    "The design study: the joint optimum with one cost changed at a time.",
    (
        Column("parameter", "varchar", "The cost changed.", required=True),
        amount("factor", "What it is multiplied by.", ""),
        count("switched_count", "The products whose mode changes."),
        *_DESIGN_FIGURES,
    ),
    key=("parameter", "factor"),
)

TABLES = (
    NETWORK_PLACEMENT,
    NETWORK_COMPARISON,
    NETWORK_SAVINGS,
    NETWORK_TARGETS,
    NETWORK_WHAT_IF,
    DESIGN_ASSIGNMENTS,
    DESIGN_FACTORY_MODES,
    DESIGN_COMPARISON,
    DESIGN_SENSITIVITY,
)
