-- Lanes with an unknown site, and sites with two sources.
with known_sites as (
    select location_id from sold
    union
    select location_id from items
    union
    select location_id from stock
    union
    select location_id from receipts
    union
    select location_id from forecasts
    union
    select location_id from bom
    union
    select location_id from chain_demand
    union
    select location_id from order_lines
    where order_date >= getvariable('cycle_start')
    union
    -- A site that only passes stock on need be named nowhere else.
    select location_id from lanes
    where location_id in (select onward.source_location_id from lanes as onward)
),

-- Nor need the top site, if it supplies several and no known site is left that it could stand for.
hubs as (
    select source_location_id from lanes
    group by source_location_id
    having
        count(distinct location_id) > 1
        and not exists (
            select 1 from known_sites
            anti join lanes as inbound on known_sites.location_id = inbound.location_id
            where known_sites.location_id is not null
        )
),

ends as (
    select
        source_file,
        source_row,
        unnest([location_id, source_location_id]) as site
    from lanes
),

faults as (
    select
        ends.source_file,
        ends.source_row,
        'the site "' || ends.site || '" is in no other input. Correct its name, or give it a row '
        || 'in items or stock.' as fault
    from ends
    anti join known_sites on ends.site = known_sites.location_id
    anti join hubs on ends.site = hubs.source_location_id
    union all
    select
        arg_max(source_file, source_row) as source_file,
        max(source_row) as source_row,
        'the site "' || location_id || '" has two sources, '
        || string_agg(source_location_id, ' and ' order by source_location_id)
        || coalesce(', for item ' || item_id, '')
        || '. Keep one, or give each lane its item_id.' as fault
    from lanes
    group by location_id, item_id
    having count(*) > 1
)

select distinct
    source_file,
    source_row,
    fault
from faults
order by source_file, source_row, fault
