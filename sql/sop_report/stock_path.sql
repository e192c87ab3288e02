-- Each future's months. Where some sites were counted, the stock is theirs alone, so that it
-- compares with the stock now.
with counted as (
    select
        outlook_groups.scenario,
        outlook_groups.period,
        sum(outlook_groups.stock_value::decimal(18, 3))::double as stock_value
    from outlook_groups
    inner join location_kpis
        on
            outlook_groups.cycle = location_kpis.cycle
            and outlook_groups.name = location_kpis.location_id
    where
        outlook_groups.cycle = $cycle  -- noqa: RF02
        and outlook_groups.dimension = 'site'
        and location_kpis.stock_value is not null
    group by all
),

scaled as (
    select
        outlook.*,
        coalesce(counted.stock_value / nullif(outlook.stock_value, 0), 1) as part
    from outlook
    left join counted using (scenario, period)
    where outlook.cycle = $cycle  -- noqa: RF02
)

select
    * exclude (part) replace (  -- noqa: AM04
        stock_value * part as stock_value,
        stock_value_low * part as stock_value_low,
        stock_value_high * part as stock_value_high
    )
from scaled
order by scenario != 'plan', scenario != 'current', scenario, period
