insert into $verdicts
select
    source_id,
    line,
    'excluded' as outcome,
    'not the preferred supplier' as reason,
    'repeat' as rule,
    $day as row_date
from $usable
qualify
    bool_or(is_preferred) over (partition by item_id, location_id, source_id)
    and is_preferred is not true
