create or replace view $all_rows as
with parts as (
    $parts
)

select
    parts.* exclude (line, plain_row),  -- noqa: RF02
    sources.source_file,
    sources.source_rank,
    coalesce(parts.line, (parts.plain_row + sources.row_shift) * $lines_a_row) as line
from parts
inner join loaded.sources on parts.source_id = sources.source_id
where sources.input_table = $table_name;

create or replace view $raw as
select
    $column_names,
    source_file,
    line // $lines_a_row as source_row
from $all_rows
where outcome is distinct from 'excluded';

-- The rows that the user's own `exclude` or `only` leaves out.
create or replace view $filtered as
select $column_names
from $all_rows
where outcome = 'excluded' and cause like 'setting %';

create or replace view $usable as
with standing as (
    select candidates.*
    from $all_rows as candidates
    anti join $verdicts as verdicts
        on
            candidates.source_id = verdicts.source_id and candidates.line = verdicts.line
            and verdicts.rule != 'repeat'
    where candidates.outcome is null
)

select
    standing.source_id,
    standing.source_file,
    standing.source_rank,
    standing.line,
    $converted_columns
from standing
left join $factors as factors on $has_factor;  -- noqa: ST11
