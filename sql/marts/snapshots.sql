-- Usable stock per item, site and day, over all bins and batches. An undated count has no day.
select
    stock.item_id,
    coalesce(stock.location_id, home_sites.location_id) as location_id,
    stock.snapshot_date,
    sum(if(
        not stock.is_usable
        or stock.expiry_date < coalesce(stock.snapshot_date, getvariable('cycle_start') - 1),
        0,
        stock.on_hand::decimal(38, 9)
    ))::double as on_hand,
    bool_or(stock.on_hand != 0) as has_stock,
    sum(stock.on_order::decimal(38, 9))::double as on_order,
    sum(stock.backordered::decimal(38, 9))::double as backordered,
    bool_and(stock.source_file like 'inputs/kept/%') as is_kept
from stock
inner join home_sites on stock.item_id = home_sites.item_id
where stock.snapshot_date is null or stock.snapshot_date < getvariable('cycle_start')
group by all
