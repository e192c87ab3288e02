insert into $verdicts
select
    source_id,
    line,
    'excluded' as outcome,
    'also in another file' as reason,
    'overlap' as rule,
    row_date
from repeated_lines
where list_contains($source_ids, source_id)
