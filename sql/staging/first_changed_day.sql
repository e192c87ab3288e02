-- The first day on which overlaps or units now give other lines than before.
with verdicts as (
    select * from old_verdicts
    union all
    select * from $verdicts
),

factors as (
    select * from old_factors
    union all
    select * from $factors
),

changes as (
    select row_date from verdicts
    group by source_id, line, row_date
    having count(*) = 1
    union all
    select first_day from factors
    group by item_id, location_id, unit, factor, first_day
    having count(*) = 1
)

select min(row_date)::varchar as first_day from changes
