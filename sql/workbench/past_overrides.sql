-- Each item-location overridden in the year before this cycle, with its points in each cycle.
with overridden as (
    select
        item_id,
        location_id,
        arg_max(reason, cycle) as reason,
        min(cycle) as first_cycle
    from override_costs
    where
        cycle < getvariable('cycle')
        and cycle >= strftime(getvariable('cycle_start') - interval 12 month, '%Y-%m')
        and cycle in (select cycles.cycle from cycles)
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
            'cycle': cycle,
            'reorder_point': advice.reorder_point,
            'computed_reorder_point': coalesce(costs.computed_reorder_point, advice.reorder_point)
        }
        order by cycle
    ) as cycles
from recommendations as advice
inner join overridden using (item_id, location_id)
inner join workbench.items as items using (item_id, location_id)
left join override_costs as costs using (cycle, item_id, location_id)
where cycle >= overridden.first_cycle and cycle < getvariable('cycle') and not items.is_component
group by all
order by max(items.unit_cost * abs(costs.reorder_point - costs.computed_reorder_point)) desc
limit $count
