select
    count(*) as item_locations,
    count(*) filter (where reorder_point > 0) as stocked,
    sum(greatest(safety_stock_value, 0)) as safety_stock_value
from recommendations
where cycle = $cycle
