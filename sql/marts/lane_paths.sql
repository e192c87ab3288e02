-- Every way upstream from a site. `scope` is an item with lanes of its own, or '' for all others.
with recursive scopes as (
    select distinct coalesce(item_id, '') as scope from staged.lanes
),

scoped as (
    select
        scopes.scope,
        lanes.location_id,
        lanes.source_location_id,
        lanes.lead_time_days,
        lanes.transport_cost,
        lanes.source_file,
        lanes.source_row
    from scopes
    inner join staged.lanes as lanes on lanes.item_id is null
    anti join staged.lanes as own
        on scopes.scope = own.item_id and lanes.location_id = own.location_id
    union all
    select
        item_id as scope,
        location_id,
        source_location_id,
        lead_time_days,
        transport_cost,
        source_file,
        source_row
    from staged.lanes
    where item_id is not null
),

paths as (
    select
        scoped.*,
        1 as depth,
        [scoped.location_id] as sites
    from scoped
    union all
    select
        paths.scope,
        paths.location_id,
        scoped.source_location_id,
        scoped.lead_time_days,
        scoped.transport_cost,
        scoped.source_file,
        scoped.source_row,
        paths.depth + 1 as depth,
        list_append(paths.sites, scoped.location_id) as sites
    from paths
    inner join scoped
        on paths.scope = scoped.scope and paths.source_location_id = scoped.location_id
    where not list_contains(paths.sites, scoped.location_id)
)

select
    scope,
    location_id,
    source_location_id,
    lead_time_days,
    transport_cost,
    depth,
    sites,
    source_file,
    source_row
from paths
