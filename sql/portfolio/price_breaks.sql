-- The chosen supplier's prices, where there are several.
select
    item_row::bigint as "row",
    min_quantity,
    price
from item_sources
where is_chosen and price is not null
qualify count(*) over (partition by item_row) > 1
order by all
