-- The batches of each newest count that expire, or that cannot be used.
select
    item_master.item_id,
    item_master.location_id,
    stock.batch_id,
    stock.expiry_date,
    coalesce(stock.is_usable, true) as is_usable,
    sum(stock.on_hand::decimal(38, 9))::double as on_hand
from stock
inner join home_sites on stock.item_id = home_sites.item_id
inner join item_master
    on
        stock.item_id = item_master.item_id
        and coalesce(stock.location_id, home_sites.location_id) = item_master.location_id
        and stock.snapshot_date is not distinct from item_master.stock_date
where item_master.on_hand is not null and (stock.expiry_date is not null or not stock.is_usable)
group by all
having sum(stock.on_hand) != 0
order by all
