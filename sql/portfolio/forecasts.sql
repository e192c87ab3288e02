-- With `$roll_up`, a supplying site's forecast is the sum of its own and its successors' newest
-- versions, as of each day on which one of them changed.
with recursive served as (
    select
        item_row,
        item_id,
        location_id
    from item_sites
    union all
    select
        served.item_row,
        successor.item_id,
        successor.location_id
    from served
    inner join item_sites as successor
        on served.item_id = successor.item_id and served.location_id = successor.source_location_id
    where $roll_up
),

changes as (
    select
        item_id,
        location_id,
        period,
        made_on,
        quantity::decimal(38, 9) - lag(quantity::decimal(38, 9), 1, 0) over (
            partition by item_id, location_id, period order by made_on
        ) as change
    from known_forecasts
)

select
    served.item_row::bigint as "row",
    changes.period - date '1970-01-01' as month_day,
    changes.made_on - date '1970-01-01' as made_day,
    (
        sum(sum(changes.change)) over (
            partition by served.item_row, changes.period order by changes.made_on
        )
    )::double as quantity
from changes
inner join served on changes.item_id = served.item_id and changes.location_id = served.location_id
group by served.item_row, changes.period, changes.made_on
order by served.item_row, changes.period, changes.made_on
