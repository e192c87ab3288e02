select
    sites.item_row::bigint as "row",
    demand.mean_daily_demand,
    demand.sd_daily_demand,
    demand.max_service_days,
    demand.service_level
from chain_demand as demand
inner join home_sites on demand.item_id = home_sites.item_id
inner join item_sites as sites
    on
        demand.item_id = sites.item_id
        and coalesce(demand.location_id, home_sites.location_id) = sites.location_id
-- A site's own row wins over one that names no site.
qualify row_number() over (partition by sites.item_row order by demand.location_id nulls last) = 1
order by sites.item_row
