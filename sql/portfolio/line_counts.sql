select coalesce(sold.line_count, 0) as line_count
from item_sites as sites
left join sold on sites.item_id = sold.item_id and sites.location_id = sold.location_id
order by sites.item_row
