-- Each item-location overridden in the year before this cycle, with its points in each cycle.
-- An override that was signed off went to the ERP, whether or not a run had planned with it.
with standing as (
    select * from sign_offs
    qualify row_number() over (partition by cycle order by sign_off_id desc) = 1
),

signed as (
    select
        standing.cycle,
        uploads.item_id,
        uploads.location_id,
        uploads.reorder_point,
        arg_max(decisions.reason, decisions.decision_id) as reason
    from standing
    inner join signed_uploads as uploads on standing.sign_off_id = uploads.sign_off_id
    inner join decisions
        on
            uploads.item_id = decisions.item_id and uploads.location_id = decisions.location_id
            and standing.last_decision_id >= decisions.decision_id and decisions.topic = 'stock'
    group by standing.cycle, uploads.item_id, uploads.location_id, uploads.reorder_point
    having arg_max(decisions.action, decisions.decision_id) = 'override'
),

points as (
    select
        cycle,
        item_id,
        location_id,
        coalesce(signed.reason, costs.reason) as reason,
        coalesce(signed.reorder_point, advice.reorder_point) as reorder_point,
        coalesce(costs.computed_reorder_point, advice.reorder_point) as computed_reorder_point
    from recommendations as advice
    left join override_costs as costs using (cycle, item_id, location_id)
    left join signed using (cycle, item_id, location_id)
    where
        cycle < getvariable('cycle')
        and cycle >= strftime(getvariable('cycle_start') - interval 12 month, '%Y-%m')
        and cycle in (select cycles.cycle from cycles)
),

overridden as (
    select
        item_id,
        location_id,
        arg_max(reason, cycle) as reason,
        min(cycle) as first_cycle
    from points
    where reason is not null
    group by all
)

select
    items.item_row,
    item_id,
    location_id,
    items.description,
    items.unit_cost,
    overridden.reason,
    list(
        {
            'cycle': points.cycle,
            'reorder_point': points.reorder_point,
            'computed_reorder_point': points.computed_reorder_point
        }
        order by points.cycle
    ) as cycles
from points
inner join overridden using (item_id, location_id)
inner join workbench.items as items using (item_id, location_id)
where points.cycle >= overridden.first_cycle and not items.is_component
group by all
order by max(items.unit_cost * abs(points.reorder_point - points.computed_reorder_point)) desc
limit $count
