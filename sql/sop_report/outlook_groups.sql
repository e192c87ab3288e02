-- The plan's sites, families or suppliers, the largest first: the stock at the end of a month, and
-- what flows up to then.
with by_future as (
    select
        name,
        scenario,
        max(stock_value) filter (where period = $period) as stock_value,
        sum(purchase_value) as purchase_value,
        sum(expired_value) as expired_value,
        sum(value_fill_rate * demand_value) / nullif(sum(demand_value), 0) as value_fill_rate
    from outlook_groups
    where cycle = $cycle and dimension = $dimension and period <= $period
    group by all
)

select
    planned.name,
    planned.stock_value,
    planned.purchase_value,
    planned.expired_value,
    planned.value_fill_rate,
    planned.stock_value - erp.stock_value as against_current
from by_future as planned
left join by_future as erp
    on planned.name is not distinct from erp.name and erp.scenario = 'current'
where planned.scenario = 'plan'
order by planned.stock_value desc, planned.name asc
