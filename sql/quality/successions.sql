-- Each planned item with the one that it replaces at its site, and the row that says so.
select
    planned.location_id as scope,
    planned.item_id,
    planned.predecessor_id,
    items.source_file,
    items.source_row
from item_master as planned
inner join items
    on
        planned.item_id = items.item_id and planned.predecessor_id = items.predecessor_id
        and coalesce(planned.location_id = items.location_id, true)
order by all
