-- The change since the last cycle in the stock that the rules call for. What changed settings do
-- is taken off first, and the rest of an item-location counts under the first cause that applies.
with cycle_items as (
    select
        cycle,
        item_id,
        location_id,
        master.description,
        master.unit_cost,
        plans.expected_stock_value,
        plans.expected_demand,
        plans.expected_demand_sd,
        advice.lead_time_days,
        advice.reorder_point,
        advice.method = 'override' as is_overridden
    from stock_plan as plans
    inner join recommendations as advice using (cycle, item_id, location_id)
    inner join planning_items as master using (cycle, item_id, location_id)
    where cycle in (getvariable('cycle'), $previous_cycle)
),

present as (
    select * from cycle_items
    where cycle = getvariable('cycle')
),

earlier as (
    select * from cycle_items
    where cycle = $previous_cycle
),

whole_moves as (
    select
        item_id,
        location_id,
        earlier.reorder_point as previous_reorder_point,
        present.reorder_point,
        coalesce(present.description, earlier.description) as description,
        coalesce(present.expected_stock_value, 0)
        - coalesce(earlier.expected_stock_value, 0) as change_value,
        case
            when earlier.cycle is null then 'New items'
            when present.cycle is null then 'No longer planned'
            when present.is_overridden or earlier.is_overridden then 'Overrides'
            when abs(present.unit_cost / earlier.unit_cost - 1) > 0.05 then 'Unit cost'
            when
                abs(present.lead_time_days - earlier.lead_time_days) > 0.1 * earlier.lead_time_days
                then 'Lead time'
            when present.expected_demand > 1.1 * earlier.expected_demand then 'More demand expected'
            when present.expected_demand < 0.9 * earlier.expected_demand then 'Less demand expected'
            when
                abs(present.expected_demand_sd - earlier.expected_demand_sd)
                > 0.1 * earlier.expected_demand_sd
                then 'Demand more or less certain'
            else 'Service rebalanced'
        end as cause
    from present
    full join earlier using (item_id, location_id)
),

-- A new cost or lead time changes the plan of an earlier month too, and is no setting.
with_effects as (
    select
        whole_moves.*,
        if(
            whole_moves.cause in ('Overrides', 'Unit cost', 'Lead time'), null, effects.change_value
        ) as effect
    from whole_moves
    left join settings_effects as effects
        on
            whole_moves.item_id = effects.item_id
            and whole_moves.location_id = effects.location_id
            and effects.cycle = getvariable('cycle')
),

moves as (
    select * exclude (effect) replace (change_value - coalesce(effect, 0) as change_value)
    from with_effects
    union all
    select * exclude (effect) replace (effect as change_value, 'Changed settings' as cause)
    from with_effects
)

select
    moves.cause,
    count(*) as item_count,
    sum(moves.change_value) as change_value,
    max_by(moves, abs(moves.change_value), $count) as largest  -- noqa: RF03
from moves
where moves.change_value != 0
group by moves.cause
order by sum(moves.change_value) desc
