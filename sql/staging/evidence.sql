-- What each source's cells say of its conventions. A side is a way to read: day first or month
-- first for dates, decimal point or decimal comma for numbers.
with sided as (
    select
        seen.*,
        readings.topic,
        readings.first_value,
        readings.second_value,
        case
            when readings.second_value is null then 'first'
            when readings.first_value is null then 'second'
            else 'either'
        end as side
    from seen
    inner join readings using (cell, text)
    where
        readings.topic is not null
        and readings.first_value is distinct from readings.second_value
)

select
    source_id,
    topic,
    side,
    sum(row_count)::bigint as row_count,
    arg_min(cell, (line, cell)) as example_cell,
    arg_min(text, (line, cell)) as example,
    min(line) as example_line,
    bool_and(contains(text, '.') and not contains(text, ',')) as are_all_dotted,
    bool_or(suffix(text, '0')) as has_final_zero,
    [
        bool_and(starts_month(first_value)), bool_and(starts_month(second_value))
    ] as all_start_months
from sided
group by all
