-- The item-locations to plan, numbered in key order, each with its lane.
with wanted as (
    select
        item_id,
        location_id
    from wanted_sites
    union
    select
        component_item_id as item_id,
        location_id
    from exploded_bom
),

own_lanes as (
    select distinct item_id from lanes
),

scoped as (
    select
        wanted.item_id,
        wanted.location_id,
        coalesce(own_lanes.item_id, '') as scope
    from wanted
    left join own_lanes on wanted.item_id = own_lanes.item_id
),

with_sources as (
    select
        item_id,
        location_id,
        scope
    from scoped
    union
    select
        scoped.item_id,
        lane_paths.source_location_id as location_id,
        scoped.scope
    from scoped
    inner join lane_paths
        on scoped.scope = lane_paths.scope and scoped.location_id = lane_paths.location_id
)

select
    (row_number() over (order by sites.item_id, sites.location_id) - 1)::integer as item_row,
    sites.item_id,
    sites.location_id,
    lane.source_location_id,
    lane.lead_time_days as lane_days,
    lane.transport_cost
from with_sources as sites
left join lane_paths as lane
    on sites.scope = lane.scope and sites.location_id = lane.location_id and lane.depth = 1
