-- The receipts that tell of the next order: those from a site's source, or from its present
-- supplier. One that names no site speaks for each of the item's sites that buys from outside.
select
    sites.item_row::bigint as "row",
    receipts.order_date - date '1970-01-01' as order_day,
    receipts.receipt_date - date '1970-01-01' as receipt_day,
    receipts.standing_quantity as quantity,
    dense_rank() over (
        partition by sites.item_row, receipts.order_date order by receipts.order_id
    ) as "order"
from known_receipts as receipts
inner join item_sites as sites on receipts.item_id = sites.item_id
inner join item_master
    on sites.item_id = item_master.item_id and sites.location_id = item_master.location_id
where
    coalesce(receipts.location_id = sites.location_id, sites.source_location_id is null)
    and coalesce(receipts.standing_quantity > 0, true)
    and if(
        sites.source_location_id is null,
        coalesce(receipts.supplier_id = item_master.supplier_id, true),
        receipts.is_transfer
    )
order by 1, 3, 2, 5, 4
