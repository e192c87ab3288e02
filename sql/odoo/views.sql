-- What the input tables share. Times are in UTC, and quantities in each product's base unit.
create or replace temp macro day_at(moment, site) as (
    timezone(
        coalesce(
            (getvariable('site_zones')::varchar[])[
                list_position(getvariable('zone_sites')::varchar[], site)
            ],
            getvariable('zone')
        ),
        timezone('UTC', moment)
    )::date
);

-- A dozen's factor is 1/12 up to version 18, and 12 from 19.
create or replace temp view units as
select
    uom_uom.id,
    uom_uom.name,
    if(company.version < 19, 1 / uom_uom.factor, uom_uom.factor) as size
from uom_uom
cross join company;

-- Archived and active products with one reference are one item, which the active one describes.
create or replace temp view products as
select
    product_product.*,  -- noqa: AM04
    units.name as unit,
    units.size as unit_size,
    coalesce(product_product.default_code, product_product.display_name) as item_id,
    coalesce(product_product.is_storable, product_product.type = 'product') as is_stocked,
    row_number() over (
        partition by coalesce(product_product.default_code, product_product.display_name)
        order by product_product.active desc, product_product.id desc
    ) = 1 as is_current
from product_product
inner join units on product_product.uom_id = units.id;

create or replace temp view places as
select
    stock_location.id,
    stock_location.usage,
    stock_location.complete_name,
    if(stock_location.usage = 'internal', stock_warehouse.code, null) as site,
    stock_location.scrap_location is not true
    and not list_contains(getvariable('unusable_places')::bigint[], stock_location.id) as is_usable
from stock_location
left join stock_warehouse on stock_location.warehouse_id = stock_warehouse.id;

-- A done move's product_qty can still be what was asked for.
create or replace temp view moves as
select
    stock_move.id,
    products.item_id,
    stock_move.date,
    stock_move.create_date,
    stock_move.state = 'done' as is_done,
    coalesce(stock_move.origin, stock_move.reference) as order_id,
    stock_move.partner_id::varchar as customer_id,
    stock_move.purchase_line_id,
    stock_move.rule_id,
    sources.site as from_site,
    targets.site as to_site,
    targets.is_usable as is_to_usable,
    -- Trade with a sister company passes through a transit location.
    if(
        sources.usage = 'transit' and stock_move.purchase_line_id is not null,
        'supplier', sources.usage
    ) as from_usage,
    if(
        targets.usage = 'transit' and stock_move.sale_line_id is not null, 'customer', targets.usage
    ) as to_usage,
    finals.usage as final_usage,
    round(
        if(
            stock_move.state = 'done',
            stock_move.quantity * units.size / products.unit_size, stock_move.product_qty
        ), 6
    ) as quantity
from stock_move
inner join products on stock_move.product_id = products.id and products.is_stocked
inner join units on stock_move.product_uom = units.id
left join places as sources on stock_move.location_id = sources.id
left join places as targets on stock_move.location_dest_id = targets.id
left join places as finals on stock_move.location_final_id = finals.id;

create or replace temp view purchases as
select
    purchase_order_line.*,  -- noqa: AM04
    purchase_order.name,
    purchase_order.state,
    purchase_order.picking_type_id,
    res_partner.complete_name as supplier_id,
    coalesce(purchase_order.date_approve, purchase_order.date_order) as ordered_at
from purchase_order_line
inner join purchase_order on purchase_order_line.order_id = purchase_order.id
left join res_partner on purchase_order.partner_id = res_partner.id;

-- Of a product's rules in one warehouse, an active one at its stock location comes first.
create or replace temp view rules as
select
    orderpoints.*,  -- noqa: AM04
    products.item_id,
    stock_warehouse.code as site
from stock_warehouse_orderpoint as orderpoints
inner join products on orderpoints.product_id = products.id
inner join stock_warehouse on orderpoints.warehouse_id = stock_warehouse.id
where products.is_current and products.is_stocked
qualify row_number() over (
    partition by products.id, stock_warehouse.id
    order by
        orderpoints.active desc, orderpoints.product_max_qty > 0 desc,
        orderpoints.location_id = stock_warehouse.lot_stock_id desc, orderpoints.id asc
) = 1;

create or replace temp view bills as
select
    mrp_bom.*,  -- noqa: AM04
    products.id as parent_id
from mrp_bom
inner join products
    on
        mrp_bom.product_tmpl_id = products.product_tmpl_id
        and coalesce(mrp_bom.product_id = products.id, true)
where mrp_bom.active and products.is_current
qualify row_number() over (
    partition by products.id order by mrp_bom.sequence, mrp_bom.product_id nulls last, mrp_bom.id
) = 1;

-- The prices that hold today. A variant's own come before those of its template.
create or replace temp view offers as
select
    prices.*,  -- noqa: AM04
    products.item_id,
    res_partner.complete_name as supplier_id,
    units.name as unit,
    round(units.size / products.unit_size, 6) as unit_size
from product_supplierinfo as prices
inner join products
    on
        prices.product_tmpl_id = products.product_tmpl_id
        and coalesce(prices.product_id = products.id, true)
inner join res_partner on prices.partner_id = res_partner.id
inner join units on coalesce(prices.product_uom_id, products.uom_po_id, products.uom_id) = units.id
where
    products.is_current and products.is_stocked
    and coalesce(prices.date_start <= getvariable('today'), true)
    and coalesce(prices.date_end >= getvariable('today'), true)
qualify row_number() over (
    partition by products.id, prices.partner_id, prices.min_qty
    order by prices.product_id nulls last, prices.sequence, prices.price, prices.id
) = 1;
