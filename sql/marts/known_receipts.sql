-- Receipts up to the cycle, with reversals as negative rows. `standing_quantity` is what no later
-- reversal of the same order has taken back, as the newest delivery is reversed first.
with moves as (
    select * exclude (source_file, source_row) from receipts
    union all by name
    select * from reversed_receipts
),

sites as (
    select location_id from sold
    union
    select location_id from lanes
    union
    select source_location_id from lanes
),

suppliers as (
    select supplier_id from items
    union
    select supplier_id from sources
    union
    select supplier_id from receipts
    where location_id is null or location_id not in (select lanes.location_id from lanes)
),

running as (
    select
        *,
        dense_rank() over (order by item_id, location_id, order_id, order_date) as order_line,
        row_number() over (order by receipt_date asc, quantity desc, supplier_id asc) as place
    from moves
    where receipt_date < getvariable('cycle_start')
),

totals as (
    select
        *,
        sum(quantity::decimal(38, 9)) over (partition by order_line order by place) as total
    from running
),

kept as (
    select
        *,
        greatest(min(total) over (partition by order_line order by place desc), 0) as kept_total
    from totals
)

select
    kept.* exclude (order_line, place, total, kept_total),  -- noqa: AM04, RF02
    if(
        kept.quantity is null,
        null,
        kept.kept_total
        - lag(kept.kept_total, 1, 0) over (partition by kept.order_line order by kept.place)
    )::double as standing_quantity,
    sites.location_id as sending_site,
    -- At a site with a lane, only one of the company's suppliers delivers directly.
    sites.location_id is not null or suppliers.supplier_id is null as is_transfer
from kept
left join sites on kept.supplier_id = sites.location_id
left join suppliers on kept.supplier_id = suppliers.supplier_id
order by all
