-- The overrides that hold on the cycle's first day, or begin within its month.
select
    item_id,
    location_id,
    safety_stock,
    service_target,
    valid_from,
    valid_to,
    reason,
    source_file,
    source_row
from staged.overrides
where
    (valid_from is null or valid_from <= last_day(getvariable('cycle_start')))
    and (valid_to is null or valid_to >= getvariable('cycle_start'))
