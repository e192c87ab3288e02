-- The days between the last order line and the cycle, if no silence of the year before was as long.
with order_days as (
    select distinct order_date from cycle_lines
),

silences as (
    select
        order_date,
        lead(order_date, 1, getvariable('cycle_start')) over (order by order_date)
        - order_date - 1 as silent_days,
        order_date = max(order_date) over () as is_last
    from order_days
    qualify order_date >= max(order_date) over () - 400
)

select
    order_date,
    silent_days
from silences
where
    is_last and silent_days > 3 + (
        select coalesce(max(earlier.silent_days), 31) from silences as earlier
        where not earlier.is_last
    )
