-- The sites that lanes join to one item-location, itself included, with their customers' lines.
with network as (
    select top_row from workbench.items
    where item_row = $item_row
),

own_lines as (
    select
        lines.served_row as item_row,
        list(lines.order_date - date '1970-01-01' order by lines.order_date, lines.place) as days,
        list(lines.quantity order by lines.order_date, lines.place) as quantities
    from workbench.lines as lines
    where lines.item_row = (select network.top_row from network)
    group by lines.served_row
)

select
    item_row,
    item_id,
    location_id,
    items.source_location_id,
    statistics.lead_time_sd_days,
    item_row in (
        select served.served_row from workbench.served as served
        where served.item_row = $item_row
    ) as is_served,
    coalesce(own_lines.days, []) as days,
    coalesce(own_lines.quantities, []) as quantities
from workbench.items as items
inner join network using (top_row)
inner join demand_statistics as statistics using (item_id, location_id)
left join own_lines using (item_row)
where statistics.cycle = getvariable('cycle')
order by item_row
