-- Whether receipts name suppliers, and no item is bought from any of them.
with present as (
    select distinct supplier_id from item_master
)

select count(*) > 0 and count(present.supplier_id) = 0 as are_all_former
from known_receipts as receipts
left join present on receipts.supplier_id = present.supplier_id
where not receipts.is_transfer and receipts.item_id in (select item_master.item_id from item_master)
