select distinct
    unit,
    unit_size as factor,
    item_id
from offers
where unit_size != 1
order by all
