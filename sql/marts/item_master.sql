-- Master data and stock of each item-location. A site's own row wins, column by column,
-- over the item's row for every site. The terms of the chosen source win over both.
with priced_items as (
    select
        items.* replace (
            items.unit_cost * coalesce(known_rates.rate, 1) as unit_cost,
            items.unit_price * coalesce(known_rates.rate, 1) as unit_price
        )
    from items
    left join known_rates on upper(items.currency) = known_rates.currency
),

chosen_sources as (
    select distinct
        item_row,
        supplier_id,
        lead_time_days,
        min_order_quantity,
        rounding_quantity,
        list_price
    from item_sources
    where is_chosen
),

merged as (
    select
        sites.item_row,
        sites.item_id,
        sites.location_id,
        sites.source_location_id,
        sites.transport_cost,
        sites.is_kit,
        coalesce(own.description, shared.description) as description,
        coalesce(own.family, shared.family) as family,
        coalesce(own.unit, shared.unit) as unit,
        coalesce(own.planner, shared.planner) as planner,
        coalesce(own.is_blocked, shared.is_blocked) as is_blocked,
        coalesce(bought.supplier_id, own.supplier_id, shared.supplier_id) as supplier_id,
        coalesce(own.shelf_life_days, shared.shelf_life_days) as shelf_life_days,
        coalesce(own.max_service_days, shared.max_service_days) as max_service_days,
        coalesce(own.unit_price, shared.unit_price) as unit_price,
        coalesce(
            own.lead_time_sd_days, if(sites.lane_days is null, shared.lead_time_sd_days, null)
        ) as lead_time_sd_days,
        coalesce(own.goods_receipt_days, shared.goods_receipt_days) as goods_receipt_days,
        coalesce(bought.min_order_quantity, own.min_order_quantity, shared.min_order_quantity)
            as min_order_quantity,
        coalesce(bought.rounding_quantity, own.rounding_quantity, shared.rounding_quantity)
            as rounding_quantity,
        -- Under these procedures SAP does not use a fixed lot that was left in its field.
        if(
            coalesce(own.current_lot_procedure, shared.current_lot_procedure) in ('EX', 'HB'),
            null,
            coalesce(
                nullif(own.fixed_lot_size, own.current_order_quantity),
                nullif(shared.fixed_lot_size, shared.current_order_quantity)
            )
        ) as fixed_lot_size,
        coalesce(own.lifecycle_status, shared.lifecycle_status) as lifecycle_status,
        coalesce(own.launch_date, shared.launch_date) as launch_date,
        coalesce(own.predecessor_id, shared.predecessor_id) as predecessor_id,
        coalesce(own.like_item_id, shared.like_item_id) as like_item_id,
        coalesce(own.is_strategic, shared.is_strategic) as is_strategic,
        coalesce(own.write_down_share, shared.write_down_share) as write_down_share,
        coalesce(own.current_safety_stock, shared.current_safety_stock) as current_safety_stock,
        coalesce(own.current_reorder_point, shared.current_reorder_point) as current_reorder_point,
        coalesce(own.current_method, shared.current_method) as current_method,
        coalesce(sites.lane_days, bought.lead_time_days, own.lead_time_days, shared.lead_time_days)
            as lead_time_days,
        coalesce(
            nullif(own.unit_cost, 0), nullif(shared.unit_cost, 0), nullif(bought.list_price, 0)
        ) as given_cost,
        sold.mean_price
    from item_sites as sites
    left join chosen_sources as bought on sites.item_row = bought.item_row
    left join priced_items as own
        on sites.item_id = own.item_id and sites.location_id = own.location_id
    left join priced_items as shared
        on sites.item_id = shared.item_id and shared.location_id is null
    left join sold on sites.item_id = sold.item_id and sites.location_id = sold.location_id
),

any_site as (
    select
        item_id,
        min(description) as description,
        min(family) as family,
        min(unit) as unit,
        max(given_cost) as other_cost,
        max(coalesce(nullif(unit_price, 0), nullif(mean_price, 0))) as price
    from merged
    group by item_id
),

-- The commonest, as a write-off's line may say "damaged" in its place.
named_on_lines as (
    select
        item_id,
        description
    from cycle_lines
    where description is not null
    group by item_id, description
    qualify row_number() over (partition by item_id order by count(*) desc, description asc) = 1
),

typical as (
    select median(coalesce(other_cost, price)) as typical_cost from any_site
),

last_suppliers as (
    select
        sites.item_row,
        arg_max(receipts.supplier_id, (receipts.receipt_date, receipts.supplier_id)) as supplier_id
    from item_sites as sites
    inner join known_receipts as receipts
        on
            sites.item_id = receipts.item_id
            and coalesce(sites.location_id = receipts.location_id, true)
    -- A product that was once bought finished has no subcontractor for that.
    anti join exploded_bom as made
        on sites.item_id = made.item_id and sites.location_id = made.location_id
    where sites.source_location_id is null
    group by sites.item_row
),

ordered as (
    select
        item_id,
        location_id,
        sum(quantity::decimal(38, 9))::double as on_order
    from known_open_orders
    group by item_id, location_id
),

promised as (
    select
        merged.item_row,
        sum(sales.quantity::decimal(38, 9))::double as open_sales,
        sum(sales.quantity::decimal(38, 9)) filter (
            where sales.due_date - getvariable('cycle_start') < coalesce(merged.lead_time_days, 30)
        )::double as near_open_sales
    from merged
    inner join known_open_sales as sales
        on merged.item_id = sales.item_id and merged.location_id = sales.location_id
    group by merged.item_row
),

latest_stock as (
    select * from snapshots
    qualify
        row_number() over (
            partition by item_id, location_id order by snapshot_date desc nulls first
        ) = 1
        -- A count kept from an overwritten export is history: what the next one omits has run out.
        and (
            not is_kept
            or rank() over (partition by location_id order by snapshot_date desc nulls first) = 1
        )
)

select
    merged.item_id,
    merged.location_id,
    coalesce(merged.description, any_site.description, named_on_lines.description) as description,
    coalesce(merged.family, any_site.family) as family,
    coalesce(merged.unit, any_site.unit) as unit,
    merged.planner,
    coalesce(merged.is_blocked, false) as is_blocked,
    coalesce(merged.supplier_id, last_suppliers.supplier_id) as supplier_id,
    merged.shelf_life_days,
    merged.max_service_days,
    coalesce(
        merged.given_cost, any_site.other_cost, any_site.price, typical.typical_cost, $default_cost
    ) as unit_cost,
    case
        when merged.given_cost is not null then 'items'
        when any_site.other_cost is not null then 'other_site'
        when any_site.price is not null then 'price'
        when typical.typical_cost is not null then 'median'
        else 'default'
    end as unit_cost_source,
    coalesce(merged.unit_price, merged.mean_price) as unit_price,
    merged.lead_time_days,
    merged.lead_time_sd_days,
    merged.goods_receipt_days,
    if(
        own_minimum.item_id is null, merged.min_order_quantity, own_minimum.supplier_minimum
    ) as min_order_quantity,
    merged.rounding_quantity,
    if(own_lot.item_id is null, nullif(merged.fixed_lot_size, 0), null) as fixed_lot_size,
    coalesce(merged.lifecycle_status, 'active') as lifecycle_status,
    merged.launch_date,
    merged.predecessor_id,
    merged.like_item_id,
    coalesce(merged.is_strategic, false) as is_strategic,
    merged.write_down_share,
    merged.current_safety_stock,
    merged.current_reorder_point,
    merged.current_method,
    merged.is_kit,
    merged.source_location_id,
    merged.transport_cost,
    latest_stock.snapshot_date as stock_date,
    latest_stock.on_hand,
    coalesce(ordered.on_order, latest_stock.on_order) as on_order,
    promised.open_sales,
    promised.near_open_sales,
    latest_stock.backordered
from merged
cross join typical
inner join any_site on merged.item_id = any_site.item_id
left join named_on_lines on merged.item_id = named_on_lines.item_id
left join latest_stock
    on merged.item_id = latest_stock.item_id and merged.location_id = latest_stock.location_id
left join ordered on merged.item_id = ordered.item_id and merged.location_id = ordered.location_id
left join promised on merged.item_row = promised.item_row
left join last_suppliers on merged.item_row = last_suppliers.item_row
-- A lot that an upload put into the ERP is no constraint, in whichever field it comes back.
left join earlier_lots as own_lot
    on
        merged.item_id = own_lot.item_id and merged.location_id = own_lot.location_id
        and merged.fixed_lot_size = own_lot.order_quantity
left join earlier_lots as own_minimum
    on
        merged.item_id = own_minimum.item_id and merged.location_id = own_minimum.location_id
        and merged.min_order_quantity = own_minimum.order_quantity
order by merged.item_row
