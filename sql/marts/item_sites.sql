-- The item-locations to plan, numbered in key order, each with its lane.
with wanted as (
    select
        item_id,
        location_id
    from sold
    union
    select
        item_id,
        location_id
    from snapshots
    where on_hand != 0 or on_order > 0 or backordered > 0
    union
    select
        item_id,
        location_id
    from known_forecasts
    where quantity > 0 and period >= getvariable('cycle_start')
    union
    select
        item_id,
        location_id
    from valid_overrides
    where location_id is not null and item_id in (select items.item_id from staged.items as items)
    union
    -- Master data alone calls for a plan only where it speaks of stock or of coming demand.
    select
        items.item_id,
        coalesce(items.location_id, home_sites.location_id) as location_id
    from staged.items as items
    inner join home_sites on items.item_id = home_sites.item_id
    where
        (
            items.current_safety_stock > 0 or items.current_reorder_point > 0 or items.is_strategic
            or items.lifecycle_status = 'phase_in' or items.predecessor_id is not null
            or items.item_id in (select valid_overrides.item_id from valid_overrides)
        )
        and (items.location_id is not null or items.item_id not in (select sold.item_id from sold))
        and coalesce(
            items.launch_date
            <= last_day(getvariable('cycle_start')) + coalesce(items.lead_time_days, 0)::integer,
            true
        )
),

own_lanes as (
    select distinct item_id from staged.lanes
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
