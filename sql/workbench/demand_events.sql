-- The events of the same item-locations: those marked here, and those of the `events` input.
-- Of a group's, only those that touch a fiftieth of its value, or they would hide its history.
with chosen as (
    select
        served.item_id,
        served.location_id,
        items.total_quantity * items.unit_cost / count(*) over (partition by item_row) as weight
    from workbench.in_review($words, $site, $family, $planner, $item_row, false) as items
    inner join workbench.served as served using (item_row)
),

-- Each event that is marked now, or that was marked when the cycle was planned.
marked as (
    select
        *,
        true as is_in_force
    from staged.decisions
    where topic = 'event' and action != 'withdraw'
    union all by name
    select
        *,
        false as is_in_force
    from applied_decisions
    where topic = 'event' and cycle = getvariable('cycle')
),

known as (
    select
        item_id,
        location_id,
        from_date,
        to_date,
        action as kind,
        value as factor,
        reason,
        decided_by
    from marked
    where is_in_force
    union all by name
    select * exclude (cycle) from demand_events as events
    where
        cycle = getvariable('cycle')
        and not exists (
            select 1 from marked
            where
                marked.item_id = events.item_id
                and marked.location_id = events.location_id
                and marked.from_date = events.from_date
                and marked.to_date = events.to_date
                and marked.action = events.kind
        )
)

select
    known.from_date,
    known.to_date,
    known.kind,
    max(known.factor) as factor,
    max(known.reason) as reason,
    max(known.decided_by) as decided_by
from known
inner join chosen using (item_id, location_id)
group by all
having
    $item_row is not null
    or sum(chosen.weight) >= (select sum(whole.weight) / 50 from chosen as whole)
order by known.from_date, known.to_date, known.kind
