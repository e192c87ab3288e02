-- A row for each product, and one for each site at which it has a rule or has moved.
with sites as (
    select  -- noqa: AM07
        item_id,
        site
    from rules
    union
    select
        item_id,
        coalesce(to_site, from_site) as site
    from moves
    where coalesce(to_site, from_site) is not null
)

select  -- noqa: AM07
    products.item_id,
    null::varchar as location_id,
    products.name as description,
    product_category.complete_name as family,
    products.unit,
    nullif(products.standard_price, 0) as unit_cost,
    nullif(products.lst_price, 0) as unit_price,
    not products.active as is_blocked,
    nullif(products.expiration_time, 0) as shelf_life_days,
    nullif(bills.produce_delay, 0) as lead_time_days,
    company.version::double as erp_version
from products
cross join company
left join product_category on products.categ_id = product_category.id
left join bills on products.id = bills.parent_id
where products.is_current and products.is_stocked
union all by name
select
    sites.item_id,
    sites.site as location_id,
    external_ids.name as erp_record_id,
    places.complete_name as erp_location,
    stock_picking_type.display_name as erp_receipt_type,
    if(rules.active, rules.product_min_qty, null) as current_reorder_point,
    if(rules.active, rules.product_max_qty, null) as current_max_stock,
    if(not rules.active, 'archived', rules.trigger) as current_method,
    nullif(coalesce(rules.qty_multiple, round(packs.size / products.unit_size, 6)), 0)
        as rounding_quantity
from sites
inner join products on sites.item_id = products.item_id and products.is_current
inner join stock_warehouse on sites.site = stock_warehouse.code
left join stock_picking_type on stock_warehouse.in_type_id = stock_picking_type.id
left join rules on sites.item_id = rules.item_id and sites.site = rules.site
left join external_ids on rules.id = external_ids.id
left join places on coalesce(rules.location_id, stock_warehouse.lot_stock_id) = places.id
left join units as packs on rules.replenishment_uom_id = packs.id
order by all
