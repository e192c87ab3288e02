-- The outlook by site, by family and by supplier.
with named as (
    select
        outlook_items.*,
        item_master.family,
        item_master.supplier_id
    from outlook_items
    inner join item_master using (item_id, location_id)
)

select
    scenario,
    period,
    case
        when grouping(location_id) = 0 then 'site'
        when grouping(family) = 0 then 'family'
        else 'supplier'
    end as dimension,
    coalesce(location_id, family, supplier_id) as name,
    -- As decimals, whose sum is the same in any order.
    sum(stock_value::decimal(18, 3)) as stock_value,
    sum(demand_value::decimal(18, 3)) as demand_value,
    sum(purchase_value::decimal(18, 3)) as purchase_value,
    sum(expired_value::decimal(18, 3)) as expired_value,
    1 - sum(short_line_count::decimal(18, 3))
    / nullif(sum(line_count::decimal(18, 3)), 0) as line_fill_rate,
    1 - sum(short_value::decimal(18, 3))
    / nullif(sum(demand_value::decimal(18, 3)), 0) as value_fill_rate
from named
group by
    grouping sets (
        (scenario, period, location_id), (scenario, period, family), (scenario, period, supplier_id)
    )
