"""The ERP's master data that an upload changes, and the lots that uploads have put there."""

from dataclasses import replace

from stockpoint.project.tables.inputs import ITEMS, UNITS
from stockpoint.project.tables.schema import ITEM_ID, ITEM_KEY, LOCATION_ID, Column, Table

_AS_EXPORTED = (
    "current_method",
    "current_safety_stock",
    "current_reorder_point",
    "current_order_quantity",
    "current_max_stock",
    "current_lot_procedure",
    "fixed_lot_size",
    "min_order_quantity",
    "rounding_quantity",
    "erp_record_id",
    "erp_location",
    "erp_receipt_type",
    "erp_version",
)
_SUPPLIER_MINIMUM = Column(
    "supplier_minimum",
    "double",
    "The smallest order, whatever lot an upload has put in its field since.",
    UNITS,
    minimum=0,
)

ERP_SETTINGS = Table(
    "erp_settings",
    "One row a site of a planned item: its planning fields as the ERP exported them, which "
    "erp_undo.csv restores, and the facts that decide how an upload fills them.",
    (
        ITEM_ID,
        LOCATION_ID,
        *(ITEMS[name] for name in _AS_EXPORTED),
        replace(ITEMS["is_blocked"], required=True),
        _SUPPLIER_MINIMUM,
        Column("is_lot_fixed", "boolean", "Whether its fixed lot is a constraint.", required=True),
        Column("is_transferred", "boolean", "Whether another site supplies it.", required=True),
        Column("is_phasing_out", "boolean", "Whether it is being phased out.", required=True),
        Column(
            "is_read_whole", "boolean", "Whether `items` has the item, and no row of it is lost."
        ),
    ),
    key=ITEM_KEY,
)

UPLOADED_LOTS = Table(
    "uploaded_lots",
    "One row a lot that was lately planned for an upload to SAP, or that SAP still holds. When "
    "it comes back as a fixed lot or a minimum, it is not taken for a constraint.",
    (
        ITEM_ID,
        LOCATION_ID,
        Column("order_quantity", "double", "The lot.", UNITS, required=True, minimum=0),
        _SUPPLIER_MINIMUM,
        Column("planned_in", "varchar", "The last cycle that planned it.", required=True),
    ),
    key=(*ITEM_KEY, "order_quantity"),
)

TABLES = (ERP_SETTINGS, UPLOADED_LOTS)
