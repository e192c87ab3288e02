-- Where an item's stock, forecasts and master data belong when they name no site.
with sites as (
    select
        item_id,
        location_id
    from sold
    union
    select
        item_id,
        location_id
    from items
    where location_id is not null
),

company as (
    select if(count(distinct location_id) = 1, min(location_id), 'main') as location_id
    from sites
),

items as (
    select item_id from sites
    union
    select item_id from items
    union
    select item_id from stock
    union
    select item_id from forecasts
    union
    select item_id from valid_overrides
    union
    select item_id from chain_demand
)

select
    items.item_id,
    if(
        count(sites.location_id) = 1, min(sites.location_id), min(company.location_id)
    ) as location_id
from items
cross join company
left join sites on items.item_id = sites.item_id
group by items.item_id
