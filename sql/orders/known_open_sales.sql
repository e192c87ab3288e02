-- Open sales that had been taken by then, each at its site.
select
    open_sales.item_id,
    coalesce(open_sales.location_id, home_sites.location_id, 'main') as location_id,
    open_sales.quantity,
    open_sales.due_date,
    open_sales.source_file,
    open_sales.source_row
from open_sales
left join home_sites on open_sales.item_id = home_sites.item_id
where open_sales.quantity > 0 and coalesce(open_sales.order_date < getvariable('cycle_start'), true)
order by open_sales.source_file, open_sales.source_row
