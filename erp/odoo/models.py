"""The models and fields that are read. A field that a version or an app lacks stays empty."""

from typing import NamedTuple

from stockpoint.erp.odoo.client import Domain


class Model(NamedTuple):
    name: str
    ids: str = ""
    texts: str = ""
    numbers: str = ""
    flags: str = ""
    id_lists: str = ""
    moments: str = ""
    domain: Domain = ()
    is_large: bool = False
    """Only its changes are fetched."""
    is_optional: bool = False

    @property
    def table(self) -> str:
        return self.name.replace(".", "_")

    @property
    def types(self) -> dict[str, str]:
        """DuckDB's, by field."""
        kinds = {
            "bigint": f"id {self.ids}",
            "varchar": self.texts,
            "double": self.numbers,
            "boolean": self.flags,
            "bigint[]": self.id_lists,
            "timestamp": self.moments,
        }
        return {name: kind for kind, names in kinds.items() for name in names.split()}


RULES = Model(
    "stock.warehouse.orderpoint",
    ids="product_id warehouse_id location_id route_id replenishment_uom_id",
    texts="trigger",
    numbers="product_min_qty product_max_qty qty_multiple",
    flags="active",
    is_large=True,
)
MODELS = (
    Model("stock.warehouse", "lot_stock_id in_type_id", "code", id_lists="route_ids"),
    Model("stock.location", "warehouse_id", "usage complete_name", flags="scrap_location"),
    Model("stock.picking.type", texts="display_name"),
    Model("stock.route", "supplied_wh_id supplier_wh_id", flags="active"),
    Model("stock.rule", "route_id", numbers="delay", flags="active"),
    Model("uom.uom", texts="name", numbers="factor"),
    Model("res.currency", texts="name date", numbers="rate", domain=[["active", "=", True]]),
    Model("product.category", texts="complete_name", id_lists="total_route_ids"),
    Model(
        "product.product",
        ids="product_tmpl_id uom_id uom_po_id categ_id",
        texts="default_code name display_name type",
        numbers="standard_price lst_price expiration_time",
        flags="active is_storable",
        id_lists="route_ids product_template_attribute_value_ids",
        domain=[["type", "!=", "service"]],
        is_large=True,
    ),
    Model("product.template.attribute.value", "attribute_id", is_large=True),
    Model(
        "product.supplierinfo",
        ids="partner_id product_tmpl_id product_id currency_id product_uom_id",
        numbers="sequence min_qty price discount delay",
        moments="date_start date_end",
        is_large=True,
    ),
    Model("res.partner", texts="complete_name", is_large=True),
    RULES,
    Model(
        "stock.move",
        ids="product_id product_uom location_id location_dest_id location_final_id partner_id "
        "purchase_line_id sale_line_id rule_id",
        texts="state reference origin",
        numbers="product_qty quantity",
        moments="date create_date",
        domain=[["state", "not in", ["draft", "cancel"]]],
        is_large=True,
    ),
    # Odoo merges quants without marking them as changed.
    Model(
        "stock.quant",
        "product_id location_id lot_id",
        numbers="quantity",
        domain=[["location_id.usage", "=", "internal"]],
    ),
    Model("stock.lot", texts="name", moments="expiration_date", is_large=True),
    Model(
        "purchase.order",
        "partner_id picking_type_id",
        "name state",
        moments="date_approve date_order",
        is_large=True,
        is_optional=True,
    ),
    Model(
        "purchase.order.line",
        "order_id product_id",
        numbers="product_uom_qty",
        moments="date_planned",
        is_large=True,
        is_optional=True,
    ),
    Model(
        "mrp.bom",
        ids="product_tmpl_id product_id product_uom_id",
        texts="type",
        numbers="product_qty sequence produce_delay",
        flags="active",
        is_large=True,
        is_optional=True,
    ),
    Model(
        "mrp.bom.line",
        "bom_id product_id product_uom_id",
        numbers="product_qty",
        id_lists="bom_product_template_attribute_value_ids",
        is_large=True,
        is_optional=True,
    ),
)
