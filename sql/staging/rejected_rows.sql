delete from staged.rejected_rows
where input_table = $table_name;

insert into staged.rejected_rows
with rejected as (
    select
        source_id,
        line,
        cause as reason,
        rule,
        $day as row_date
    from $judged
    where outcome = 'rejected'
    union all
    select
        source_id,
        line,
        reason,
        rule,
        row_date
    from $verdicts
    where outcome = 'rejected'
)

select
    sources.input_table,
    sources.source_file,
    rejected.line // $lines_a_row as source_row,
    rejected.reason,
    rejected.rule,
    rejected.row_date
from rejected
inner join loaded.sources using (source_id)
where sources.input_table = $table_name
order by sources.source_file, rejected.line;
