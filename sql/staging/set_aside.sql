create table if not exists $target as
select
    *,  -- noqa: AM04
    $fingerprint as fingerprint,
    $day + to_minutes(coalesce(minute_of_day, 0)) as moment
from $all_rows
where
    list_contains($source_ids, source_id) and $day is not null
    and (outcome is null or $is_cancelled)
