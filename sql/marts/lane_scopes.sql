-- The lanes of each `scope`, which is an item with lanes of its own, or '' for all others.
with scopes as (
    select distinct coalesce(item_id, '') as scope from lanes
)

select
    scopes.scope,
    lanes.* exclude (lanes.item_id)  -- noqa: AM04
from scopes
inner join lanes on lanes.item_id is null
anti join lanes as own
    on scopes.scope = own.item_id and lanes.location_id = own.location_id
union all
select
    item_id as scope,
    * exclude (item_id)
from lanes
where item_id is not null
