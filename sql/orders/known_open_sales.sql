-- Open sales that had been taken by then, each at its site. One with no date has its order line's.
with taken as (
    select
        item_id,
        order_id,
        min(order_date) as order_date
    from cycle_lines
    where
        order_id in (
            select open_sales.order_id from open_sales
            where open_sales.order_date is null
        )
    group by all
)

select
    open_sales.item_id,
    coalesce(open_sales.location_id, home_sites.location_id, 'main') as location_id,
    open_sales.quantity,
    coalesce(open_sales.due_date, getvariable('cycle_start')) as due_date,
    open_sales.order_id,
    coalesce(open_sales.order_date, taken.order_date) as order_date,
    open_sales.source_file,
    open_sales.source_row
from open_sales
left join home_sites on open_sales.item_id = home_sites.item_id
left join taken on open_sales.item_id = taken.item_id and open_sales.order_id = taken.order_id
where open_sales.quantity > 0 and coalesce(open_sales.order_date < getvariable('cycle_start'), true)
order by open_sales.source_file, open_sales.source_row
