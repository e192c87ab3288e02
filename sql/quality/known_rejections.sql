-- Rejected rows as known before the cycle. A row without a date counts from its file's first day.
with known_files as (
    select
        input_table,
        source_file
    from loaded.sources
    where coalesce((details ->> 'first_day')::date < getvariable('cycle_start'), true)
)

select
    known_files.input_table,
    regexp_replace(rejected.rule, ':(minimum|maximum)$', ':range') as expectation,
    count(rejected.rule) as row_count
from known_files
left join staged.rejected_rows as rejected
    on
        known_files.input_table = rejected.input_table
        and known_files.source_file = rejected.source_file
        and coalesce(rejected.row_date < getvariable('cycle_start'), true)
group by all
