-- What came and went after each item-location's stock count. A site that received a transfer took
-- it from the site that supplies it.
with counts as (
    select
        item_id,
        location_id,
        source_location_id,
        -- A count leaves out what there is none of.
        if(on_hand is null, max(stock_date) over (partition by location_id), stock_date)
            as stock_date
    from item_master
),

receipts as (
    select
        counts.item_id,
        counts.location_id,
        counts.source_location_id,
        receipts.receipt_date,
        receipts.quantity
    from receipts
    inner join home_sites on receipts.item_id = home_sites.item_id
    inner join counts
        on
            receipts.item_id = counts.item_id
            and coalesce(receipts.location_id, home_sites.location_id) = counts.location_id
    where receipts.receipt_date < getvariable('cycle_start')
),

moves as (
    select
        item_id,
        location_id,
        receipt_date as move_date,
        quantity as received,
        0 as issued
    from receipts
    union all
    select
        item_id,
        source_location_id as location_id,
        receipt_date as move_date,
        0 as received,
        quantity as issued
    from receipts
    union all
    select
        item_id,
        location_id,
        order_date as move_date,
        0 as received,
        quantity as issued
    from cycle_lines
    where order_date > (select min(counts.stock_date) from counts)
)

select
    counts.item_id,
    counts.location_id,
    sum(moves.received::decimal(38, 9))::double as received,
    sum(moves.issued::decimal(38, 9))::double as issued
from counts
inner join moves
    on
        counts.item_id = moves.item_id and counts.location_id = moves.location_id
        and counts.stock_date < moves.move_date
group by counts.item_id, counts.location_id
