-- A site's own row of `item_resources` wins over the item's row for every site. What a site
-- receives over a lane was made elsewhere.
with uses as (
    select
        sites.item_id,
        sites.location_id,
        item_resources.resource_id,
        item_resources.kind,
        item_resources.per_unit
    from item_master as sites
    inner join item_resources
        on
            sites.item_id = item_resources.item_id
            and coalesce(sites.location_id = item_resources.location_id, true)
    where item_resources.kind = 'held' or sites.source_location_id is null
    qualify row_number() over (
        partition by
            sites.item_id, sites.location_id, item_resources.resource_id, item_resources.kind
        order by item_resources.location_id nulls last
    ) = 1
),

loads as (
    select
        outlook_items.scenario,
        outlook_items.period,
        uses.resource_id,
        uses.location_id,
        sum((
            uses.per_unit * if(uses.kind = 'held', outlook_items.stock, outlook_items.received)
        )::decimal(24, 6)) as site_load
    from outlook_items
    inner join uses using (item_id, location_id)
    group by all
)

select
    loads.scenario,
    loads.resource_id,
    capacities.location_id,
    loads.period,
    capacities.capacity,
    sum(loads.site_load) as "load"  -- noqa: RF06
from loads
left join capacities
    on
        loads.resource_id = capacities.resource_id
        and coalesce(loads.location_id = capacities.location_id, true)
group by all
