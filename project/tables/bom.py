"""Bills of material as a cycle uses them, and what the chain study publishes."""

from dataclasses import replace

from stockpoint.project.tables.inputs import BOM, CHAIN_DEMAND, ITEMS
from stockpoint.project.tables.schema import ITEM_ID, ITEM_KEY, LOCATION_ID, Column, Table, amount

STRATEGIES = (
    "buy_to_stock",
    "buy_to_order",
    "make_to_stock",
    "make_to_order",
    "transfer_to_stock",
    "transfer_to_order",
)
PLACEMENTS = ("optimal", "every_stage", "end_stages")

_UNITS, _DAYS, _MONEY = "base units", "calendar days", "currency"


_QUANTITY_PER = amount("quantity_per", "How much one unit takes, with scrap.", _UNITS)
_VALUE = amount("safety_stock_value", "The safety stock at its unit cost.", _MONEY)
_STOCKED = Column("stocked_stages", "bigint", "The stages that hold safety stock.", "", True, 0)
_BOUND = amount("lower_bound", "It is proven that no placement needs less.", _MONEY)

BOM_LINKS = Table(
    "bom_links",
    "One row a component of an item-location that is made, for a span of dates. Phantoms are "
    "replaced by their own components. Where spans overlap, the rows add up. Spans that ended in "
    "the last year are kept, as they explain past issues.",
    (
        replace(ITEM_ID, description="The item that is made."),
        replace(LOCATION_ID, description="Where it is made, and its components are stocked."),
        BOM["component_item_id"],
        _QUANTITY_PER,
        BOM["valid_from"],
        BOM["valid_to"],
    ),
)

COMPONENT_DEMAND = Table(
    "component_demand",
    "What drives each component: one row a parent, and one without a parent for all other demand.",
    (
        replace(ITEM_ID, description="The component."),
        LOCATION_ID,
        Column("parent_item_id", "varchar", "The parent. Empty for own sales and transfers."),
        replace(_QUANTITY_PER, description="With scrap; empty if not in use now.", required=False),
        amount("past_monthly_quantity", "A month's mean need over the last six.", _UNITS),
        amount("coming_monthly_quantity", "The same over the coming six months.", _UNITS),
        replace(ITEMS["lifecycle_status"], description="As planned, following its parents'."),
        replace(ITEMS["lifecycle_status"], name="parent_status", description="The parent's."),
    ),
)

CHAIN_PLACEMENT = Table(
    "chain_placement",
    "Where to hold safety stock: one row a stage of the chain, which is an item-location.",
    (
        ITEM_ID,
        LOCATION_ID,
        ITEMS["description"],
        Column(
            "strategy",
            "varchar",
            "How the stage is supplied, and whether it holds stock or waits for an order.",
            required=True,
            choices=STRATEGIES,
        ),
        Column("level", "bigint", "The most steps from here to a last stage.", "", True, 0),
        amount("lead_time_days", "The stage's own time, once all its inputs are there.", _DAYS),
        replace(ITEMS["unit_cost"], required=True),
        amount("mean_daily_demand", "Of its customers and of all that it goes into.", _UNITS),
        replace(
            CHAIN_DEMAND["max_service_days"],
            description="The delivery time promised to its customers. Empty if it has none.",
        ),
        amount("inbound_service_days", "How long it waits for its slowest input.", _DAYS),
        amount("outbound_service_days", "How soon it delivers an order.", _DAYS),
        amount("covered_days", "Inbound + lead time − outbound: what its stock covers.", _DAYS),
        amount("safety_stock", "k · σ · √covered_days.", _UNITS),
        _VALUE,
        amount(
            "optimality_gap", "The most that any placement could save, as a share of the total."
        ),
    ),
    key=ITEM_KEY,
)

CHAIN_LINKS = Table(
    "chain_links",
    "The arcs of the chain: one row for each component or supplying site of a stage.",
    (
        ITEM_ID,
        LOCATION_ID,
        Column("source_item_id", "varchar", "The component, or the same item.", required=True),
        Column("source_location_id", "varchar", "Where that is stocked.", required=True),
        _QUANTITY_PER,
    ),
    key=(*ITEM_KEY, "source_item_id", "source_location_id"),
)

CHAIN_COMPARISON = Table(
    "chain_comparison",
    "The chain's safety stock under the best placement and under two common rules.",
    (
        Column(
            "placement",
            "varchar",
            "The best; each stage covering its own lead time; or only stages with customers.",
            required=True,
            choices=PLACEMENTS,
        ),
        _VALUE,
        _STOCKED,
        _BOUND,
    ),
    key=("placement",),
)

CHAIN_PROMISES = Table(
    "chain_promises",
    "The least safety stock if every customer were promised the same delivery time.",
    (amount("promised_days", "The delivery time.", _DAYS), _VALUE, _STOCKED, _BOUND),
    key=("promised_days",),
)

TABLES = (
    BOM_LINKS,
    COMPONENT_DEMAND,
    CHAIN_PLACEMENT,
    CHAIN_LINKS,
    CHAIN_COMPARISON,
    CHAIN_PROMISES,
)
