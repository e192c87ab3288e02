select
    day_at(date, coalesce(from_site, to_site)) as order_date,
    item_id,
    coalesce(from_site, to_site) as location_id,
    quantity,
    order_id,
    id::varchar as line_id,
    customer_id,
    case
        when to_usage = 'customer' then 'Sale'
        when to_usage = 'production' then 'Consumption'
        else 'Return'
    end as movement_type
from moves
where
    is_done and quantity > 0
    and (
        (from_site is not null and to_usage in ('customer', 'production'))
        or (to_site is not null and from_usage = 'customer')
    )
order by id
