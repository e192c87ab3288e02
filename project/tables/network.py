"""The inputs of the design study, and what the two network studies publish."""

from stockpoint.project.tables.schema import ITEM_ID, Column, Table

MODES = ("lean", "agile")
_UNITS = "base units"
_A_MONTH = "base units a month"
_PER_UNIT = "currency per base unit"

_FACTORY = Column("factory_id", "varchar", "The factory.", required=True)
_CENTRE = Column("centre_id", "varchar", "The consolidation centre.", required=True)
_MARKET = Column("market_id", "varchar", "The market, with its own warehouse.", required=True)
_MODE = Column("mode", "varchar", "`lean` or `agile`.", required=True, choices=MODES)


def _amount(name: str, description: str, unit: str, required: bool = True) -> Column:
    return Column(name, "double", description, unit, required=required, minimum=0)


def _days(description: str) -> Column:
    return Column("lead_time_days", "double", description, "calendar days", True, 0, 3650)


def _input(name: str, description: str, key: tuple[Column, ...], *others: Column) -> Table:
    names = tuple(column.name for column in key)
    return Table(name, description, (*key, *others), names, has_cycles=False)


_LEG = (
    _amount("transport_cost", "The cost of carrying one unit.", _PER_UNIT),
    _days("The time in transit."),
)

DESIGN_INPUTS = (
    _input(
        "design_products",
        "For the design study: one row a product in a market.",
        (ITEM_ID, _MARKET),
        _amount("mean_monthly_demand", "The mean of a month's demand.", _A_MONTH),
        _amount("sd_monthly_demand", "Its standard deviation.", _A_MONTH),
        _amount("lot_size", "The production lot. Empty means a month's demand.", _UNITS, False),
    ),
    _input(
        "design_factories",
        "For the design study: one row for each mode in which a factory could run.",
        (_FACTORY, _MODE),
        _amount("lot_cost", "The fixed cost of one production lot.", "currency"),
        _amount("unit_cost", "The variable cost of making one unit.", _PER_UNIT),
        _days("The production lead time."),
        _amount("monthly_capacity", "The most it can make. Empty means no limit.", _A_MONTH, False),
    ),
    _input(
        "design_centres",
        "For the design study: one row a consolidation centre.",
        (_CENTRE,),
        _amount("throughput_cost", "The cost of handling one unit.", _PER_UNIT),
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
