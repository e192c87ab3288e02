-- Receipts since the oldest count, each at its site.
select
    receipts.item_id,
    sites.location_id,
    receipts.order_id,
    receipts.supplier_id,
    receipts.order_date,
    receipts.receipt_date,
    receipts.quantity,
    if(receipts.is_transfer, coalesce(receipts.sending_site, sites.source_location_id), null)
        as source_location_id
from known_receipts as receipts
inner join home_sites on receipts.item_id = home_sites.item_id
inner join item_master as sites
    on
        receipts.item_id = sites.item_id
        and coalesce(receipts.location_id, home_sites.location_id) = sites.location_id
where
    receipts.quantity != 0
    and receipts.receipt_date > (select min(item_master.stock_date) from item_master)
order by all
