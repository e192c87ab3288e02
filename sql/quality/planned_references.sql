-- Rows of the overrides or the events, each with a planned item-location that it applies to.
with given as (
    select
        'overrides' as input_table,
        item_id,
        location_id,
        source_file,
        source_row
    from valid_overrides
    union all
    select
        'events' as input_table,
        item_id,
        location_id,
        source_file,
        source_row
    from events
    where kind = 'promotion' or from_date < getvariable('cycle_start')
)

select
    given.source_file || ' row ' || given.source_row as example,
    min(sites.item_row) as value
from given
left join item_sites as sites
    on given.item_id = sites.item_id and coalesce(given.location_id = sites.location_id, true)
where given.input_table = $checked  -- noqa: RF02
group by given.source_file, given.source_row
order by given.source_file, given.source_row
