-- The overrides that hold on the cycle's first day, or begin within its month.
select  -- noqa: AM07
    item_id,
    location_id,
    safety_stock,
    reorder_point,
    service_target,
    valid_from,
    valid_to,
    reason,
    source_file,
    source_row,
    false as is_decided
from overrides
where
    (valid_from is null or valid_from <= last_day(getvariable('cycle_start')))
    and (valid_to is null or valid_to >= getvariable('cycle_start'))
union all by name
select
    item_id,
    location_id,
    safety_stock,
    reorder_point,
    to_date as valid_to,
    reason,
    'decisions.sqlite' as source_file,
    decision_id as source_row,
    true as is_decided
from applied_decisions
where action = 'override'
