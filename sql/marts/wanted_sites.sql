-- The item-locations to plan for their own sake, and not as a source or a component.
select
    item_id,
    location_id
from sold
union
select
    item_id,
    location_id
from snapshots
where has_stock or on_order > 0 or backordered > 0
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
where location_id is not null and item_id in (select items.item_id from items)
union
select
    item_id,
    location_id
from known_open_sales
where item_id in (select items.item_id from items)
union
select
    demand.item_id,
    coalesce(demand.location_id, home_sites.location_id) as location_id
from chain_demand as demand
inner join home_sites on demand.item_id = home_sites.item_id
union
-- Master data alone calls for a plan only where it speaks of stock or of coming demand.
select
    items.item_id,
    coalesce(items.location_id, home_sites.location_id) as location_id
from items
inner join home_sites on items.item_id = home_sites.item_id
where
    (
        items.current_safety_stock > 0 or items.current_reorder_point > 0 or items.is_strategic
        or items.lifecycle_status = 'phase_in' or items.predecessor_id is not null
        or items.like_item_id is not null
        or items.item_id in (select valid_overrides.item_id from valid_overrides)
    )
    and (items.location_id is not null or items.item_id not in (select sold.item_id from sold))
    -- A component that names no site belongs where its parents are made.
    and (
        items.location_id is not null
        or home_sites.location_id in (select sold.location_id from sold)
        or items.item_id not in (select bom.component_item_id from bom)
    )
    and coalesce(
        items.launch_date
        <= last_day(getvariable('cycle_start')) + coalesce(items.lead_time_days, 0)::integer,
        true
    )
