-- The item-locations that give up the most stock for the budget.
select
    budget_cuts.*,  -- noqa: AM04
    planning_items.description,
    count(*) over () as item_count
from budget_cuts
inner join planning_items using (cycle, item_id, location_id)
where budget_cuts.cycle = $cycle
order by budget_cuts.saved_value desc, budget_cuts.item_id asc, budget_cuts.location_id asc
limit $count
