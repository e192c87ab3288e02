-- A repeated row counts once, and the days or weeks of one month add up.
create or replace view staged.forecasts as
with periods as (
    select
        item_id,
        location_id,
        period as first_day,
        made_on,
        max(quantity) as quantity,
        max(unit) as unit,
        min(source_file) as source_file,
        arg_min(line, (source_file, line)) as line
    from $usable
    group by all
)

select
    item_id,
    location_id,
    date_trunc('month', first_day)::date as period,
    list_sum(list(quantity order by first_day)) as quantity,
    made_on,
    max(unit) as unit,
    arg_min(source_file, first_day) as source_file,
    arg_min(line, first_day) // $lines_a_row as source_row
from periods
group by all;
