-- The item-locations to plan, numbered in key order, each with its lane. A kit has none.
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

kits as (
    select distinct
        links.item_id,
        links.location_id
    from exploded_bom as links
    semi join bom on links.item_id = bom.parent_item_id and bom.is_kit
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
    anti join kits on scoped.item_id = kits.item_id and scoped.location_id = kits.location_id
)

select
    (row_number() over (order by sites.item_id, sites.location_id) - 1)::integer as item_row,
    sites.item_id,
    sites.location_id,
    kits.item_id is not null as is_kit,
    lane.source_location_id,
    lane.lead_time_days as lane_days,
    lane.transport_cost
from with_sources as sites
left join kits on sites.item_id = kits.item_id and sites.location_id = kits.location_id
left join lane_paths as lane
    on
        sites.scope = lane.scope and sites.location_id = lane.location_id and lane.depth = 1
        and kits.item_id is null
