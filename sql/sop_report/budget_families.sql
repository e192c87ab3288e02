-- What each family gives up for the budget.
select
    planning_items.family,
    count(*) as item_count,
    sum(budget_cuts.saved_value) as saved_value,
    sum(budget_cuts.delayed_line_count) as delayed_line_count
from budget_cuts
inner join planning_items using (cycle, item_id, location_id)
where budget_cuts.cycle = $cycle
group by planning_items.family
order by sum(budget_cuts.saved_value) desc, planning_items.family asc
limit $count
