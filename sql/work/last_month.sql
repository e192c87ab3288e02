-- The last order line's date, and whether its month is complete: whether the silence up to the
-- month's end is no longer than the usual one between order days, or than that a year before.
-- Last months with a twentieth of the usual lines are passed over, unless that is their season:
-- they hold mistyped dates or open orders.
with all_days as (
    select
        order_date,
        count(*) as line_count
    from staged.order_lines
    group by order_date
),

months as (
    select
        last_day(order_date) as month_end,
        max(order_date) as last_date,
        sum(line_count) as line_count
    from all_days
    group by month_end
),

judged as (
    select
        months.last_date,
        20 * months.line_count < median(months.line_count) over (
            order by months.month_end rows between 36 preceding and 1 preceding
        ) and coalesce(4 * months.line_count < year_ago.line_count, true) as is_thin
    from months
    left join months as year_ago
        on last_day(months.month_end - interval 1 year) = year_ago.month_end
),

newest as (
    select max(last_date) as last_date from judged
    where is_thin is not true
),

order_days as (
    select order_date from all_days
    where order_date <= (select newest.last_date from newest)
),

passed_over as (
    select
        coalesce(sum(line_count), 0) as line_count,
        min(order_date) as first_date
    from all_days
    where order_date > (select newest.last_date from newest)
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
    newest.last_date,
    passed_over.line_count as later_line_count,
    coalesce(datediff('month', newest.last_date, passed_over.first_date) = 1, false)
    or last_day(newest.last_date) - newest.last_date <= greatest(
        (select quantile_disc(gaps.silent_days, 0.9) from gaps),
        (select year_before.silent_days from year_before),
        0
    ) as is_complete
from newest
cross join passed_over
