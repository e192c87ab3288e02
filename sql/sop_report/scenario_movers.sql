-- The item-locations whose stock at the end of a month differs most from the plan's.
select
    own.item_id,
    own.location_id,
    planning_items.description,
    planned.stock_value as plan_value,
    own.stock_value,
    own.stock_value - planned.stock_value as change_value
from outlook_items as own
inner join outlook_items as planned using (cycle, item_id, location_id, period)
inner join planning_items using (cycle, item_id, location_id)
where
    own.cycle = $cycle
    and own.period = $period
    and own.scenario = $scenario
    and planned.scenario = 'plan'
    and own.stock_value != planned.stock_value
order by abs(own.stock_value - planned.stock_value) desc, own.item_id asc, own.location_id asc
limit $count
