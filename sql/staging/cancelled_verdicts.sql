-- Without an order number, an equal line in a file of other sales is chance.
insert into $verdicts
select distinct
    source_id,
    line,
    'excluded' as outcome,
    'cancelled or closed in a newer file' as reason,
    'cancelled' as rule,
    row_date
from cancelled_lines
where
    (has_id or not list_contains($source_ids, later_source_id))
    and not exists (
        select 1 from $verdicts as earlier
        where earlier.source_id = cancelled_lines.source_id and earlier.line = cancelled_lines.line
    );

drop table cancelled_lines;
