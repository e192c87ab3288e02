select
    segments.value_class,
    segments.frequency_class,
    count(*) as item_count,
    sum(foreseen.stock_value) as expected_stock_value,
    sum(backtest.line_count) as line_count,
    sum(backtest.short_line_count) as short_line_count
from segments
inner join outlook_items as foreseen using (cycle, item_id, location_id)
inner join recommendations using (cycle, item_id, location_id)
left join backtest_items as backtest using (cycle, item_id, location_id, approach)
where
    segments.cycle = $cycle and foreseen.scenario = 'plan' and foreseen.period = $period
group by segments.value_class, segments.frequency_class
