-- Events of the planned item-locations. Only a promotion is known before it begins.
with events as (
    select
        item_id,
        location_id,
        from_date,
        to_date,
        kind,
        factor,
        false as is_decided
    from events
    union all
    select
        item_id,
        location_id,
        from_date,
        to_date,
        action as kind,
        value as factor,
        true as is_decided
    from applied_decisions
    where topic = 'event' and action != 'withdraw'
)

select
    sites.item_id,
    sites.location_id,
    events.from_date,
    events.to_date,
    events.kind,
    -- The workbench wins over the file, and the site's own row over one for every site.
    first(
        events.factor order by events.is_decided desc, events.location_id asc nulls last
    ) as factor
from events
inner join item_sites as sites
    on events.item_id = sites.item_id and coalesce(events.location_id = sites.location_id, true)
where events.kind = 'promotion' or events.from_date < getvariable('cycle_start')
group by all
order by all
