-- On the published file: the positions of the order run last made, or else those of the cycle.
with positions as (
    select
        item_id,
        location_id,
        stock_date,
        on_hand,
        on_order,
        backordered,
        open_sales
    from query_table($table)
    where columns('^(cycle|order_date)$')::varchar = $name
)

select
    $known_on::date as known_on,  -- noqa: RF02
    positions.*,
    statistics.mean_daily_demand
from positions
left join demand_statistics as statistics
    on
        positions.item_id = statistics.item_id and positions.location_id = statistics.location_id
        and statistics.cycle = $cycle  -- noqa: RF02
