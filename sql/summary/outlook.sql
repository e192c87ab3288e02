-- Each future's stock in the headline's month, and its service over the last six months.
with months as (
    select
        *,
        row_number() over (partition by scenario order by period) > 6 as is_late
    from outlook
    where cycle = $cycle
)

select
    outlook.scenario,
    kpis.outlook_period,
    max(outlook.stock_value) filter (where outlook.period = kpis.outlook_period) as stock_value,
    weighted_avg(outlook.line_fill_rate, outlook.line_count * outlook.is_late::integer)
        as line_fill_rate,
    weighted_avg(outlook.value_fill_rate, outlook.demand_value * outlook.is_late::integer)
        as value_fill_rate
from months as outlook
inner join kpis using (cycle)
group by outlook.scenario, kpis.outlook_period
order by outlook.scenario != 'plan', outlook.scenario != 'current', outlook.scenario
