select
    source_id,
    count(*) as rows_read,
    (min($day) filter (where outcome is null))::varchar as first_day,
    (max($day) filter (where outcome is null))::varchar as last_day,
    count(*) filter (where outcome is null and $quantity > 0) as positive_count,
    count(*) filter (where outcome is null and $quantity < 0) as negative_count
from $all_rows
where source_id >= $first_new_id
group by source_id
