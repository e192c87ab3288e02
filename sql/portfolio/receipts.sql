-- A receipt that names no site speaks for each of the item's sites that buys from outside.
select
    sites.item_row::bigint as "row",
    receipts.order_date - date '1970-01-01' as order_day,
    receipts.receipt_date - date '1970-01-01' as receipt_day,
    receipts.quantity,
    dense_rank() over (
        partition by sites.item_row, receipts.order_date order by receipts.order_id
    ) as "order"
from receipts
inner join item_sites as sites on receipts.item_id = sites.item_id
where
    receipts.receipt_date < getvariable('cycle_start')
    and coalesce(receipts.location_id = sites.location_id, sites.source_location_id is null)
order by 1, 3, 2, 5, 4
