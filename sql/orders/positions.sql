select
    getvariable('cycle_start') - 1 as order_date,
    item_id,
    location_id,
    stock_date,
    on_hand,
    on_order,
    backordered,
    open_sales
from item_master
