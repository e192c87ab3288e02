select
    segments.location_id,
    segments.previous_segment,
    segments.segment,
    count(*) as item_count,
    -- Summed as decimals, whose total does not depend on the order of the rows.
    sum(statistics.total_value::decimal(38, 6)) as total_value
from segments
inner join demand_statistics as statistics using (item_id, location_id)
where segments.previous_segment is not null
group by all
order by all
