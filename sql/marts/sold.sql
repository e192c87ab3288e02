-- One row an item-location with order lines.
select
    item_id,
    location_id,
    count(*) filter (where quantity > 0) as line_count,
    -- A decimal sum is the same in whatever order the threads add it up.
    sum(try_cast(unit_price as decimal(18, 6))) filter (where unit_price > 0)::double
    / count(*) filter (where unit_price > 0) as mean_price
from cycle_lines
group by item_id, location_id
