select
    segments.segment,
    min(segments.segment_name) as segment_name,
    count(*) as item_count,
    sum(stock_health.stock_value) as stock_value,
    sum(foreseen.stock_value) as expected_stock_value,
    1 - sum(backtest.short_line_count) / nullif(sum(backtest.line_count), 0) as line_fill_rate
from segments
inner join outlook_items as foreseen using (cycle, item_id, location_id)
inner join recommendations using (cycle, item_id, location_id)
left join stock_health using (cycle, item_id, location_id)
left join backtest_items as backtest using (cycle, item_id, location_id, approach)
where
    segments.cycle = $cycle and foreseen.scenario = 'plan' and foreseen.period = $period
group by segments.segment
order by segments.segment
