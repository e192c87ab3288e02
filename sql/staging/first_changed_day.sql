-- The first day on which overlaps or units now give other lines than before.
with changes as (
    select row_date from (
        select
            source_id,
            line,
            row_date
        from (
            select * from old_verdicts
            union all
            select * from $verdicts
        )
        group by all
        having count(*) = 1
    )
    union all
    select first_day from (
        select * from old_factors
        union all
        select * from $factors
    )
    group by item_id, location_id, unit, factor, first_day
    having count(*) = 1
)

select min(row_date)::varchar as first_day from changes
