-- Open orders that had been placed by then, each at its site. An item that no other input knows
-- has no home site.
select
    open_orders.item_id,
    coalesce(open_orders.location_id, home_sites.location_id, 'main') as location_id,
    open_orders.quantity,
    open_orders.due_date,
    open_orders.order_id,
    open_orders.order_date,
    open_orders.supplier_id,
    open_orders.source_location_id,
    open_orders.source_file,
    open_orders.source_row
from open_orders
left join home_sites on open_orders.item_id = home_sites.item_id
where
    open_orders.quantity > 0
    and coalesce(open_orders.order_date < getvariable('cycle_start'), true)
order by open_orders.source_file, open_orders.source_row
