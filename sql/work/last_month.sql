-- The last order line's date, and whether its month is complete: whether the silence up to the
-- month's end is no longer than the usual one between order days, or than that a year before.
with order_days as (
    select distinct order_date from staged.order_lines
),

newest as (
    select max(order_date) as last_date from order_days
),

gaps as (
    select order_date - lag(order_date) over (order by order_date) - 1 as silent_days
    from order_days
    where order_date > (select newest.last_date - 91 from newest)
),

year_before as (
    select last_day(max(order_date)) - max(order_date) as silent_days
    from order_days
    where last_day(order_date) = (select last_day(newest.last_date - interval 1 year) from newest)
)

select
    last_date,
    last_day(last_date) - last_date <= greatest(
        (select quantile_disc(gaps.silent_days, 0.9) from gaps),
        (select year_before.silent_days from year_before),
        0
    ) as is_complete
from newest
