-- Accepted input rows that the cycle cannot use as the user may think, one message a kind.
with cases as (
    select
        'These overrides match no planned item-location and have no effect' as problem,
        source_file || ' row ' || source_row as place
    from valid_overrides as overrides
    where
        not exists (
            select 1 from item_sites as sites
            where
                sites.item_id = overrides.item_id
                and coalesce(overrides.location_id = sites.location_id, true)
        )
    union all
    select
        'These predecessors have no order lines, so their successors inherit none' as problem,
        predecessor_id as place
    from staged.items
    where predecessor_id is not null and predecessor_id not in (select sold.item_id from sold)
    union all
    select
        'These are missing from their site''s newest stock count, so an older one is used'
            as problem,
        item_id || ' at ' || location_id as place
    from snapshots
    group by item_id, location_id
    having arg_max(on_hand, snapshot_date) != 0 and bool_and(snapshot_date is not null)
    qualify max(snapshot_date) < max(max(snapshot_date)) over (partition by location_id)
    union all
    select
        'Stock health rests on old counts, as no later one is dated before the cycle' as problem,
        location_id || ' of ' || max(snapshot_date) as place
    from snapshots
    group by location_id
    having
        bool_and(snapshot_date is not null)
        and getvariable('cycle_start') - max(snapshot_date) >= 28
)

select
    problem || ': ' || array_to_string(list_sort(list(distinct place))[1:5], ', ')
    || if(count(distinct place) > 5, ' and ' || (count(distinct place) - 5) || ' more.', '.')
        as message
from cases
group by problem
order by problem
