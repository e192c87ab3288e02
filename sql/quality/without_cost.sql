select item_id || ' at ' || location_id as item_location
from planning_items
where unit_cost_source not in ('items', 'other_site')
order by item_id, location_id
