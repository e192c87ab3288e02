-- What has left the stock since each count, by day. A line that is still open has not. An open sale
-- belongs to the lines of its order, or without order numbers to those of the day it was taken.
with counts as (
    select
        item_id,
        location_id,
        case
            when is_kit then min(stock_date) over (partition by location_id)
            when on_hand is null then max(stock_date) over (partition by location_id)
            else stock_date
        end as stock_date
    from item_master
),

lines as (
    select
        cycle_lines.item_id,
        cycle_lines.location_id,
        cycle_lines.order_date,
        cycle_lines.order_id,
        sum(cycle_lines.quantity::decimal(38, 9)) as quantity,
        bool_and(cycle_lines.movement_type is null) as may_be_open
    from cycle_lines
    inner join counts
        on
            cycle_lines.item_id = counts.item_id and cycle_lines.location_id = counts.location_id
            and cycle_lines.order_date > counts.stock_date
    where cycle_lines.order_date > (select min(sites.stock_date) from counts as sites)
    group by all
),

open_parts as (
    select
        sales.item_id,
        sales.location_id,
        lines.order_date,
        least(any_value(sales.quantity)::decimal(38, 9), sum(lines.quantity)) as quantity
    from known_open_sales as sales
    inner join lines
        on
            sales.item_id = lines.item_id and sales.location_id = lines.location_id
            and sales.order_date = lines.order_date
            and coalesce(sales.order_id = lines.order_id, true) and lines.may_be_open
    group by sales.item_id, sales.location_id, lines.order_date, sales.source_file, sales.source_row
),

both_kinds as (
    select
        item_id,
        location_id,
        order_date,
        quantity
    from lines
    union all
    select
        item_id,
        location_id,
        order_date,
        -quantity as quantity
    from open_parts
)

select
    item_id,
    location_id,
    order_date,
    sum(quantity)::double as quantity
from both_kinds
group by all
having sum(quantity) > 0
order by all
