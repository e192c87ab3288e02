-- Every way upstream from a site, with its last lane. The lanes are known to form trees.
with recursive paths as (
    select
        scope,
        location_id,
        source_location_id,
        lead_time_days,
        transport_cost,
        1 as depth
    from lane_scopes
    union all
    select
        paths.scope,
        paths.location_id,
        onward.source_location_id,
        onward.lead_time_days,
        onward.transport_cost,
        paths.depth + 1 as depth
    from paths
    inner join lane_scopes as onward
        on paths.scope = onward.scope and paths.source_location_id = onward.location_id
)

select
    scope,
    location_id,
    source_location_id,
    lead_time_days,
    transport_cost,
    depth
from paths
