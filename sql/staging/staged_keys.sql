-- Rows of one key that do not contradict each other fill each other's gaps.
create or replace view $staged as
select
    $staged_columns,
    min(usable.source_file) as source_file,
    arg_min(usable.line, (usable.source_file, usable.line)) // $lines_a_row as source_row
from $usable as usable
group by all;
