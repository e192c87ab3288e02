-- Lines of one day keep the order of their file.
select
    sites.item_row,
    (cycle_lines.order_date - date '1970-01-01')::integer as order_day,
    cycle_lines.source_row::integer as place,
    cycle_lines.quantity
from cycle_lines
inner join item_sites as sites
    on cycle_lines.item_id = sites.item_id and cycle_lines.location_id = sites.location_id
where cycle_lines.quantity > 0
