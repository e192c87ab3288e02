-- What sold in the last year, the busiest first, with its row of the master if there is a master.
with recent as (
    select
        item_id,
        count(*) as line_count
    from cycle_lines
    where quantity > 0 and order_date >= getvariable('cycle_start') - interval 1 year
    group by item_id
),

master as (
    select distinct item_id from items
)

select
    format('{} ({} lines)', recent.item_id, recent.line_count) as example,
    master.item_id as value
from recent
left join master on recent.item_id = master.item_id
where exists (select any_item.item_id from master as any_item)
order by recent.line_count desc, recent.item_id asc
