select item_id
from $usable
group by item_id, location_id, made_on, date_trunc('month', period)
having min(period) != max(period)
order by item_id
limit 1
