-- Each item with stock: the day of its newest count, and that of its site's.
with newest as (
    select
        item_id || ' at ' || location_id as example,
        max(max(snapshot_date)) over (partition by location_id) as value,
        max(snapshot_date) as most,
        arg_max(on_hand != 0 and not is_kept, snapshot_date)
        and bool_and(snapshot_date is not null) as has_stock
    from snapshots
    group by item_id, location_id
)

select
    example,
    value,
    most
from newest
where has_stock
order by example
